import pytest
from scipy import signal

from tests.signals import noise, payloads, recording_of, tone


def test_band_power_equals_welch():
    recording = recording_of(noise(500, 4), 500)
    found = payloads(recording, "bands")[-1].channels["Ch2"]
    frequencies, density = signal.welch(recording.samples[-1000:, 1], 500, nperseg=1000)
    alpha = density[(frequencies >= 8) & (frequencies < 13)].sum() / 2
    assert found.absolute["alpha"] == pytest.approx(alpha, rel=1e-4)
    assert sum(found.relative.values()) == pytest.approx(1, abs=1e-4)


def test_a_50_hz_sine_peaks_at_50_hz():
    assert payloads(recording_of(tone(50, 256, 3), 256), "bands")[-1].mean.peak_hz == 50
