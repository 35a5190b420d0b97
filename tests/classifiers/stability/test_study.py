import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.files import read_recordings
from classifiers.stability.decoder import StabilityDecoder
from classifiers.stability.measure import alpha_beta_by_second
from classifiers.stability.study import StabilityStudy, reconstruct, study_stability
from tests.classifiers import signals
from tests.classifiers.signals import gaussian, simulated
from tests.signals import with_gap


def test_the_ratio_by_minute_is_the_one_published_live():
    recording = simulated("stability", 250, ("Fz", "O1"))
    live = [p.ratio for p in signals.decode(StabilityDecoder, recording) if p.window_s == 60]
    found = study_stability(recording)
    assert found.ratio_by_minute == pytest.approx(live, rel=0.05)
    assert (found.minutes_to_stable, found.group) == (4, "up_to_5")


def test_minutes_follow_the_clock_across_a_gap_and_a_lost_minute_is_null():
    recording = simulated("stability", 250, ("Fz", "O1"))
    whole = study_stability(recording).ratio_by_minute
    found = study_stability(signals.with_nan(with_gap(recording, 70, 115), 10, 15))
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
