"""Questions put together from held-out words, in their order of time."""

from dataclasses import dataclass

import numpy as np

from acquisition.types import Bools, Floats, Ints
from classifiers.choice.accumulator import Bounds
from classifiers.choice.evaluation.questions import (
    HeldOutQuestions,
    JudgedQuestions,
    QuestionSet,
    RoundsFigures,
    consecutive,
    fit_bounds,
    joined,
)
from classifiers.choice.question import NO, YES
from classifiers.choice.ways.words.evidence import WordEvidence
from classifiers.choice.ways.words.model import LEAST_WEIGHT, WordsModel
from classifiers.choice.ways.words.way import WordsWay

_MOST_FILLERS = 4
# From each half of the words. The bounds rest on the rarest idle questions, so there are more.
_ANSWERING, _IDLE = 100, 500


@dataclass(frozen=True)
class ScoredWords:
    """Words, as the evidence takes them."""

    scores: Floats
    weights: Floats
    labels: Bools

    def part(self, rows: Bools) -> "ScoredWords":
        return ScoredWords(self.scores[rows], self.weights[rows], self.labels[rows])

    @property
    def fillers(self) -> int:
        """In a repeat, as many as the recording had."""
        others = round(float((~self.labels).sum() / self.labels.sum()))
        return max(0, min(others - 1, _MOST_FILLERS))


def questions_of(
    words: ScoredWords, separation: float, repeats: int, fillers: int
) -> HeldOutQuestions:
    rng = np.random.default_rng(0)
    targets, others = np.flatnonzero(words.labels), np.flatnonzero(~words.labels)
    answering, idle = (
        rng.permuted(_stretches(others, n, (repeats, 2 + fillers)), axis=2)
        for n in (_ANSWERING, _IDLE)
    )
    answering[..., YES] = _stretches(targets, _ANSWERING, (repeats,))
    return HeldOutQuestions(
        _weighed(words, answering, separation), _weighed(words, idle, separation)
    )


def bounds_and_questions(words: ScoredWords, separation: float) -> tuple[Bounds, JudgedQuestions]:
    """The bounds that all the words call for. Each half is judged with the other's bounds."""
    later = np.cumsum(words.labels) > words.labels.sum() // 2
    if words.labels[later].all() or words.labels[~later].all():  # the classes do not mingle
        later = np.where(words.labels, later, np.cumsum(~words.labels) > (~words.labels).sum() // 2)
    repeats = min(WordsWay.round_range()[1], int(words.labels.sum()) // 2)
    halves = [
        questions_of(words.part(rows), separation, repeats, words.fillers)
        for rows in (~later, later)
    ]
    first, second = (fit_bounds(half, Bounds()) for half in halves)
    bounds = fit_bounds(HeldOutQuestions(*map(joined, zip(*halves, strict=True))), Bounds())
    judged = list(map(QuestionSet, halves, (second, first)))
    return bounds, JudgedQuestions(WordsWay, judged, 2)


def figures_with(
    words: ScoredWords, separation: float, word_s: float, model: WordsModel
) -> RoundsFigures:
    repeats = min(model.round_limit or WordsWay.round_limit, int(words.labels.sum()))
    questions = questions_of(words, separation, repeats, words.fillers)
    return JudgedQuestions(WordsWay, [QuestionSet(questions, model.bounds)], 2).figures(
        repeats, word_s * (2 + words.fillers)
    )


def _stretches(rows: Ints, n: int, shape: tuple[int, ...]) -> Ints:
    """`n` of that shape, with evenly spread starts."""
    starts = np.arange(n) * len(rows) // n
    return rows[consecutive(len(rows), int(np.prod(shape)), starts)].reshape(n, *shape)


def _weighed(words: ScoredWords, rows: Ints, separation: float) -> Floats:
    """`rows` is (n_questions, n_repeats, n_words): the yes word, the no word, then fillers."""
    weights = np.where(words.weights < LEAST_WEIGHT, 0.0, words.weights)
    evidence, added = WordEvidence(separation, len(rows)), []
    for repeat in rows.transpose(1, 2, 0):
        for filler in repeat[2:]:
            evidence.add(None, words.scores[filler], weights[filler])
        for option in (YES, NO):
            added.append(
                evidence.add(option, words.scores[repeat[option]], weights[repeat[option]])
            )
    return np.transpose(added, (2, 0, 1))
