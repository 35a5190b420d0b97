"""What real streams do, over real LSL."""

import signal
import threading
import time
from contextlib import closing

import numpy as np
import pytest

from acquisition.lsl.library import local_clock
from acquisition.simulator.session import SimulatorSettings, simulate
from service.runtime import inbound
from tests.harness import wait_until
from tests.service.web.rig import Running
from tests.signals import marker_choices, recording_of, responses, with_gap


@pytest.fixture
def short(session):
    """Four trials, in whole microvolts so that every sample type holds them."""
    cut = with_gap(session, 20, 100)
    markers = [marker for marker in cut.markers if marker.time < 19.9]
    return recording_of(cut.samples.round(), 1024, cut.channels, markers=markers)


@pytest.fixture
def decides_as_clean(serve, seen, model, model_path, short):
    """Starts the service; the function that it returns checks the choices."""

    def begin(*arguments):
        serve("--model", model_path, "--triggers", "marker", *arguments)

        def check(markers=None):
            reference = recording_of(
                short.samples, 1024, short.channels, None, markers or short.markers
            )
            expected = [choice.p_yes for choice in marker_choices(reference, model)]
            choices = seen.wait_for("choice", len(expected))
            found, reasons = ([choice[key] for choice in choices] for key in ("p_yes", "reason"))
            assert found == pytest.approx(expected, abs=0.001), reasons

        return check

    return begin


def as_pairs(recording):
    return [(marker.time, marker.label) for marker in recording.markers]


def test_integers_odd_labels_and_other_columns(decides_as_clean, sender, seen, short):
    check = decides_as_clean()
    labels = ["Counter", *(f"EEG {name.upper()}-REF" for name in short.channels), "AccX"]
    outlet = sender(1024, labels, dtype="int16", label_key="name", types=[""] * 10).connected()
    counter = np.arange(len(short.stamps)) % 256
    outlet.play(np.column_stack((counter, short.samples, counter)), short.stamps, as_pairs(short))
    check()
    assert seen.of("status")[-1]["channels"] == list(short.channels)


def test_counts_with_an_offset_no_labels_and_unix_time(decides_as_clean, sender, short):
    check = decides_as_clean("--labels", ",".join(short.channels), "--unit", "0.5")
    outlet = sender(1024, [""] * 8, dtype="int32", unit="counts", types=["AUX"] * 8).connected()
    shift = min(-local_clock() + time.time() for _ in range(9))
    outlet.play(2 * short.samples + 120_000, short.stamps, as_pairs(short), eeg_shift=shift)
    check()


def test_json_and_bad_markers_declared_with_a_rate(decides_as_clean, sender, seen, short):
    check = decides_as_clean()
    outlet = sender(1024, short.channels, markers=("LSL_Marker_Strings", 100, "string")).connected()
    markers = [(time, f'{{"event": "{label}"}}') for time, label in as_pairs(short)]
    after_a_pause = responses(short)[0].time + 0.1
    outlet.play(
        short.samples, short.stamps, [*markers, (after_a_pause, b"\xff\xfe"), (1, "x" * 5000)]
    )
    check()
    wait_until(lambda: seen.of("status")[-1]["drops"]["refused_markers"] == 1)


@pytest.mark.parametrize("form", ["int32", "float32", "column"])
def test_numeric_markers_and_a_trigger_column(serve, seen, sender, short, tmp_path, form):
    (tmp_path / "settings.toml").write_text('[attention]\nattend = "7"\nignore = "8"')
    serve("--config", tmp_path / "settings.toml")
    if form == "column":
        trigger = 7 * ((short.stamps >= 5) & (short.stamps < 5.05))
        outlet = sender(1024, [*short.channels, "TRIG"], markers=None).connected()
        outlet.play(np.column_stack((short.samples, trigger)), short.stamps)
    else:
        outlet = sender(1024, short.channels, markers=("Markers", 0, form)).connected()
        outlet.play(short.samples, short.stamps, [(5, 7)])
    seen.wait_for("quality", 20)
    (epoch,) = [each for each in seen.of("attention") if each["condition"] == "attend"]
    assert 5.4 < epoch["sample"] / 1024 < 6.1


def test_a_whole_recording_pushed_at_once(serve, seen, sender, model_path):
    serve("--model", model_path, "--triggers", "marker")
    recording = simulate(SimulatorSettings(rate=256), 200)
    markers = [(marker.time, marker.label, 0) for marker in recording.markers]
    outlet = sender(256, recording.channels).connected()
    origin = outlet.play(recording.samples, recording.stamps, markers, speed=1e9, chunk=10**6)
    assert seen.wait_for("quality", 200)[-1]["gaps"] == 0
    assert seen.of("quality")[-1]["t"] == pytest.approx(origin + 200, abs=0.1)
    assert len(seen.wait_for("choice", len(responses(recording)))) == len(responses(recording))


def test_a_flood_of_markers_is_capped(mosquitto, seen, sender, short, tmp_path, monkeypatch):
    # A busy machine reads hardly more markers a second than the real limit allows.
    monkeypatch.setattr(inbound, "MAX_MARKERS_PER_SECOND", 10)
    outlet = sender(1024, short.channels)
    with closing(Running(broker=mosquitto.url, stream=outlet.name, data_dir=str(tmp_path))):
        outlet.connected().play(short.samples, short.stamps, [(1, "noise")] * 1500, speed=4)
        seen.wait_for("quality", 20)
        wait_until(lambda: seen.of("status")[-1]["drops"]["refused_markers"] > 1000)


def test_a_restarted_sender_is_checked_against_the_model(
    serve, seen, sender, start, short, model_path
):
    serve("--model", model_path, "--triggers", "marker")
    first = sender(1024, short.channels, source_id="one").connected()
    first.play_recording(short)
    expected = [choice["p_yes"] for choice in seen.wait_for("choice", 4)]
    first.close()
    stranger = sender(1024, short.channels)
    seen.wait_for_status("waiting", "No EEG stream")
    assert not stranger.eeg.have_consumers()
    stranger.close()
    # In its own process: liblsl can crash if an outlet is destroyed while the service tries it.
    lacking = start("simulate", "--name", first.name, "--channels", ",".join(short.channels[:4]))
    assert "C3" in seen.wait_for_status("waiting", "does not fit")["detail"]
    lacking.stop(signal.SIGKILL)
    changed = sender(512, short.channels[::-1], first.name, source_id="two").connected()
    changed.play(short.samples[::2, ::-1], short.stamps[::2], as_pairs(short))
    found = [choice["p_yes"] for choice in seen.wait_for("choice", 8)[4:]]
    assert found == pytest.approx(expected, abs=0.12)


def test_a_missing_channel_at_the_start_is_an_error(serve, sender, model_path):
    sender(256, ["TP9", "AF7"])
    service = serve("--model", model_path)
    assert service.child.wait(30) == 2
    assert "TP9, AF7" in service.output


def test_a_missing_stream_is_reported_with_what_there_is(serve, seen, sender):
    there = sender(256, ["Cz"])
    service = serve("--stream", "elsewhere")
    seen.wait_for_status("waiting", there.name)
    wait_until(lambda: "No EEG stream named 'elsewhere'" in service.output)


def test_silence_a_stale_twin_and_real_ambiguity(serve, seen, sender, start, short):
    serve()
    stale = sender(1024, short.channels, "twin").connected()
    stale.play(short.samples[:2048], short.stamps[:2048], speed=2)
    seen.wait_for_status("online")
    seen.wait_for_status("waiting", "sends nothing")
    start("simulate", "--name", "twin", "--rate", 256)
    assert seen.wait_for_status("online")["nominal_rate"] == 256

    start("simulate", "--name", "twin", "--rate", 500)
    wait_until(lambda: len(stale.pylsl.resolve_byprop("name", "twin", 3, 1)) == 3)
    serve("--headset", "second")
    detail = seen.wait_for_status("waiting", "several EEG streams", "second")["detail"]
    assert "256 Hz" in detail
    assert "500 Hz" in detail


def test_a_service_that_falls_behind_skips_to_the_present(serve, seen, sender, session, model_path):
    service = serve("--model", model_path, "--max-age", 1)
    outlet = sender(1024, session.channels).connected()
    markers = [(2 + i / 2, "response") for i in range(20)]
    for delay, number in ((3, signal.SIGSTOP), (7, signal.SIGCONT)):
        threading.Timer(delay, service.child.send_signal, [number]).start()
    outlet.play(session.samples[: 12 * 1024], session.stamps[: 12 * 1024], markers, speed=1)
    answers = [
        (c, raw[3])
        for c, raw in zip(
            seen.of("choice"), [r for r in seen.raw if r[0].endswith("choice")], strict=False
        )
    ]
    scored = [arrival - choice["t"] for choice, arrival in answers if choice["p_yes"] is not None]
    assert len(scored) >= 4
    assert max(scored) < 2
    assert "skipped to catch up" in service.output
    assert seen.of("status")[-1]["drops"]["skipped_samples"] > 2 * 1024
