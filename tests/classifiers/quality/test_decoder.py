import numpy as np
import pytest

from classifiers.core.decoder import Setup
from tests.signals import noise, payloads, recording_of, tone


def test_quality_names_each_fault_and_the_measures_abstain():
    samples = noise(500, 8, 7)
    samples[:, 1] = np.nan
    samples[:, 2] = 3.0
    samples[:, 3] = -187_500
    samples[:, 4] += tone(50, 500, 8, 200)
    samples[:, 5] *= 30
    samples[:, 6] = np.clip(tone(3, 500, 8, 2000), -500, 500)
    recording = recording_of(samples, 500)
    quality = payloads(recording, "quality")[-1]
    states = ["good", "nan", "flat", "railed", "mains", "noisy", "railed"]
    assert list(quality.channels.values()) == states
    spectra = payloads(recording, "bands")[-1].channels
    assert [name for name, spectrum in spectra.items() if spectrum] == ["Ch1", "Ch5"]
    assert payloads(recording, "stability")[-1].channels == ["Ch1", "Ch5"]
    dead = payloads(recording, "stability", Setup(channels=("Ch2",)))[-1]
    assert (dead.ratio, dead.state) == (None, "unknown")


def test_blinks_and_muscle():
    samples = noise(256, 6, 3) / 2
    samples[600:680, :2] += 150 * np.hanning(80)[:, None]
    samples[1024:1280, 2] *= 7
    found = payloads(recording_of(samples, 256, ["Fp1", "Fp2", "T7"]), "quality")
    assert [second for second, each in enumerate(found) if each.blink] == [2]
    assert [second for second, each in enumerate(found) if each.muscle] == [4]


@pytest.mark.parametrize(("scale", "named"), [(1, False), (1e-6, True), (1e3, True)])
def test_an_implausible_amplitude_is_named(scale, named):
    quality = payloads(recording_of(noise(256, 2) * scale, 256), "quality")[-1]
    assert any("--unit" in warning for warning in quality.warnings) == named
