import numpy as np
import pytest
from scipy import signal, stats

from acquisition.simulator.person import MUSE_CHANNELS
from acquisition.simulator.session import Simulation, SimulatorSettings, simulate
from tests.signals import responses


def test_a_seed_gives_one_signal_however_it_is_read():
    whole, simulation = (
        simulate(SimulatorSettings(seed=4), 12),
        Simulation(SimulatorSettings(seed=4)),
    )
    pieces = [simulation.read(n) for n in (1, 5000, 7, 7280)]
    np.testing.assert_allclose(
        np.concatenate([c.samples for c, _ in pieces]), whole.samples, 0, 1e-4
    )
    assert [marker for _, markers in pieces for marker in markers] == list(whole.markers)
    assert not np.allclose(simulate(SimulatorSettings(seed=5), 12).samples, whole.samples)


def test_the_background():
    recording = simulate(SimulatorSettings(mains_hz=50), 60)
    assert (recording.rate, " ".join(recording.channels)) == (1024, "Fp1 Fp2 F3 F4 Fz C3 C4 Cz")
    _, density = signal.welch(recording.samples[:, 7], 1024, nperseg=1024)
    hz = np.array([2, 3, 4, 5, 6, 25, 30, 35, 40, 70])
    assert np.polyfit(np.log(hz), np.log(density[hz]), 1)[0] == pytest.approx(-1, abs=0.25)
    assert density[10] > 1.3 * density[7]
    assert density[50] > 10 * density[45]
    assert recording.samples[:, 0].max() > 100 > recording.samples[:, 7].max()


@pytest.mark.parametrize("effect", [0, 1])
def test_the_effect_is_half_a_second_before_the_response(effect):
    recording = simulate(SimulatorSettings(effect=effect, rate=256), 400)
    sections = signal.butter(4, (17, 23), "bandpass", fs=256, output="sos")
    power = signal.sosfiltfilt(sections, recording.samples[:, 5]) ** 2
    groups = {"yes": [], "no": []}
    for marker in responses(recording):
        middle = round((marker.time - 0.5) * 256)
        groups[marker.label].append(power[middle - 32 : middle + 32].mean())
    assert (stats.ttest_ind(*groups.values()).pvalue < 0.01) == bool(effect)
    asked = [marker.time for marker in recording.markers if marker.label == "question"]
    assert np.std([r.time - q for r, q in zip(responses(recording), asked, strict=False)]) > 0.15


def _planted(paradigm, seconds, channels):
    """What the effect adds to the same background."""
    on, off = (
        simulate(SimulatorSettings(paradigm, 3, effect, 256, channels=channels), seconds)
        for effect in (1, 0)
    )
    return on.markers, on.samples - off.samples


def _strongest_hz(samples):
    return np.fft.rfftfreq(len(samples), 1 / 256)[np.abs(np.fft.rfft(samples)).argmax()]


@pytest.mark.parametrize(
    ("paradigm", "counted"), [("oddball", "target"), ("words-rounds", "ayenay/word-{}")]
)
def test_the_counted_word_evokes_a_p300(paradigm, counted):
    markers, planted = _planted(paradigm, 34, ("Pz", "TP9"))
    meant = next((m.label.rpartition("-")[2] for m in markers if "expect" in m.label), "")
    words = [m for m in markers if m.label in ("target", "other") or "word" in m.label]
    peaks = planted[[round((word.time + 0.37) * 256) for word in words]]
    is_counted = np.array([word.label == counted.format(meant) for word in words])
    assert is_counted.mean() == 0.2
    assert peaks[is_counted, 0].min() > 3 > peaks[~is_counted, 0].max()
    assert peaks[is_counted, 1].max() < -2


@pytest.mark.parametrize("channels", [("O1",), MUSE_CHANNELS])
def test_the_person_follows_their_answer_as_the_rates_swap(channels):
    markers, planted = _planted("flicker-rounds", 36, channels)
    starts = [round((m.time + 1) * 256) for m in markers if "round" in m.label]
    rates = [_strongest_hz(planted[start : start + 1024, 0]) for start in starts]
    assert rates == ([15, 12] if markers[1].label == "ayenay/expect-yes" else [12, 15]) * 2


def test_the_person_can_be_led_to_look_and_to_look_away():
    led, alone = (Simulation(SimulatorSettings("idle", rate=256), origin=100) for _ in range(2))
    led.look_at(101, 20, 5)
    led.look_away(103)
    planted = (led.read(1536)[0].samples - alone.read(1536)[0].samples)[:, -1]
    assert _strongest_hz(planted[512:768]) == 20
    assert not planted[:256].any()
    assert not planted[768:].any()


def test_intent_rounds_swap_sides():
    markers, planted = _planted("intent-rounds", 50, ("C3", "C4"))
    ends = [round(m.time * 256) for m in markers if "round" in m.label]
    sides = [np.abs(planted[end - 256 : end]).sum(axis=0).argmax() for end in ends]
    assert sides == ([0, 1] if markers[1].label == "ayenay/expect-yes" else [1, 0]) * 4
