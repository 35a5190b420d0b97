"""Yes/no questions to simulated people whose two movements differ little, or not at all.

Each is calibrated on 60 trials of 30 Gaussian features, and is asked only if that beats chance.
They always act, so only the yes/no classifier keeps a guess from being given as an answer.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.common import target
from classifiers.choice.accumulator import Bounds
from classifiers.choice.evaluation.questions import outcomes
from classifiers.choice.score_prior import ScorePrior
from classifiers.choice.ways.intent.model import side_ratios
from classifiers.core.chance import auc, chance_test, with_permutations
from classifiers.core.linear import calibrate, fit_views, held_out_scores

N_TRIALS, N_FEATURES, N_QUESTIONS = 60, 30, 100
ROUNDS = 17  # The page has time for so many.
PEOPLE = {0.0: 1000, 1.0: 150, 1.5: 80, 2.5: 60}  # by how far apart the sides lie in one feature
DAYS = {"the same": (1, 1), "1.6 times the noise": (1, 1.6), "no difference": (0, 1)}
ALL = [slice(None)]
LABELS, FOLDS = np.arange(N_TRIALS) % 2 == 0, np.arange(N_TRIALS) * 5 // N_TRIALS
SPLITS = [(np.flatnonzero(fold != FOLDS), np.flatnonzero(fold == FOLDS)) for fold in range(5)]


def calibrated(separation: float, rng) -> tuple[np.ndarray, float, ScorePrior] | None:
    """The weights, offset and prior of one person, or None at chance."""
    signs = np.where(LABELS, 1, -1)
    features = rng.normal(size=(N_TRIALS, N_FEATURES))
    features[:, 0] += signs * separation / 2
    scores = held_out_scores(features, LABELS[:, None], ALL, SPLITS)[:, 0]
    if auc(scores, LABELS) < 0.6:  # This only saves the time of a test that would fail.
        return None
    shuffled = with_permutations(LABELS, FOLDS)
    test = chance_test(held_out_scores(features, shuffled, ALL, SPLITS), shuffled)
    if not test.better_than_chance:
        return None
    slope, shift = calibrate(scores, LABELS)
    weights, offsets, _ = fit_views(features, LABELS[:, None], ALL)
    prior = ScorePrior.of((slope * scores + shift) * signs)
    return slope * weights[:, 0], slope * offsets[0] + shift, prior


def answers(model, separation: float, noise: float, rng) -> list[np.ndarray]:
    """With the prior, and without. The true answer is 0, and the sides swap every round."""
    weights, offset, prior = model
    shape, swaps = (N_QUESTIONS, ROUNDS), (-1) ** np.arange(ROUNDS)
    scatter = rng.normal(0, noise * np.linalg.norm(weights), shape)
    choice = weights[0] * separation / 2 + swaps * offset + scatter
    questions = side_ratios(choice, rng.normal(1.5, 1.7, shape))
    return [outcomes(questions, Bounds(), prior=each)[0] for each in (prior, None)]


def run(quick: bool) -> Iterator[bool]:
    rng, worst = np.random.default_rng(0), 0.0
    for separation, count in PEOPLE.items():
        tried = [calibrated(separation, rng) for _ in range(count // 4 if quick else count)]
        models = list(filter(None, tried))
        print(f"Separation {separation:g}: {len(models)} of {len(tried)} beat chance")
        for day, (kept, noise) in DAYS.items():
            given, plain = np.hstack([answers(m, kept * separation, noise, rng) for m in models])
            print(
                f"  {day:20} {np.mean(given >= 0):4.0%} answered, {np.mean(given > 0):5.1%} "
                f"wrongly; without the prior {np.mean(plain >= 0):4.0%}, {np.mean(plain > 0):5.1%}"
            )
            worst = max(worst, kept * np.mean(given > 0))
    yield target(
        f"while the difference lasts, at most 2% answered wrongly: {worst:.1%}", worst <= 0.02
    )
