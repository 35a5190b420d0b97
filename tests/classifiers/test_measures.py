"""The stability, bands and quality decoders."""

import numpy as np
import pytest
from scipy import signal

from acquisition.errors import UserError
from acquisition.files import read_recordings
from acquisition.simulator.session import SimulatorSettings, simulate
from classifiers.decoders.base import Setup
from classifiers.training.stability import train_stability
from tests.signals import noise, payloads, recording_of, tone


def minute_ratio(path):
    found = payloads(read_recordings(path)[0], "stability", Setup(channels=("O1",)))
    return next(each.ratio for each in found if each.window_s == 60)


def test_the_ratio_rises_fourfold_when_the_eyes_close(data):
    opened, closed = (minute_ratio(data / f"rest-task/S001R0{run}.edf") for run in (1, 2))
    assert closed > 4 * opened


@pytest.mark.parametrize("subject", [1, 2, 3])
def test_the_ratio_is_higher_at_rest(data, subject):
    rest, task = (minute_ratio(data / f"rest-task/Subject0{subject}_{n}.edf") for n in (1, 2))
    assert rest > task


@pytest.mark.parametrize("rate", [128, 204.8, 500, 2048])
def test_10_hz_is_alpha_and_14_hz_is_not(rate):
    ten, fourteen = (
        payloads(recording_of(tone(hz, rate, 8), rate), "stability")[-1] for hz in (10, 14)
    )
    assert ten.alpha == pytest.approx(46, rel=0.08)
    assert ten.state == "stable"
    assert fourteen.alpha < 2


def test_the_state_has_hysteresis_and_a_hold_time():
    # With these tones the ratio is near (amplitude / 10)²; the threshold is 2.
    amplitudes = np.repeat([10, 13.7, 20, 13.7, 10], 12 * 256)
    samples = tone(10, 256, 60, 1) * amplitudes + tone(24, 256, 60)
    found = [p for p in payloads(recording_of(samples, 256), "stability") if p.window_s < 60]
    assert 1.6 < found[23].ratio < 2
    states = [found[second].state for second in (0, 11, 23, 35, 47, 59)]
    assert states == ["unknown", "active", "active", "stable", "stable", "active"]
    crossed = next(i for i, each in enumerate(found) if each.ratio >= 2)
    assert [each.state for each in found[crossed : crossed + 3]] == ["active", "active", "stable"]


def test_a_calibration_sets_the_threshold():
    recording = simulate(SimulatorSettings("stability", rate=256), 120)
    model, verdict = train_stability([recording])
    assert verdict.eyes_open < model.threshold < verdict.eyes_closed
    minutes = [
        p for p in payloads(recording, "stability", Setup(models=(model,))) if p.window_s == 60
    ]
    assert [(p.state, p.threshold) for p in minutes] == [
        ("active", model.threshold),
        ("stable", model.threshold),
    ]
    unchanged = recording_of(noise(256, 120), 256, markers=recording.markers)
    with pytest.raises(UserError, match="too alike"):
        train_stability([unchanged])


def test_band_power_equals_welch():
    recording = recording_of(noise(500, 4), 500)
    found = payloads(recording, "bands")[-1].channels["Ch2"]
    frequencies, density = signal.welch(recording.samples[-1000:, 1], 500, nperseg=1000)
    alpha = density[(frequencies >= 8) & (frequencies < 13)].sum() / 2
    assert found.absolute["alpha"] == pytest.approx(alpha, rel=1e-4)
    assert sum(found.relative.values()) == pytest.approx(1, abs=1e-4)


def test_a_50_hz_sine_peaks_at_50_hz():
    assert payloads(recording_of(tone(50, 256, 3), 256), "bands")[-1].mean.peak_hz == 50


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
