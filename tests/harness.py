"""Real processes for tests: Mosquitto, `ayenay`, a subscriber, and an LSL sender not our own."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
import uuid
from contextlib import suppress
from functools import cache
from itertools import count
from pathlib import Path

import jsonschema_rs
import numpy as np
import paho.mqtt.client as paho

from acquisition.lsl.library import load
from acquisition.lsl.outlets import SendSchedule
from classifiers.choice.ways import WAYS
from service.mqtt.contract import json_schema, payload_types
from tests import forked
from tests.loopback import WORKER

ROOT = Path(__file__).parents[1]
AYENAY = [sys.executable, "-m", "service"]
_PORTS = count(20_000 + 500 * WORKER)


def wait_until(condition, timeout=30, what=None):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what or condition}"
        time.sleep(0.05)
    return result


def ayenay(*arguments, expect=0, env=None):
    arguments = list(map(str, arguments))
    if forked.AVAILABLE and not env:
        done = forked.run(arguments, ROOT, timeout=400)
    else:
        done = subprocess.run(
            [*AYENAY, *arguments],
            cwd=ROOT,
            env={**os.environ, **(env or {})},
            capture_output=True,
            encoding="utf-8",
            timeout=400,
        )
    assert done.returncode == expect, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


@cache
def _validator(kind, ways):
    """A schema names the ways, to which a test may add."""
    return jsonschema_rs.Draft202012Validator(json_schema(kind))


def checked(topic, body):
    """The payload, once it has proved strict JSON that fits its schema."""

    def refuse(constant):
        raise ValueError(f"{constant} in {topic}")

    payload = json.loads(body, parse_constant=refuse)
    _validator(topic.rsplit("/", 1)[1], tuple(WAYS)).validate(payload)
    return payload


def decoded(*arguments):
    """The payloads of `ayenay decode`, by kind."""
    found = {kind: [] for kind in payload_types()}
    for line in map(json.loads, ayenay("decode", *arguments).stdout.splitlines()):
        payload = checked(line["topic"], json.dumps(line["payload"]))
        found[line["topic"].rsplit("/", 1)[1]].append(payload)
    return found


class Process:
    """A child whose output goes to a file. Leaving the block kills it, and its own children."""

    def __init__(self, command, log, env=None, fork=False):
        self._log = Path(log)
        command = list(map(str, command))
        with self._log.open("ab") as file:
            if fork and forked.AVAILABLE and not env:
                self.child = forked.Child(command[len(AYENAY) :], ROOT, [self._log] * 2)
                return
            self.child = subprocess.Popen(
                command,
                cwd=ROOT,
                env={**os.environ, **(env or {})},
                stdout=file,
                stderr=file,
                process_group=0,
            )

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def stop(self, number=signal.SIGTERM):
        self.child.send_signal(number)
        return self.child.wait(20)

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        with suppress(ProcessLookupError):
            os.killpg(self.child.pid, signal.SIGKILL)
        self.child.kill()
        self.child.wait()
        if failure or "PYTEST_CURRENT_TEST" in os.environ:
            print(self.output[-3000:])


def find_chromium():
    """The headless shell comes first, since it takes a third of the CPU to open a page."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def free_port():
    """Below the range from which clients take theirs, so that none takes it before the server."""
    return next(port for port in _PORTS if not listening(port))


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def accepts(port, password):
    """Whether the broker lets a client in."""
    client, codes = paho.Client(paho.CallbackAPIVersion.VERSION2), []
    if password:
        client.username_pw_set("ayenay", password)
    client.on_connect = lambda *arguments: codes.append(not arguments[3].is_failure)
    client.on_disconnect = lambda *_: codes.append(False)
    client.connect("127.0.0.1", port)
    wait_until(lambda: client.loop(0.05) is None or codes)
    client.disconnect()
    return codes[0]


class Mosquitto:
    def __init__(self, program, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._folder, self._program = Path(folder), program
        # As root, Mosquitto would become a user who cannot read the test's files.
        user = "user root\n" if os.geteuid() == 0 else ""
        (self._folder / "mosquitto.conf").write_text(
            f"{user}set_tcp_nodelay true\nlistener {self.port} 127.0.0.1\n{settings}\n"
        )
        self.process = None

    def start(self):
        command = [self._program, "-c", self._folder / "mosquitto.conf"]
        self.process = Process(command, self._folder / "mosquitto.log")
        wait_until(lambda: listening(self.port), what="Mosquitto")
        return self

    def kill(self):
        if self.process:
            self.process.child.kill()
            self.process.child.wait()


class Subscriber:
    """An ordinary paho client. Every payload that a test looks at is checked against its schema."""

    def __init__(self, port, topic="#", password=None, ca_file=None):
        self.raw = []  # (topic, body, retained, arrival on the LSL clock)
        self._checked = []
        self._subscribed = threading.Event()
        clock = load().local_clock
        self.client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        if password:
            client.username_pw_set("ayenay", password)
        if ca_file:
            client.tls_set(str(ca_file))
        client.reconnect_delay_set(0.05, 0.05)
        client.on_connect = lambda *_: client.subscribe(topic, 1)
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = lambda _, __, m: self.raw.append(
            (m.topic, m.payload, m.retain, clock())
        )
        client.connect_async("127.0.0.1", port)
        client.loop_start()

    def ready(self):
        assert self._subscribed.wait(30), "could not subscribe"
        return self

    def of(self, kind, headset=None):
        for topic, body, *_ in self.raw[len(self._checked) :]:
            ours = topic.startswith("ayenay/") and not topic.endswith("/ask")
            self._checked.append((topic.rsplit("/", 1)[-1], checked(topic, body) if ours else None))
        return [
            payload
            for its_kind, payload in self._checked
            if payload and its_kind == kind and headset in (None, payload["headset"])
        ]

    def wait_for(self, kind, n=1, timeout=30, headset=None):
        wait_until(lambda: len(self.of(kind, headset)) >= n, timeout, f"{n} {kind} messages")
        return self.of(kind, headset)

    def wait_for_status(self, state, detail="", headset=None, timeout=30):
        def latest():
            found = self.of("status", headset)[-1:]
            fits = found and found[0]["state"] == state and detail in (found[0]["detail"] or "")
            return found[0] if fits else None

        return wait_until(latest, timeout, f"status {state} {detail}")

    def publish(self, topic, body, retain=False):
        self.client.publish(topic, body, 1, retain).wait_for_publish(10)

    def close(self):
        self.of("status")
        self.client.disconnect()
        self.client.loop_stop()
        self.client._reset_sockets()


class Sender:
    """An EEG outlet and a marker outlet in plain pylsl, as someone else's program would have."""

    def __init__(
        self,
        rate,
        labels,
        name=None,
        *,
        dtype="float32",
        unit="microvolts",
        types=None,
        label_key="label",
        source_id="",
        markers=("Markers", 0, "string"),
        markers_as="events",
    ):
        self.pylsl = pylsl = load()
        self.name = name or f"cap{uuid.uuid4().hex[:8]}"
        info = pylsl.StreamInfo(self.name, "EEG", len(labels), rate, dtype, source_id)
        described = info.desc().append_child("channels")
        for label, kind in zip(labels, types or ["EEG"] * len(labels), strict=True):
            channel = described.append_child("channel")
            for key, value in ((label_key, label), ("type", kind), ("unit", unit)):
                channel.append_child_value(key, value)
        self.markers = markers and pylsl.StreamOutlet(
            pylsl.StreamInfo(f"{self.name}-{markers_as}", markers[0], 1, *markers[1:], "")
        )
        self.eeg = pylsl.StreamOutlet(info)

    def connected(self):
        for outlet in filter(None, (self.eeg, self.markers)):
            assert outlet.wait_for_consumers(30), "the service did not connect"
        return self

    def play(self, samples, stamps, markers=(), speed=20.0, eeg_shift=0.0, chunk=32):
        """Stamps count from 0. Each marker is (time, value) or (time, value, when to send it)."""
        origin = self.pylsl.local_clock()
        pace = SendSchedule(origin, speed)
        waiting = sorted(markers, key=lambda marker: marker[-1] if len(marker) > 2 else marker[0])
        for start in range(0, len(stamps), chunk):
            part = np.asarray(stamps[start : start + chunk])
            time.sleep(max(0.0, pace.due(origin + part[-1]) - self.pylsl.local_clock()))
            while waiting and waiting[0][2 if len(waiting[0]) > 2 else 0] <= part[-1]:
                at, value, *_ = waiting.pop(0)
                self.markers.push_sample([value], origin + at)
            self.eeg.push_chunk(samples[start : start + chunk], list(part + origin + eeg_shift))
        return origin

    def play_recording(self, recording, **options):
        markers = [(marker.time, marker.label) for marker in recording.markers]
        return self.play(recording.samples, recording.stamps, markers, **options)

    def close(self):
        if self.eeg and self.eeg.have_consumers():
            time.sleep(0.5)  # liblsl can crash if an outlet is destroyed while it still sends
        self.eeg = self.markers = None
