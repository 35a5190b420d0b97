"""Clocks that slip, neighbours and trigger words, through the whole service."""

import threading
import time

import numpy as np
import pytest

from acquisition.files import read_recordings
from acquisition.lsl.library import local_clock
from acquisition.types import SourceOptions
from tests.harness import decoded, wait_until
from tests.signals import marker_choices, noise, responses


def play_in_real_time(outlet, session, seconds, slip, delay):
    """`slip` and `delay` give, for a true time, the error of the stamps and of the sending."""
    origin, markers = local_clock(), list(session.markers)
    for start in range(0, round(seconds * session.rate), 32):
        stamps = session.stamps[start : start + 32]
        time.sleep(max(0.0, origin + stamps[-1] + delay(stamps[-1]) - local_clock()))
        while markers and markers[0].time <= stamps[-1]:
            marker = markers.pop(0)
            outlet.markers.push_sample([marker.label], origin + marker.time)
        outlet.eeg.push_chunk(
            session.samples[start : start + 32], list(origin + stamps + slip(stamps))
        )


def test_steps_in_the_stamps_change_no_answer(
    serve, seen, sender, session, model, model_path, tmp_path
):
    options = ("--model", model_path, "--triggers", "marker")
    service = serve(*options, "--record", tmp_path / "slips.xdf")
    outlet = sender(session.rate, session.channels).connected()
    times = [marker.time for marker in responses(session)]
    steps = {times[1] - 0.5: -0.25, times[2] - 0.1: -0.5, times[3] - 2: 0.9}
    play_in_real_time(
        outlet,
        session,
        times[5] + 1,
        slip=lambda stamps: sum(size * (stamps >= at) for at, size in steps.items()),
        delay=lambda time: 0.6 * (time > times[4] + 0.5),  # this one cannot be corrected
    )
    assert "restart" in seen.wait_for_status("online", "may have slipped")["detail"]
    found, true = seen.wait_for("choice", 6), marker_choices(session, model)
    scored = [(c["p_yes"], t.p_yes) for c, t in zip(found, true, strict=False) if c["p_yes"]]
    assert len(scored) >= 3  # all five, unless this machine stalls
    assert [live for live, _ in scored] == pytest.approx([p for _, p in scored], abs=0.01)
    assert (found[5]["answer"], found[5]["reason"]) == ("unsure", "time_slip")
    assert "slipped" in seen.of("quality")[-1]["warnings"][0]
    assert "corrected by +0.25 s" in service.output
    service.stop()
    assert decoded(tmp_path / "slips.xdf", *options)["choice"] == seen.of("choice")


def test_the_model_keeps_to_its_muse(serve, seen, sender, session, model_path):
    def muse(address):
        return sender(
            1024, session.channels, "Muse", source_id=f"Muse00:55:DA:B0:{address}", markers=None
        )

    def wear(outlet, seconds):
        outlet.play(session.samples[: seconds * 1024], session.stamps[: seconds * 1024], speed=1)

    serve("--model", model_path, "--stream", "Muse")
    mine = muse("06:D6").connected()
    theirs = muse("41:D2")
    sending = threading.Thread(target=wear, args=(theirs, 6))
    sending.start()
    wear(mine, 2)
    mine.close()
    assert "41:D2" in seen.wait_for_status("waiting", "someone else's")["detail"]
    sending.join()
    assert not theirs.eeg.have_consumers()
    wear(muse("06:D6").connected(), 1)
    seen.wait_for_status("online")


def test_biosemi_triggers_have_the_labels_of_its_files(serve, seen, sender, tmp_path):
    service = serve("--record", tmp_path / "biosemi.xdf")
    types = ["Trigger", "EEG", "EEG"]
    outlet = sender(256, ["Trig1", "A1", "A2"], "BioSemi", types=types, markers=None).connected()
    words = np.full(4 * 256, -8191999.0)
    words[300:310] += 1
    words[600:610] += 12
    outlet.play(np.column_stack((words, noise(256, 4))), np.arange(len(words)) / 256)
    wait_until(lambda: len(seen.of("quality")) == 4)
    service.stop()
    (recording,) = read_recordings(tmp_path / "biosemi.xdf", SourceOptions())
    assert [marker.label for marker in recording.markers] == ["1", "12"]


def test_a_marker_that_emotiv_echoes_counts_once(serve, seen, sender, tmp_path):
    service = serve("--record", tmp_path / "emotiv.xdf")
    labels = ["Interpolate", "T7", "T8", "HardwareMarker", "Markers"]
    outlet = sender(128, labels, "EmotivDataStream-EEG").connected()
    rows = np.zeros((4 * 128, 5))
    rows[:, 1:3], rows[[140, 300], 4] = noise(128, 4), (7, 8)
    outlet.play(rows, np.arange(len(rows)) / 128, [(1, "7")])
    wait_until(lambda: len(seen.of("quality")) == 4)
    service.stop()
    (recording,) = read_recordings(tmp_path / "emotiv.xdf", SourceOptions())
    assert [marker.label for marker in recording.markers] == ["7", "8"]
