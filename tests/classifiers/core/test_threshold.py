import numpy as np
import pytest

from classifiers.core.linear import calibrate
from classifiers.core.threshold import needed_log_odds, shown_log_odds


def test_a_lucky_dozen_shows_nothing():
    margins = np.concatenate((np.full(12, 3.0), np.tile([1.0, -1.0], 30)))
    assert needed_log_odds(margins, 0.1) < shown_log_odds(margins, 0.1) == np.inf


def later_answers(separation):
    """The scores of new trials that get an answer, over 150 people of 75 trials each."""
    rng, labels = np.random.default_rng(0), np.arange(75) % 2 == 0
    sign, later, answers = np.where(labels, 1, -1), rng.normal(separation, 1, 2000), []
    for _ in range(150):
        scores = rng.normal(size=75) + separation * sign
        slope, offset = calibrate(scores, labels)
        needed = shown_log_odds((slope * scores + offset) * sign, 0.1)
        answers.append(later[np.abs(slope * later) >= needed])
    return np.concatenate(answers)


def test_people_with_an_auc_of_90_percent_keep_their_error():
    answers = later_answers(0.9)
    assert len(answers) > 0.5 * 150 * 2000
    assert np.mean(answers < 0) == pytest.approx(0.1, abs=0.015)


def test_people_with_an_auc_of_70_percent_are_hardly_answered():
    assert len(later_answers(0.4)) < 0.03 * 150 * 2000
