"""The one rule for rounds: a sequential probability ratio test over a question's options.

Evidence is one log-likelihood ratio for each option, against nobody answering. The functions take
arrays with the options on the last axis, so held-out questions are judged by the live code.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from acquisition.types import Bools, Floats
from classifiers.choice.score_prior import ScorePrior, score_terms

# At these odds against every option, a question ends. It loses one true answer in as many.
_NOBODY_ANSWERS = math.log(1000)


class LogLikelihoodRatios(NamedTuple):
    """What one window adds for each option, against nobody answering."""

    options: Sequence[float]
    rounds: float = 1.0  # how much of a round it is

    @classmethod
    def of_sides(
        cls, yes: float, no: float, yes_side: Collection[int], n_options: int
    ) -> "LogLikelihoodRatios":
        """Each option gets the evidence of the side that it was on."""
        return cls([yes if option in yes_side else no for option in range(n_options)])


class Bounds(Struct, frozen=True):
    """In log odds. A window counts for less than an answer needs, so that none decides alone."""

    against_other: float = math.log(100)
    against_idle: float = math.log(100)
    most_at_once: float = 3.0

    def __post_init__(self) -> None:
        least, most = sorted((self.against_other, self.against_idle))
        if not (least > 0 and 0 < self.most_at_once < most):
            raise ValueError("the bounds for rounds are out of range")

    def raised(self, by: float) -> "Bounds":
        return Bounds(self.against_other + by, self.against_idle + by, self.most_at_once)


def limited(ratios: Floats, most: float) -> Floats:
    """Limits how far a window moves its best option against nobody, and against each other one."""
    best = ratios.max(axis=-1, keepdims=True)
    return np.asarray(best.clip(-most, most) + np.maximum(ratios - best, -most))


def leads(totals: Floats) -> tuple[Floats, Floats]:
    """The best option's log odds against all the others together, and against nobody answering.

    More options give noise more tries, so the odds against nobody are divided among them.
    """
    ordered = np.sort(totals, axis=-1)
    best, others = ordered[..., -1], np.logaddexp.reduce(ordered[..., :-1], axis=-1)
    return best - others, best - math.log(totals.shape[-1] - 1)


def surplus(totals: Floats, bounds: Bounds) -> Floats:
    """By how much the best option clears the nearer of its two bounds. From 0 it is the answer."""
    over_others, over_idle = leads(totals)
    return np.asarray(
        np.minimum(over_others - bounds.against_other, over_idle - bounds.against_idle)
    )


def nobody_answers(totals: Floats) -> Bools:
    """Whether the evidence is plainly against every option."""
    return np.asarray(totals.max(axis=-1) <= -_NOBODY_ANSWERS)


class EvidenceAccumulator:
    """Adds up the windows of one question."""

    def __init__(self, bounds: Bounds, n_options: int = 2, prior: ScorePrior | None = None) -> None:
        self.bounds, self._prior = bounds, prior
        self.totals: Floats = np.zeros(n_options)
        self._plain_totals, self._score_sums = np.zeros(n_options), np.zeros(n_options + 2)
        self._rounds = 0.0

    def add(self, ratios: LogLikelihoodRatios) -> None:
        self._count(ratios, 1)

    def remove(self, ratios: LogLikelihoodRatios) -> None:
        self._count(ratios, -1)

    def _count(self, ratios: LogLikelihoodRatios, sign: int) -> None:
        options = np.asarray(ratios.options, float)
        self._rounds += sign * ratios.rounds
        self._plain_totals += sign * limited(options, self.bounds.most_at_once)
        self.totals = self._plain_totals
        if self._prior:
            self._score_sums += sign * score_terms(options)
            self.totals = self._prior.applied(self._plain_totals, self._score_sums)

    def is_hopeless(self, fewest_rounds: int) -> bool:
        """Whether plainly nobody is answering, after rounds enough for a slow start."""
        return self.rounds >= fewest_rounds and bool(nobody_answers(self.totals))

    @property
    def rounds(self) -> int:
        return math.ceil(self._rounds - 1e-9)

    @property
    def answer(self) -> int | None:
        """The option that has reached both bounds, if one has."""
        return None if surplus(self.totals, self.bounds) < 0 else int(self.totals.argmax())

    @property
    def done(self) -> float:
        """From 0 to 1: how near the best option is to being the answer."""
        over_others, over_idle = map(float, leads(self.totals))
        shares = over_others / self.bounds.against_other, over_idle / self.bounds.against_idle
        return round(max(min(*shares, 1.0), 0.0), 3)

    @property
    def probabilities(self) -> list[float]:
        """Of each option, if somebody is answering."""
        exact = np.exp(self.totals - np.logaddexp.reduce(self.totals))
        return [round(each, 6) for each in exact.tolist()]

    @property
    def p_nobody(self) -> float:
        """Against the best option."""
        return round(0.5 - 0.5 * math.tanh(float(leads(self.totals)[1]) / 2), 6)


def next_yes_side(probabilities: Sequence[float], last: Collection[int]) -> frozenset[int]:
    """Splits the options into two sides that are about equally likely, which tells the most.

    The likeliest option changes sides from the `last` round, so that a steady lean cancels out.
    """
    ranked = sorted(range(len(probabilities)), key=lambda option: -probabilities[option])
    sides: tuple[list[int], list[int]] = ([], [])
    for option in ranked:
        min(sides, key=lambda side: sum(probabilities[each] for each in side)).append(option)
    return frozenset(sides[ranked[0] in last])
