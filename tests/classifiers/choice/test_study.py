from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import ttest_ind

from acquisition.errors import UserError
from classifiers.choice.study.maps import TIMES_S, cut_choice_trials
from classifiers.choice.study.statistics import study_choice
from tests.classifiers import signals
from tests.classifiers.signals import gaussian, simulated
from tests.signals import with_gap

LABELS = {"yes": "yes", "no": "no"}
CENTRAL = ("C3", "C4", "Cz", "Fz")


def study(*recordings, **options):
    return study_choice([cut_choice_trials(each, LABELS, **options) for each in recordings], LABELS)


def assert_finds_the_simulated_effect(found):
    strongest = found.corrected_effects()[:2]
    assert {(each.channel, each.higher) for each in strongest} == {("C3", "yes"), ("C4", "no")}
    for effect in strongest:
        assert effect.band_hz == (16, 24)
        assert effect.start_s < -0.5 < effect.end_s
        assert effect.peak_s == pytest.approx(-0.5, abs=0.15)
    assert {each.channel for each in found.corrected_effects()} == {"C3", "C4"}


def test_the_simulators_effect_is_found_in_its_channel_band_and_time():
    found = study(simulated("choice", 200, rate=1024.0))
    assert_finds_the_simulated_effect(found)
    assert found.overlap(found.p, 0.01)[TIMES_S == -0.5, 2, found.channels.index("C3")]


@pytest.mark.parametrize("seed", range(3))
def test_correction_leaves_nothing_where_there_is_nothing(seed):
    found = study(simulated("choice", 150, CENTRAL, seed, effect=0.0))
    assert found.raw_effects(0.05)
    assert found.corrected_effects() == []


def test_files_of_other_rates_and_orders_pool_and_damage_does_not_spread():
    first = signals.with_nan(simulated("choice", 150, CENTRAL, 1), 20, 50, 0)
    second = with_gap(simulated("choice", 150, CENTRAL[::-1], 2, rate=160.0), 30, 40)
    found = study(first, second)
    assert np.isfinite(found.t).all()
    assert found.rejected >= 2
    assert found.t.shape == (2, 65, 9, 4)
    assert_finds_the_simulated_effect(found)


def test_a_dead_channel_is_untested_and_costs_no_trial():
    recording = simulated("choice", 150, CENTRAL, 1)
    found = study(signals.with_nan(recording, 0, 150, 3))
    assert np.isnan(found.p_corrected[..., found.channels.index("Fz")]).all()
    assert found.trials == study(recording).trials


def test_t_and_p_match_scipy():
    trials = cut_choice_trials(simulated("choice", 150, CENTRAL, 1), LABELS)
    power = trials.power.astype(float)
    expected = ttest_ind(power[trials.is_yes], power[~trials.is_yes])
    found = study_choice([trials], LABELS)
    np.testing.assert_allclose(found.t, expected.statistic, atol=1e-8)
    np.testing.assert_allclose(found.p, expected.pvalue, atol=1e-8)


@pytest.mark.parametrize("hz", [12, 20, 28, 36, 44])
def test_both_transforms_place_a_burst_in_its_band_and_time(hz):
    onsets = 4.013 * np.arange(1, 13)
    markers = sorted([(at, "yes") for at in onsets] + [(at + 2, "pause") for at in onsets])
    recording = gaussian(53, ("C3",), markers=markers)
    time = recording.stamps[:, None]
    bursts = np.exp(-(((time - onsets - 0.25) / 0.1) ** 2)) * np.sin(2 * np.pi * hz * time)
    samples = recording.samples + 40 * bursts.sum(axis=1, keepdims=True, dtype=np.float32)
    power = cut_choice_trials(replace(recording, samples=samples), LABELS).power.mean(axis=0)
    for transform in power[..., 0]:
        assert transform.sum(axis=0).argmax() == hz // 8
        weights = transform[:, hz // 8] ** 2
        assert np.average(TIMES_S, weights=weights) == pytest.approx(0.25, abs=0.05)


def test_power_is_relative_to_the_pauses():
    onsets = np.arange(4, 120, 8)
    events = ((-4, "T0"), (-2, "notice"), (0, "yes"))
    recording = gaussian(124, ("C3",), markers=[(at + dt, n) for at in onsets for dt, n in events])
    gain = np.where(recording.stamps % 8 < 2, 1, 2)[:, None].astype(np.float32)
    trials = cut_choice_trials(replace(recording, samples=recording.samples * gain), LABELS)
    assert trials.power.mean(axis=(0, 2, 3, 4)) == pytest.approx([4, 4], rel=0.12)


def test_errors_say_what_there_is():
    recording = simulated("choice", 12, CENTRAL)
    with pytest.raises(UserError, match=r"labelled calm\. The labels are: .*pause"):
        study(recording, pause="calm")
    with pytest.raises(UserError, match="at least 3 of each"):
        study(simulated("choice", 24, CENTRAL))
