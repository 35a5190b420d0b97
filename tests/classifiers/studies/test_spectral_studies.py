"""The bands and stability studies."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from acquisition.errors import UserError
from acquisition.files import read_recordings
from classifiers.decoders.stability import StabilityDecoder
from classifiers.features.spectrum import BANDS_HZ
from classifiers.features.stable_state import alpha_beta_by_second
from classifiers.studies.bands import study_bands
from classifiers.studies.stability import StabilityStudy, reconstruct, study_stability
from tests.classifiers.studies import signals
from tests.classifiers.studies.signals import gaussian, recording_of, simulated


@pytest.mark.parametrize("rate", [160, 250, 1024])
def test_band_power_matches_scipy(rate):
    recording = gaussian(12, ("A", "B"), float(rate))
    found = study_bands(recording)
    hz, density = welch(recording.samples.astype(float), rate, nperseg=2 * rate, axis=0)
    np.testing.assert_allclose(found.density, density[hz <= 100], rtol=1e-9)
    expected = [density[(hz >= a) & (hz < b)].sum(axis=0) * hz[1] for a, b in BANDS_HZ.values()]
    np.testing.assert_allclose(found.absolute, expected, rtol=1e-9)


def test_a_50_hz_sine_gives_one_peak_and_a_10_hz_sine_its_power():
    time = np.arange(2560)[:, None] / 256
    found = study_bands(recording_of(20 * np.sin(2 * np.pi * time * [50, 10]), 256.0, "AB"))
    assert found.peak_hz.tolist() == [50, 10]
    assert found.absolute[2, 1] == pytest.approx(20**2 / 2, rel=1e-5)


def test_nan_and_gaps_do_not_reach_band_power():
    recording = gaussian(60, ("A", "B", "C"))
    damaged = signals.with_nan(signals.with_nan(recording, 5, 9, 0), 0, 60, 2)
    found = study_bands(signals.with_gap(damaged, 30.3, 33))
    np.testing.assert_allclose(found.absolute[:, :2], study_bands(recording).absolute[:, :2], 0.1)
    assert np.isnan(found.absolute[:, 2]).all()
    assert 0 == found.usable_share[2] < found.usable_share[0] < found.usable_share[1] < 1


def test_a_recording_with_nothing_to_study_is_refused():
    with pytest.raises(UserError, match="No second of A is usable"):
        study_bands(recording_of(np.zeros((1000, 1)), 256.0, "A"))
    with pytest.raises(UserError, match="at least 2 s"):
        study_stability(gaussian(1, "A"))


def test_the_ratio_by_minute_is_the_one_published_live():
    recording = simulated("stability", 250, ("Fz", "O1"))
    live = [p.ratio for p in signals.decode(StabilityDecoder, recording) if p.window_s == 60]
    found = study_stability(recording)
    assert found.ratio_by_minute == pytest.approx(live, rel=0.05)
    assert (found.minutes_to_stable, found.group) == (4, "up_to_5")


def test_minutes_follow_the_clock_across_a_gap_and_a_lost_minute_is_null():
    recording = simulated("stability", 250, ("Fz", "O1"))
    whole = study_stability(recording).ratio_by_minute
    found = study_stability(signals.with_nan(signals.with_gap(recording, 70, 115), 10, 15))
    assert found.ratio_by_minute[1] is None
    assert found.ratio_by_minute[0] == pytest.approx(whole[0], rel=0.15)
    assert found.ratio_by_minute[2:] == pytest.approx(whole[2:], rel=0.05)


def test_a_short_recording_has_a_ratio_but_no_minutes():
    found = study_stability(gaussian(20, ("O1",), 499.7))
    assert (found.ratio_by_minute, found.minutes_to_stable, found.group) == ((), None, None)
    assert found.ratio == pytest.approx(4 / 16, rel=0.3)


def test_the_drawn_waves_have_the_power_that_is_reported():
    samples = np.random.default_rng(0).normal(size=(2048, 1))
    expected = [band.mean() for band in alpha_beta_by_second(samples)]
    assert np.square(reconstruct(samples[:, 0])).mean(axis=1) == pytest.approx(expected)


@given(st.lists(st.none() | st.floats(0, 20), max_size=25))
def test_the_stable_minute_is_the_first_highest_after_the_second(ratios):
    minute = StabilityStudy(tuple(ratios)).minutes_to_stable
    later = [ratio for ratio in ratios[2:] if ratio is not None]
    assert minute == (ratios.index(max(later), 2) + 1 if later else None)


@pytest.mark.parametrize(
    ("name", "reference"), [("S001R01", 0.93), ("S001R02", 6.41), ("Subject03_1", 9.12)]
)
def test_real_ratios_match_an_offline_reference(data, name, reference):
    (recording,) = read_recordings(data / "rest-task" / f"{name}.edf")
    assert study_stability(recording, ["O1"]).ratio_by_minute[0] == pytest.approx(
        reference, rel=0.1
    )
