"""From the scores of words to evidence for each option, against nobody answering.

A score is in standard deviations: 0 for a word that is not counted, and `separation` for one that
is. But all of them may be shifted, by another day, pace or screen. So the shift is an unknown of
each hypothesis, and is integrated out: what is left is mostly how the options' words differ.
"""

import numpy as np

from acquisition.types import Floats

_SHIFTS = np.linspace(-5, 5, 67)
# Before any word, the shift is as likely to be slight as to be of the size of a response.
_AT_FIRST = sum(np.exp(-0.5 * np.square(_SHIFTS / size)) / size for size in (0.2, 1.0))
# The shift lies within about this much of the fillers' level, and of that in earlier questions.
_FROM_FILLERS, _FROM_EARLIER = 0.25, 0.2
_UNLIKE_FILLERS = 0.02  # how likely a shift far from theirs is, against one at their level
# Any other shift stays this likely, so that no run of one word alone can reach a bound.
_ANY_SHIFT = 0.4
_MISTAKEN = 0.02  # of words: counted by mistake, or missed
_FURTHEST = 2.0  # a score further beyond the two means says no more
_REMEMBERED = 100  # words


class _Level:
    """The recent scores of words that were not counted."""

    def __init__(self, n: int) -> None:
        self._sums: Floats = np.zeros((2, n))

    def add(self, word: Floats) -> None:
        """`word` is its weighted score, and its weight."""
        self._sums = self._sums * (1 - word[1] / _REMEMBERED) + word

    def likelihood(self, deviation: float) -> Floats:
        """(n, n_shifts), in logs: of each shift, if it lies about that near to their level."""
        total, weight = self._sums[:, :, None] + 1e-9
        return np.asarray(-0.5 * np.square(_SHIFTS - total / weight) / (1 / weight + deviation**2))


class WordEvidence:
    """Follows one question after another. Scores have a row for each of `n` separate series."""

    def __init__(self, separation: float, n: int = 1) -> None:
        self._separation = separation
        self._fillers, self._unmeant = _Level(n), _Level(n)
        self._words: list[list[Floats]] = []  # by option
        self._total = np.zeros((0, n))
        self.next_question(2)

    def next_question(self, n_options: int) -> None:
        """The words that were probably not counted tell the next question what shift to expect."""
        odds = np.vstack((self._total, np.zeros(self._total.shape[1])))
        chances = np.exp(odds - np.logaddexp.reduce(odds))
        for option, words in enumerate(self._words):
            for word in words:
                self._unmeant.add(word * (1 - chances[option]))
        self._words = [[] for _ in range(n_options)]
        self._total = np.zeros((n_options, self._total.shape[1]))
        # These are logs, by hypothesis and shift. The last hypothesis is nobody answering.
        self._likelihoods = np.zeros((n_options + 1, self._total.shape[1], len(_SHIFTS)))

    def add(self, option: int | None, scores: Floats, weights: Floats) -> Floats:
        """(n_options, n): what an option's word, or a filler, adds to the log-likelihood ratios."""
        scores = np.clip(scores, -_FURTHEST, self._separation + _FURTHEST)
        word = np.array([weights * scores, weights])
        if option is None:
            self._fillers.add(word)
            return np.zeros_like(self._total)
        self._words[option].append(word)
        apart = scores[:, None] - _SHIFTS
        plain, counted = (
            np.exp(-0.5 * weights[:, None] * np.square(apart - mean))
            for mean in (0, self._separation)
        )
        for hypothesis, likelihood in enumerate(self._likelihoods):
            share = 1 - _MISTAKEN if hypothesis == option else _MISTAKEN
            likelihood += np.log(share * counted + (1 - share) * plain)
        best = self._likelihoods.max(axis=2)
        overall = best + np.log(
            (np.exp(self._likelihoods - best[..., None]) * self._prior()).sum(2)
        )
        before, self._total = self._total, overall[:-1] - overall[-1]
        return np.asarray(self._total - before)

    def _prior(self) -> Floats:
        """Fillers are only a guide: the options may all stand out from them."""
        known = np.logaddexp(self._fillers.likelihood(_FROM_FILLERS), np.log(_UNLIKE_FILLERS))
        known += self._unmeant.likelihood(_FROM_EARLIER)
        usual = _AT_FIRST * np.exp(known - known.max(axis=1, keepdims=True))
        usual /= usual.sum(axis=1, keepdims=True)
        return np.asarray((1 - _ANY_SHIFT) * usual + _ANY_SHIFT / len(_SHIFTS))
