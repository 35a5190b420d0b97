"""Real LSL in, a real broker out."""

import json
import shutil
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
import pyxdf

from acquisition.files import read_recordings
from acquisition.simulator.person import PAPER_CHANNELS
from tests.conftest import require
from tests.harness import ROOT, ayenay, checked, decoded, free_port, wait_until
from tests.signals import assert_same, marker_choices, responses, with_gap

EIGHT = ("--channels", ",".join(PAPER_CHANNELS))


@pytest.fixture(scope="module")
def real(data, made_once):
    """A model of three runs of S001, and a fourth run."""
    *runs, held_out = sorted(data.glob("choice/S001R*.edf"))[2:]
    train = ("train", *runs, "--yes", "T1", "--no", "T2", "--window=0:1", *EIGHT, "-o")
    return made_once("s001.ayenay", lambda path: ayenay(*train, path)), held_out


def probabilities(choices):
    return [choice["p_yes"] for choice in choices]


def test_a_real_run_resampled_to_1024_hz(real, serve, start, seen):
    model, run = real
    serve("--model", model)
    replay = start("replay", run, *EIGHT, "--resample", 1024, "--speed", 12, "--wait")
    assert replay.child.wait(90) == 0
    seen.wait_for("stability", 120)
    expected = decoded(run, "--model", model)["choice"]
    assert len(seen.of("choice")) == len(expected) == 15
    assert probabilities(seen.of("choice")) == pytest.approx(probabilities(expected), abs=0.1)


@pytest.mark.parametrize("ours", [True, False])
def test_live_equals_decode_at_the_files_own_rate(real, serve, start, seen, sender, ours):
    model, run = real
    serve("--model", model)
    if ours:
        start("replay", run, "--speed", 30, "--wait")
    else:
        recording = read_recordings(run)[0]
        labels = [name.ljust(4, ".") for name in recording.channels]
        outlet = sender(160, labels, dtype="double64", unit="volts").connected()
        markers = [(marker.time, marker.label) for marker in recording.markers]
        outlet.play(recording.samples * 1e-6, recording.stamps, markers, speed=30, chunk=7)
    expected = probabilities(decoded(run, "--model", model)["choice"])
    assert probabilities(seen.wait_for("choice", 15)) == pytest.approx(expected, abs=0.001)


def test_a_recording_decodes_to_what_was_published(
    serve, seen, sender, session, model_path, tmp_path
):
    path, trials = tmp_path / "live.xdf", responses(session)
    service = serve("--model", model_path, "--record", path)
    gapped = with_gap(session, trials[2].time - 0.5, trials[2].time - 0.3)
    delays = {trials[1]: 3, trials[0]: 30}
    markers = [(m.time, m.label, m.time + delays.get(m, 0)) for m in session.markers]
    first = sender(1024, session.channels).connected()
    first.play(gapped.samples, gapped.stamps, markers, speed=10)
    seen.wait_for("quality", 39)
    seen.publish("ayenay/default/ask", '{"id": "cut short"}')
    first.close()
    seen.wait_for_status("waiting")
    second = sender(512, session.channels, first.name).connected()
    second.play(session.samples[:8192:2], session.stamps[:8192:2], [(4, "response")], speed=10)
    seen.wait_for("quality", 47)
    assert service.stop() == 0
    seen.wait_for_status("offline")

    found = decoded(path, "--model", model_path)
    live = [choice for choice in seen.of("choice") if choice["reason"] != "no_signal"]
    assert {"gap", "too_late", None} <= {choice["reason"] for choice in live}
    again = [choice for choice in found["choice"] if choice["reason"] != "no_signal"]
    assert_same([c | {"seq": 0} for c in again], [c | {"seq": 0} for c in live])
    for kind in ("stability", "bands", "attention", "emotion"):
        assert_same(found[kind], seen.of(kind))
    streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    eeg = next(stream for stream in streams if stream["info"]["type"] == ["EEG"])
    np.testing.assert_array_equal(eeg["time_series"], gapped.samples)
    assert (
        "exists"
        in ayenay(
            "serve", "--record", path, "--http", "off", "--broker", "127.0.0.1:1", expect=2
        ).stderr
    )


def test_kill_9_loses_at_most_a_second_and_leaves_offline(serve, seen, sender, session, tmp_path):
    service = serve("--record", tmp_path / "cut.xdf")
    sender(1024, session.channels).connected().play(
        session.samples[:4096], session.stamps[:4096], speed=1
    )
    service.stop(signal.SIGKILL)
    assert len(read_recordings(tmp_path / "cut.xdf")[0].samples) >= 3 * 1024
    seen.wait_for_status("offline", "died")


def test_a_full_disk_does_not_stop_the_decisions(
    serve, seen, sender, session, model, model_path, tmp_path
):
    if not hasattr(psutil, "RLIMIT_FSIZE"):
        pytest.skip("needs a limit on file size")
    service = serve("--model", model_path, "--triggers", "marker", "--record", tmp_path / "a.xdf")
    outlet = sender(1024, session.channels).connected()
    psutil.Process(service.child.pid).rlimit(psutil.RLIMIT_FSIZE, (200_000, 200_000))
    outlet.play_recording(session)
    seen.wait_for("choice", len(marker_choices(session, model)))
    wait_until(lambda: seen.of("status")[-1]["recording_error"])
    assert len(read_recordings(tmp_path / "a.xdf")[0].samples) > 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_embedded_broker_and_a_clean_end(start, subscribe, number):
    port = free_port()
    service = start("serve", "--broker-listen", port, "--http", "off")
    start("simulate", "--speed", 5, "--wait")
    seen = subscribe(port)
    for kind in ("stability", "bands", "quality", "attention", "emotion"):
        seen.wait_for(kind)
    only_choices = subscribe(port, "ayenay/+/choice")
    seen.publish("ayenay/default/ask", '{"id": 7, "text": "Tea?"}')
    (choice,) = seen.wait_for("choice")
    assert (choice["reason"], choice["question"]) == ("no_model", {"id": "7", "text": "Tea?"})
    only_choices.wait_for("choice")
    assert len(only_choices.raw) == 1
    assert service.stop(number) == 0


def test_a_taken_port_says_how_to_use_the_broker_there():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        error = ayenay("serve", "--broker-listen", port, expect=2).stderr
    assert f"--broker mqtt://127.0.0.1:{port}" in error


def test_questions_on_the_ask_topic(serve, start, seen, subscribe, mosquitto, model_path):
    topic = "ayenay/default/ask"
    seen.publish(topic, '{"id": "old"}', retain=True)
    serve("--model", model_path, "--accepted-error", 0.5)
    seen.wait_for_status("waiting")
    seen.publish(topic, '{"id": "early"}')
    assert seen.wait_for("choice")[0]["reason"] == "no_signal"
    start("simulate", "--paradigm", "idle", "--speed", 4)
    seen.wait_for("quality", 3)
    for bad in ("{Tea?", "[]", b"\xff", json.dumps({"text": "x" * 20_000})):
        seen.publish(topic, bad)
    seen.publish(topic, '{"id": "a/#", "text": "<b>Tea?</b>"}')
    _, choice = seen.wait_for("choice", 2)
    assert (choice["trigger"], choice["question"]["text"]) == ("question", "<b>Tea?</b>")
    assert choice["p_yes"] is not None
    wait_until(lambda: seen.of("status")[-1]["drops"]["refused_asks"] == 5)
    newcomer = subscribe(mosquitto.port)
    newcomer.wait_for("quality")
    assert not newcomer.of("choice")


def printed(output):
    lines = [line.split(" ", 1) for line in output.splitlines()]
    return [(topic.rsplit("/", 1)[1], checked(topic, body)) for topic, body in lines]


def test_demo_shows_all_five_decoders():
    options = ("--no-browser", "--broker-listen", 0, "--http", 0)
    shown = printed(ayenay("demo", "--seconds", 8, "--speed", 3, *options).stdout)
    assert {"choice", "stability", "attention", "emotion", "bands"} <= dict(shown).keys()
    assert {"yes", "no"} & {payload["answer"] for kind, payload in shown if kind == "choice"}


def test_demo_on_real_recordings(data):
    runs = sorted(data.glob("choice/S004R*.edf"))[:3]
    options = ("--yes", "T1", "--no", "T2", "--window=0:1", "--channels", "C3,C4,Cz,Fz")
    output = ayenay(
        "demo", *runs, *options, "--speed", 8, "--no-browser", "--broker-listen", 0, "--http", 0
    )
    assert sum(kind == "choice" for kind, _ in printed(output.stdout)) == 15, output.stderr


def test_the_examples(serve, start, seen, mosquitto, model_path):
    require(shutil.which("mosquitto_sub"), "needs mosquitto_sub on PATH")
    serve("--model", model_path, "--triggers", "marker")
    start("simulate", "--paradigm", "idle")
    seen.wait_for("quality", 2)
    commands = [
        [sys.executable, "-u", "examples/subscriber.py", "127.0.0.1", str(mosquitto.port)],
        ["sh", "examples/subscribe.sh", "127.0.0.1", str(mosquitto.port)],
    ]
    listeners = [subprocess.Popen(c, cwd=ROOT, stdout=subprocess.PIPE, text=True) for c in commands]
    try:
        subprocess.run([sys.executable, "examples/send_markers.py", "1"], cwd=ROOT, check=True)
        (choice,) = seen.wait_for("choice")
        time.sleep(0.5)
    finally:
        for listener in listeners:
            listener.terminate()
        from_python, from_shell = (listener.communicate()[0] for listener in listeners)
    assert choice["answer"] in from_python
    assert json.loads(from_shell.split(" ", 1)[1]) == choice
