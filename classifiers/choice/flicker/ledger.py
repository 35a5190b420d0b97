"""Keeps what is not a person's answer, such as interference or alpha, from adding up to one."""

from typing import NamedTuple, TypeAlias

from classifiers.choice.flicker.rates import ALPHA_HZ, Rates
from classifiers.choice.rule import Bounds, Support

# Odds of 100 to 1, which take two rounds at least. No held-out rounds exist to raise them by.
BOUNDS = Bounds()

Pair: TypeAlias = tuple[float, float]  # for the rate of yes, and for that of no

_ABSENT = -0.7  # evidence under this shows that a rate is not there
_DOMINANCE = 2.0


class Reading(NamedTuple):
    evidence: Pair
    swapped: bool


class Ledger:
    """For one question.

    A rate is in doubt if it may have been there before the question. It then gives each answer
    one round's worth at most, until it has been seen to vanish as the sides swap. Alpha
    vanishes by itself, so a rate in its band stays in doubt.
    """

    def __init__(self, hz: Rates, there_before: tuple[bool, bool]) -> None:
        self._in_alpha = [ALPHA_HZ[0] <= each <= ALPHA_HZ[1] for each in hz]
        self._doubted = [a or b for a, b in zip(self._in_alpha, there_before, strict=True)]
        self._given = [[0.0, 0.0], [0.0, 0.0]]  # by rate, then by whether it was swapped
        self._vanished = [[False, False], [False, False]]

    def support(self, reading: Reading) -> Support:
        first, second = (self._credit(rate, reading) for rate in range(2))
        # Someone who looks between the patches shows both rates, and is not answering.
        both = _DOMINANCE * max(0.0, min(first, second))
        support = Support(first - both, second - both)
        return support.swapped() if reading.swapped else support

    def _credit(self, rate: int, reading: Reading) -> float:
        found, side = reading.evidence[rate], reading.swapped
        given, vanished = self._given[rate], self._vanished[rate]
        vanished[side] |= found < _ABSENT
        if found > 0 and vanished[not side] and not self._in_alpha[rate]:
            self._doubted[rate] = False
        if self._doubted[rate]:
            found = min(found, BOUNDS.most_at_once - given[side])
            given[side] += max(found, 0.0)
        return found
