"""`ayenay forward`, between a real broker and a real window, OSC server and LSL inlet."""

import json
import os
import signal
import subprocess
import threading
import time
from contextlib import closing
from itertools import count
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pythonosc.dispatcher import Dispatcher
from pythonosc.osc_server import BlockingOSCUDPServer

from acquisition.errors import UserError
from acquisition.lsl.directory import Directory
from acquisition.lsl.library import load
from acquisition.lsl.selection import marker_streams
from service.forward import keys
from service.forward.subscriber import RepeatFilter
from tests.harness import ayenay, decoded, wait_until
from tests.service.mqtt.rig import Host

_IDS = count()


def publish(seen, kind, headset="default", retain=False, **fields):
    """Below another prefix, where `seen` checks no schema."""
    body = json.dumps({"id": str(next(_IDS))} | fields)
    seen.publish(f"test/{headset}/{kind}", body, retain)


def connected(process, times=1):
    wait_until(lambda: process.output.count("Forwarding") >= times, what="forward to subscribe")
    return process


class Window:
    """An X window with the focus, which notes the keys that go down and up in it."""

    def __init__(self, name):
        from Xlib import X, display

        self.name, self._display, self._events = name, display.Display(name), []
        screen, mask = self._display.screen(), X.KeyPressMask | X.KeyReleaseMask
        window = screen.root.create_window(0, 0, 99, 99, 0, screen.root_depth, event_mask=mask)
        window.map()
        window.set_input_focus(X.RevertToParent, X.CurrentTime)
        self._display.sync()

    def pressed(self):
        """The keys that were pressed and released by a keyboard, as far as a window can tell."""
        from Xlib import XK, X

        while self._display.pending_events():
            self._events.append(self._display.next_event())
        names = {getattr(XK, f"XK_{name}"): name for name in ("Return", "space", "F12", "a", "2")}
        down, up = (
            [e.detail for e in self._events if e.type == kind and not e.send_event]
            for kind in (X.KeyPress, X.KeyRelease)
        )
        assert down[: len(up)] == up
        return [names[self._display.keycode_to_keysym(code, 0)] for code in up]

    def close(self):
        self._display.close()


@pytest.fixture
def window(xvfb_path):
    read, write = os.pipe()
    command = [xvfb_path, "-displayfd", str(write), "-nolisten", "tcp", "-screen", "0", "99x99x24"]
    with subprocess.Popen(command, pass_fds=[write]) as server:
        try:
            os.close(write)
            with os.fdopen(read) as pipe, closing(Window(f":{pipe.readline().strip()}")) as window:
                yield window
        finally:
            server.terminate()


@pytest.fixture
def osc():
    """A server's address, and the (address, arguments...) of what it has received."""
    received, dispatcher = [], Dispatcher()
    dispatcher.set_default_handler(lambda *message: received.append(message))
    with BlockingOSCUDPServer(("127.0.0.1", 0), dispatcher) as server:
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        yield f"127.0.0.1:{server.server_address[1]}", received
        server.shutdown()


def test_a_window_gets_each_key_once_across_a_restart(window, mosquitto, subscribe, start):
    seen = subscribe(mosquitto.port)
    publish(seen, "choice", answer="no", retain=True)
    mapping = "yes=Enter, no=space,call=f12,option2=2,blink2=a"
    options = ("--broker", mosquitto.url, "--prefix", "test", "--max-age", 20, "--keys", mapping)
    forward = connected(start("forward", *options, env={"DISPLAY": window.name}))
    publish(seen, "choice", answer="unsure", p_yes=0.99)
    publish(seen, "choice", headset="other", answer="no")
    seen.publish("test/default/choice", "{broken")
    for _ in range(2):
        publish(seen, "choice", id="first", answer="yes")
    publish(seen, "call")
    assert wait_until(lambda: "F12" in window.pressed() and window.pressed()) == ["Return", "F12"]

    mosquitto.kill()
    seen = subscribe(mosquitto.start().port)
    connected(forward, 2)
    publish(seen, "choice", id="first", answer="yes")
    publish(seen, "selection", option=None, reason="low_confidence")
    publish(seen, "gesture", gesture="blink", count=3)
    publish(seen, "selection", option=2, label="Pain")
    publish(seen, "gesture", gesture="blink", count=2)
    for trigger in ("question", "marker"):
        publish(seen, "choice", answer="yes", trigger=trigger, question={"id": "q"})
    publish(seen, "choice", answer="no")
    wait_until(lambda: "space" in window.pressed())
    assert window.pressed() == ["Return", "F12", "2", "a", "Return", "space"]
    assert forward.stop() == 0


def test_an_osc_server_and_an_lsl_inlet_get_theirs(osc, mosquitto, subscribe, start):
    (address, received), seen, pylsl = osc, subscribe(mosquitto.port), load()
    options = ("--broker", mosquitto.url, "--prefix", "test", "--headset", "+", "--max-age", 20)
    connected(start("forward", *options, "--osc", address, "--lsl"))
    (stream,) = pylsl.resolve_byprop("name", "ayenay-decisions", timeout=20)
    inlet = pylsl.StreamInlet(stream)
    inlet.open_stream(20)
    label = "=물 <b>ماء</b> /a"
    publish(seen, "choice", answer="yes", p_yes=0.75)
    publish(seen, "stability", ratio=1.5, state="stable", window_s=60)
    publish(seen, "stability", ratio=2, state="stable", window_s=4)
    publish(seen, "choice", "bed 1*", answer="unsure", p_yes=None)
    publish(seen, "quality", channels=None)
    publish(seen, "selection", option=3, label=label, confidence=0.5)
    publish(seen, "selection", option=None, label=None, confidence=None)
    publish(seen, "gesture", gesture="jaw", count=1)
    publish(seen, "call", id="c")
    wait_until(lambda: len(received) >= 7)
    assert received[2][0].startswith("/ayenay/bed-1-") and received.pop(2)[1:] == ("unsure", -1)
    assert received == [
        ("/ayenay/default/choice", "yes", 0.75),
        ("/ayenay/default/stability", 2.0, "stable"),
        ("/ayenay/default/selection", 3, label, 0.5),
        ("/ayenay/default/selection", -1, "", -1.0),
        ("/ayenay/default/gesture", "jaw", 1),
        ("/ayenay/default/call", "c"),
    ]
    assert [inlet.pull_sample(20)[0][0] for _ in range(6)] == [
        "default/choice:yes",
        "bed 1*/choice:unsure",
        f"default/selection:3:{label}",
        "default/selection:unsure",
        "default/gesture:jaw:1",
        "default/call",
    ]
    inlet.close_stream()

    directory = Directory()
    own = wait_until(lambda: [s for s in directory.streams() if s.header.name == stream.name()])
    assert not marker_streams(own, None, "cap", one_of_many=False)


def test_what_waited_for_a_stalled_forwarder_is_dropped(osc, start):
    address, received = osc
    with closing(Host()) as host:
        endpoint = host.broker()
        instance = host.instance(endpoint).serving()
        url = f"mqtt://{endpoint.address}"
        forward = connected(start("forward", "--broker", url, "--osc", address, "--max-age", 1))
        forward.child.send_signal(signal.SIGSTOP)
        instance.choose("stale")
        time.sleep(1.2)
        forward.child.send_signal(signal.SIGCONT)
        wait_until(lambda: "A choice was dropped" in forward.output)
        assert not received
        wait_until(lambda: instance.choose(str(next(_IDS))) or received)
    assert received[0] == ("/ayenay/default/choice", "unsure", -1.0)


def test_every_real_measure_has_osc_arguments_of_fixed_types(tmp_path):
    from service.forward.osc import ARGUMENTS

    ayenay("simulate", "--seconds", 14, "-o", tmp_path / "short.xdf")
    messages = decoded(tmp_path / "short.xdf")
    for kind in ("stability", "bands", "attention", "emotion", "quality"):
        arguments = [ARGUMENTS[kind](payload) for payload in messages[kind]]
        assert len({tuple(map(type, each)) for each in arguments}) == 1, kind
        assert any(isinstance(value, int | float) and value > 0 for value in arguments[-1]), kind


@given(st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 9))))
def test_each_event_passes_exactly_once(events):
    repeats = RepeatFilter()
    passed = [(h, n) for h, n in events if not repeats.is_repeat(h, "call", {"id": f"{n}"}, 0)]
    assert passed == list(dict.fromkeys(events))


def test_a_trial_acts_once_but_a_question_id_may_be_used_again():
    repeats = RepeatFilter()

    def passes(trigger, answer="yes"):
        choice = {"id": str(next(_IDS)), "trigger": trigger, "answer": answer, "question": "q1"}
        return not repeats.is_repeat("a", "choice", choice, 0)

    assert [passes("question"), passes("marker"), passes("question")] == [True, False, True]
    assert [passes("question", "unsure"), passes("marker"), passes("question")] == [True] * 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "Say where to forward"),
        (("--keys", "unsure=a"), "never presses a key"),
        (("--keys", "maybe=a"), "Events: yes, no, option1"),
        (("--keys", "yes=a,yes=b"), "give yes one key"),
        (("--keys", "yes=a", "--headset", "+"), "name one --headset"),
        (("--osc", "nowhere"), "HOST:PORT"),
    ],
)
def test_bad_options_are_named(arguments, words):
    assert words in ayenay("forward", *arguments, expect=2).stderr


def test_an_unknown_key_is_refused_with_the_known_ones(window):
    done = ayenay("forward", "--keys", "yes=entre", env={"DISPLAY": window.name}, expect=2)
    assert "no key 'entre'" in done.stderr and "enter" in done.stderr


@pytest.mark.parametrize(
    ("platform", "installed", "session", "words"),
    [
        ("linux", False, "x11", "extra `keys`"),
        ("linux", True, "tty", "DISPLAY is not set"),
        ("linux", True, "wayland", "Log in with an X11 session"),
        ("darwin", True, "", "Accessibility"),
    ],
)
def test_what_keys_lack_is_named(platform, installed, session, words, monkeypatch):
    """macOS is imitated."""
    for variable in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("XDG_SESSION_TYPE", session)
    monkeypatch.setattr(keys, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(keys, "find_spec", lambda _: installed)
    monkeypatch.setattr(keys, "import_module", lambda _: SimpleNamespace(AXIsProcessTrusted=bool))
    with pytest.raises(UserError, match=words):
        keys.KeyPresser({"yes": "enter"})
