"""Puts questions together from recorded trials, and asks them as the page would."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from classifiers.choice.accumulator import EvidenceAccumulator, next_yes_side
from classifiers.choice.evaluation.questions import RoundsFigures
from classifiers.choice.payload import Rejection
from classifiers.choice.ways.flicker.interference import (
    BOUNDS,
    InterferenceFilter,
    Presence,
    RateEvidence,
)
from classifiers.choice.ways.flicker.rates import Rates
from classifiers.choice.ways.flicker.way import FlickerWay, RoundReading
from classifiers.core.chance import share


@dataclass(frozen=True)
class FlickerTrial:
    """One recorded look. `looked_at` is 0 or 1 for the two rates, and None for neither."""

    time: float
    looked_at: int | None
    evidence: RateEvidence | Rejection
    seconds: float  # The round needed so much flicker.
    before: tuple[Presence, ...] = ("perhaps", "perhaps")
    whole: RoundReading | None = None  # If it ended early, this is what its full length gave.


class QuestionOutcome(NamedTuple):
    """`is_right` is None if the question got no answer. The seconds are those of flicker."""

    is_right: bool | None
    rounds: int
    seconds: float


def answering_questions(
    trials: Sequence[FlickerTrial], hz: Rates, n_options: int = 2
) -> list[QuestionOutcome]:
    """One question begins with each trial, and goes on with the next at the rate that it needs."""
    by_rate = [[each for each in trials if each.looked_at == rate] for rate in range(2)]
    outcomes = []
    for start in range(min(map(len, by_rate))):
        # The first round has the first half of the options at the first rate.
        for side in np.array_split(range(n_options), [n_options // 2]):
            sources = [iter(each[start:] + each[:start]) for each in by_rate]
            outcomes.append(ask(sources, hz, n_options, int(side[start % len(side)])))
    return outcomes


def idle_questions(
    trials: Sequence[FlickerTrial], hz: Rates, n_options: int = 2
) -> list[QuestionOutcome]:
    """One question begins with each trial in which neither rate was looked at."""
    idle = [each for each in trials if each.looked_at is None]
    sources = (iter(idle[start:] + idle[:start]) for start in range(len(idle)))
    return [ask([source, source], hz, n_options) for source in sources]


def ask(
    sources: Sequence[Iterator[FlickerTrial]], hz: Rates, n_options: int = 2, meant: int = 0
) -> QuestionOutcome:
    """A round takes a trial from the source of the rate that the option `meant` is at.

    No trial serves twice in a question, so it also ends when a source runs out.
    """
    evidence, interference = EvidenceAccumulator(BOUNDS, n_options), None
    yes_side, seconds = frozenset(range(n_options // 2)), list[float]()
    while len(seconds) < FlickerWay.round_limit and evidence.answer is None:
        if not (trial := next(sources[meant not in yes_side], None)):
            break
        interference = interference or InterferenceFilter(hz, trial.before, n_options)
        if trial.whole and not interference.is_consistent:
            trial = replace(trial, evidence=trial.whole.evidence, seconds=trial.whole.seconds)
        seconds.append(trial.seconds)
        if not isinstance(trial.evidence, Rejection):
            evidence.add(interference.ratios(trial.evidence, yes_side))
        if evidence.is_hopeless(FlickerWay.round_range()[0]):
            break
        yes_side = next_yes_side(evidence.probabilities, yes_side)
    is_right = None if evidence.answer is None else evidence.answer == meant
    return QuestionOutcome(is_right, len(seconds), sum(seconds))


def question_figures(
    answering: Sequence[QuestionOutcome], idle: Sequence[QuestionOutcome]
) -> RoundsFigures:
    """The medians are of the questions that were answered, and the seconds are of flicker."""
    given = [each for each in answering if each.is_right is not None]
    return RoundsFigures(
        questions=len(answering),
        most_rounds=FlickerWay.round_limit,
        answered=share(np.array([each.is_right is not None for each in answering])) or 0.0,
        right=share(np.array([each.is_right for each in given])),
        answered_while_idle=share(np.array([each.is_right is not None for each in idle])),
        median_rounds=_median([each.rounds for each in given]),
        median_seconds=_median([each.seconds for each in given]),
    )


def _median(values: Sequence[float]) -> float | None:
    return round(float(np.median(values)), 2) if values else None
