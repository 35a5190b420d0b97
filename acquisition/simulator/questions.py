"""Scripts for an oddball calibration, and for questions in rounds."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

# A stretch of a paradigm has markers, each at its seconds from the start, and a length.
Stretch: TypeAlias = tuple[list[tuple[float, str]], float]

ROUND, ROUND_SWAPPED = "ayenay/round", "ayenay/round-swapped"
WORD, EXPECT = "ayenay/word-", "ayenay/expect-"
FLICKER_S = 5.0

_SETTLE_S = 10.0
_BETWEEN_S = 3.0
_WORDS = ("yes", "no", "other", "other", "other")
_WORDS_APART_S = 0.3


def oddball(rng: np.random.Generator) -> Iterator[Stretch]:
    yield [], _SETTLE_S
    while True:
        words, seconds = word_rounds(rng)
        labelled = [(at, "target" if word == f"{WORD}yes" else "other") for at, word in words]
        yield labelled, seconds + _BETWEEN_S


def questions(
    rng: np.random.Generator, rounds: Callable[[np.random.Generator], Stretch]
) -> Iterator[Stretch]:
    yield [], _SETTLE_S
    while True:
        for answer in rng.permutation(["yes", "no"] * 2).tolist():
            markers, seconds = rounds(rng)
            opening = [(0.0, "ayenay/open"), (0.1, EXPECT + answer)]
            body = [(1 + at, label) for at, label in markers]
            yield [*opening, *body, (1 + seconds, "ayenay/close")], 1 + seconds + _BETWEEN_S


def intent_rounds(rng: np.random.Generator) -> Stretch:
    """Each is timed like a trial of `choice`, and marked where its response would be."""
    markers, start = [], 0.0
    for label in (ROUND, ROUND_SWAPPED) * 4:
        pause = rng.uniform(1.5, 2.0)
        markers += [(start, "pause"), (start + pause, "notice"), (start + pause + 2, label)]
        start += pause + 3
    return markers, start


def word_rounds(rng: np.random.Generator) -> Stretch:
    """Each round has every word once, and neither answer comes twice running."""
    words: list[str] = []
    while len(words) < 15 * len(_WORDS):
        order = rng.permutation(_WORDS).tolist()
        if order[0] == "other" or order[:1] != words[-1:]:
            words += order
    markers = [(n * _WORDS_APART_S, WORD + word) for n, word in enumerate(words)]
    return markers, len(words) * _WORDS_APART_S


def flicker_rounds(rng: np.random.Generator) -> Stretch:
    apart = FLICKER_S + 1
    return [(n * apart, label) for n, label in enumerate((ROUND, ROUND_SWAPPED) * 2)], 4 * apart


def blink_rounds(rng: np.random.Generator) -> Stretch:
    """Each repeat has yes and no in random order, at uneven times."""
    markers, start = [], 0.0
    for _ in range(12):
        for word in rng.permutation(["yes", "no"]).tolist():
            markers.append((start, WORD + word))
            start += rng.uniform(1.1, 1.7)
    return markers, start
