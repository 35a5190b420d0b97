import numpy as np
import pytest

from acquisition.errors import UserError
from acquisition.simulator.person import MOOD_PAIRS_HZ
from classifiers.emotion.measure import CELLS
from classifiers.emotion.study import cut_emotion_blocks, study_emotion
from classifiers.features.significance import corrected_levels
from tests.classifiers import signals
from tests.classifiers.signals import gaussian, simulated
from tests.signals import with_gap

MOODS = {"pleasant": "pleasant", "unpleasant": "unpleasant"}


def emotion(*recordings):
    return study_emotion([cut_emotion_blocks(each, MOODS) for each in recordings], MOODS)


def test_emotion_peaks_are_the_simulators_pairs_and_stand_above_rest():
    recording = simulated("emotion", 480, ("T7", "T8"))
    found = emotion(with_gap(signals.with_nan(recording, 33, 35), 100, 102)).conditions
    for name in MOODS:
        condition, rest = found[name], found[f"rest_before_{name}"]
        sure = condition.bicoherence[:, 0] > corrected_levels(condition.levels)
        cells = np.flatnonzero(condition.peaks[:, 0] & sure)
        pairs = {(CELLS.low[cell], CELLS.high[cell]) for cell in cells}
        assert pairs == set(MOOD_PAIRS_HZ[name])
        assert rest.bicoherence.max() < condition.bicoherence[cells, 0].min()
        assert (condition.blocks, rest.blocks) == (4, 4)


def test_five_percent_of_the_emotion_map_passes_on_noise_and_a_missing_rest_is_none():
    markers = [(20.0 * i - 0.5, ("pleasant", "unpleasant")[i % 2]) for i in range(10)]
    found = emotion(gaussian(200, ("T7", "T8"), markers=markers)).conditions
    assert (found["pleasant"].blocks, found["rest_before_pleasant"]) == (5, None)
    passed = [found[name].bicoherence > found[name].levels[:, None] for name in MOODS]
    assert np.mean(passed) == pytest.approx(0.05, abs=0.02)


def test_blocks_too_short_for_a_window_are_refused():
    with pytest.raises(UserError, match="No 'pleasant' block holds 10 s"):
        emotion(gaussian(30, ("T7",), markers=[(1, "pleasant"), (6, "unpleasant")]))
