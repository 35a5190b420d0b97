import numpy as np
import pytest
from scipy import signal, stats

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
