"""Questions put together from held-out rounds: the bounds that they call for, and their figures.

A set of questions is an (n_questions, n_windows, n_options) array of log-likelihood ratios. Each
is turned so that its true answer is the first option, and a rejected window holds zeros.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from acquisition.types import Floats, Ints
from classifiers.choice.accumulator import Bounds, limited, nobody_answers, surplus
from classifiers.choice.score_prior import ScorePrior, score_terms
from classifiers.choice.way import Way
from classifiers.core.chance import share

_TOLERATED = 0.005  # of held-out questions, wrong or answered while idle
_MARGIN = 0.5  # log odds
_SPARE_ROUNDS = 2  # times as many as nearly all held-out questions took, for a worse day


class RoundsFigures(Struct, frozen=True, kw_only=True):
    """Of questions put together from held-out trials, each of which serves in several."""

    questions: int
    most_rounds: int
    answered: float
    right: float | None  # of those answered
    answered_while_idle: float | None
    median_rounds: float | None
    median_seconds: float | None

    def sentence(self) -> str:
        right = "" if self.right is None else f", {self.right:.0%} of them right"
        time = "" if self.median_seconds is None else f", usually in {self.median_seconds:.0f} s"
        idle = self.answered_while_idle
        return (
            f"Asked in up to {self.most_rounds} rounds, it answered {self.answered:.0%} of the "
            f"questions{right}{time}."
            + ("" if idle is None else f" With nobody answering, it answered {idle:.1%}.")
            + " These questions were put together from recorded trials."
        )


class HeldOutQuestions(NamedTuple):
    """Questions in which the person answers, and those in which nobody does."""

    answering: Floats
    idle: Floats


def consecutive(n_rows: int, length: int, starts: Ints | None = None) -> Ints:
    """(n_questions, length): the rows of a question from each start, by default from each row.

    Those near the end go on from the beginning.
    """
    starts = np.arange(n_rows) if starts is None else starts
    return np.asarray((starts[:, None] + np.arange(length)) % max(n_rows, 1))


def alternating(questions: Floats) -> Floats:
    """Idle rounds as a yes/no question meets them, with the sides swapped each time."""
    swapped = np.arange(questions.shape[1]) % 2 == 1
    return np.where(swapped[:, None], questions[..., ::-1], questions)


def joined(sets: Sequence[Floats]) -> Floats:
    """One set of several. Shorter questions are filled up with windows that say nothing."""
    longest = max(1, *(each.shape[1] for each in sets))
    padded = [np.pad(each, ((0, 0), (0, longest - each.shape[1]), (0, 0))) for each in sets]
    return np.concatenate(padded)


def outcomes(
    questions: Floats, bounds: Bounds, patience: float = math.inf, prior: ScorePrior | None = None
) -> tuple[Ints, Ints]:
    """Each question's answer, or -1, and how many of its windows went by until then.

    From window `patience` on, a question ends if plainly nobody answers.
    """
    totals = _totals(questions, bounds)
    if prior:
        totals = prior.applied(totals, score_terms(questions).cumsum(axis=1))
    reached = surplus(totals, bounds) >= 0
    ended = reached | nobody_answers(totals) & (np.arange(1, totals.shape[1] + 1) >= patience)
    ended[:, -1] = True
    last = np.arange(len(totals)), ended.argmax(axis=1)
    return np.where(reached[last], totals[last].argmax(axis=1), -1), last[1] + 1


def fit_bounds(questions: HeldOutQuestions, least: Bounds) -> Bounds:
    """Raises the bounds until wrong and idle answers stay a margin short of them."""
    answering, idle = (_totals(each, least) for each in questions)
    misled = answering[..., 1:].max(axis=-1) > answering[..., 0]
    wrong = np.where(misled, surplus(answering, least), -np.inf).max(axis=1)
    reaches = np.where(misled.any(axis=1), wrong, -least.against_other), surplus(idle, least).max(1)
    excess = [float(np.quantile(each, 1 - _TOLERATED)) + _MARGIN for each in reaches if len(each)]
    return least.raised(max([0.0, *excess]))


class QuestionSet(NamedTuple):
    """Questions, and the rule to judge them by, which was set without them."""

    questions: HeldOutQuestions
    bounds: Bounds
    prior: ScorePrior | None = None


@dataclass(frozen=True)
class JudgedQuestions:
    """Sets of questions in one way."""

    way: type[Way]
    sets: Sequence[QuestionSet]
    windows_a_round: int = 1

    @property
    def longest(self) -> int:
        """The rounds that the held-out trials were enough for."""
        windows: int = max(each.questions.answering.shape[1] for each in self.sets)
        return windows // self.windows_a_round

    def round_limit(self) -> int:
        """How many rounds the person should get: few if they answer early, else the way's most."""
        (answers, windows), (fewest, most) = self._outcomes(self.longest)[0], self.way.round_range()
        needed = np.where(answers >= 0, windows / self.windows_a_round, most)
        wanted = _SPARE_ROUNDS * math.ceil(
            float(np.quantile(needed, 0.95)) if len(needed) else most
        )
        return max(fewest, min(wanted, most))

    def figures(self, most_rounds: int, round_s: float) -> RoundsFigures:
        most_rounds = min(most_rounds, self.longest)
        (answers, windows), (idle, _) = self._outcomes(most_rounds)
        given = answers >= 0
        median = float(np.median(windows[given])) / self.windows_a_round if given.any() else None
        return RoundsFigures(
            questions=len(answers),
            most_rounds=most_rounds,
            answered=share(given) or 0.0,
            right=share(answers[given] == 0),
            answered_while_idle=share(idle >= 0),
            median_rounds=median and round(median, 1),
            median_seconds=median and round(median * round_s, 1),
        )

    def _outcomes(self, most_rounds: int) -> list[Ints]:
        """Of the answering questions, and of the idle ones."""
        n = max(1, most_rounds * self.windows_a_round)
        patience = (self.way.round_range()[0] - 1) * self.windows_a_round + 1
        by_set = [
            [outcomes(each[:, :n], bounds, patience, prior) for each in questions]
            for questions, bounds, prior in self.sets
        ]
        return [np.hstack(kind) for kind in zip(*by_set, strict=True)]


def _totals(questions: Floats, bounds: Bounds) -> Floats:
    return limited(questions, bounds.most_at_once).cumsum(axis=1)
