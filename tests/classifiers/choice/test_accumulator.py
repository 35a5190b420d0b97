import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from classifiers.choice.accumulator import (
    Bounds,
    EvidenceAccumulator,
    LogLikelihoodRatios,
    next_yes_side,
)
from classifiers.choice.evaluation.questions import (
    HeldOutQuestions,
    alternating,
    fit_bounds,
    outcomes,
)
from classifiers.choice.score_prior import ScorePrior
from classifiers.choice.ways.intent.model import side_ratios
from tests.classifiers.choice.trials import outcome

values = st.floats(-1e6, 1e6)
pairs = st.tuples(values, values)
questions = arrays(float, st.tuples(st.integers(1, 12), st.integers(2, 8)), elements=values)
priors = st.none() | arrays(float, st.integers(0, 9), elements=st.floats(-30, 30)).map(
    ScorePrior.of
)


@given(questions)
def test_no_window_decides_alone(question):
    assert outcomes(question[None, :1], Bounds())[0] == -1


@given(questions)
def test_the_order_of_the_options_changes_nothing(question):
    [answer], [n] = outcomes(question[None], Bounds())
    [mirrored], [n_mirrored] = outcomes(question[None, :, ::-1], Bounds())
    assert (mirrored, n_mirrored) == (-1 if answer < 0 else question.shape[1] - 1 - answer, n)


@given(questions, priors)
def test_held_out_questions_end_as_live_ones_do(question, prior):
    live = EvidenceAccumulator(Bounds(), question.shape[1], prior)
    for window in question:
        if live.answer is None:
            live.add(LogLikelihoodRatios(window))
    [answer], [n] = outcomes(question[None], Bounds(), prior=prior)
    assert (answer, n) == (-1 if live.answer is None else live.answer, live.rounds)


@given(questions, priors)
def test_a_prior_only_ever_lowers_the_confidence(question, prior):
    plain, careful = (EvidenceAccumulator(Bounds(), question.shape[1], p) for p in (None, prior))
    for window in map(LogLikelihoodRatios, question):
        plain.add(window)
        careful.add(window)
        assert careful.answer in (None, plain.answer)
        assert max(careful.probabilities) <= max(plain.probabilities) + 1e-6


@pytest.mark.parametrize(
    ("trained", "today", "noise", "least_answered"),
    [(0.35, 0, 1, 0), (0.5, 0.25, 1, 0.1), (0.8, 0.6, 1.7, 0.3), (0.9, 0.9, 1, 0.95)],
)
def test_a_model_that_is_worse_than_in_training_is_unsure_and_not_wrong(
    trained, today, noise, least_answered
):
    """The scores have these means, in units of their spread in training."""
    rng, scale = np.random.default_rng(0), 2 * trained
    prior = ScorePrior.of(scale * (trained + np.tile([-1.0, 1.0], 30)))
    asked = side_ratios(scale * rng.normal(today, noise, (2000, 17)), np.full((2000, 17), 1.5))
    plain, careful = (outcomes(asked, Bounds(), prior=each)[0] for each in (None, prior))
    assert np.mean(careful >= 0) >= least_answered
    assert np.mean(careful > 0) <= 0.03
    assert today == trained or np.mean(plain > 0) > 3 * np.mean(careful > 0)


@given(pairs, st.integers(2, 8), priors)
def test_a_steady_lean_cancels_out(pair, n_options, prior):
    evidence, side = EvidenceAccumulator(Bounds(), n_options, prior), ()
    for _ in range(40):
        side = next_yes_side(evidence.probabilities, side)
        evidence.add(LogLikelihoodRatios.of_sides(*pair, side, n_options))
        assert 0 < len(side) < n_options
        assert evidence.answer is None


@pytest.mark.parametrize("n_options", range(2, 9))
def test_the_splits_find_each_option_in_few_rounds(n_options):
    for meant in range(n_options):
        evidence, side = EvidenceAccumulator(Bounds(), n_options), ()
        while evidence.answer is None and evidence.rounds < 7:
            side = next_yes_side(evidence.probabilities, side)
            pair = (3, -1) if meant in side else (-1, 3)
            evidence.add(LogLikelihoodRatios.of_sides(*pair, side, n_options))
        assert evidence.answer == meant


def test_more_options_do_not_give_more_idle_answers():
    rng, lax = np.random.default_rng(0), Bounds(2, 2, 1.9)
    # These are true log-likelihood ratios of a shift by one standard deviation.
    two, eight = (
        np.mean(outcomes(rng.normal(size=(4000, 20, n)) - 0.5, lax)[0] >= 0) for n in (2, 8)
    )
    assert 0 < eight <= two


def test_an_answer_needs_enough_against_both_other_hypotheses():
    assert outcome([(2, 0)] * 9, Bounds()) == ("yes", 3)
    assert outcome([(-0.1, -3)] * 99, Bounds())[0] is None
    assert outcome([(3, 3)] * 99, Bounds())[0] is None
    assert outcome([(2, 0), (0, 0), (0, 0), (2, 0), (2, 0)], Bounds()) == ("yes", 5)
    assert outcomes(alternating(np.full((1, 20, 2), (3.0, 0))), Bounds())[0] == -1


def test_within_its_limit_evidence_adds_up_plainly():
    evidence = EvidenceAccumulator(Bounds())
    for pair in ((1, -0.5), (-2, 0.25), (0, 0)):
        evidence.add(LogLikelihoodRatios(pair, 0.5))
    assert (*evidence.totals, evidence.rounds) == (-1, -0.25, 2)
    assert evidence.probabilities[0] == pytest.approx(1 / (1 + math.exp(0.75)), abs=1e-6)


def test_bounds_rise_where_idle_scores_drift():
    rng = np.random.default_rng(0)

    def idle(drift):
        yes = rng.normal(-1, drift, (400, 1)) + rng.normal(size=(400, 8))
        return HeldOutQuestions(np.zeros((0, 8, 2)), np.stack((yes, np.full_like(yes, -1)), -1))

    assert fit_bounds(idle(0), Bounds()) == Bounds()
    raised = fit_bounds(idle(1), Bounds())
    later = idle(1)
    plain, careful = (np.mean(outcomes(later.idle, each)[0] >= 0) for each in (Bounds(), raised))
    assert careful <= 0.01 < 0.05 < plain
