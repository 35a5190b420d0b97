"""A question's options, and which of them each marker stands for.

Options are counted from 0 here, and from 1 in markers and payloads. Yes or no is the case of two.
"""

import math
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, TypeAlias

from acquisition.limits import MAX_OPTIONS
from acquisition.types import Marker
from classifiers.choice import markers
from classifiers.core.decoder import Cue

YES, NO = 0, 1
StimulusKind: TypeAlias = Literal["sides", "option"]

_NUMBERED = re.compile(r"(ayenay/[a-z]+): *([0-9]{1,3}(?: *, *[0-9]{1,3})*) *")
_COPY_WITHIN_S = 0.5  # a later copy of a marker shares little of a word's signal
_COPY_JITTER_S = 0.03


@dataclass(frozen=True, slots=True)
class Stimulus:
    """What a marker says was presented.

    For `sides`, the options are those on the yes side of a round. For `option`, it is the one
    that was named, or none for a filler.
    """

    kind: StimulusKind
    options: frozenset[int]
    yes_no_only: bool = field(default=False, compare=False)

    def fits(self, n_options: int) -> bool:
        """Whether it can be part of a question with that many options."""
        known = self.options < frozenset(range(n_options))
        return known and (n_options == 2 or not self.yes_no_only)

    @property
    def label(self) -> str:
        """Its marker, in a question with options."""
        if not self.options:
            return markers.WORD_OTHER
        numbers = ",".join(str(option + 1) for option in sorted(self.options))
        return f"{markers.ROUND if self.kind == 'sides' else markers.OPTION}:{numbers}"


YES_SIDE, NO_SIDE = (Stimulus("sides", frozenset({each}), True) for each in (YES, NO))
YES_WORD, NO_WORD = (Stimulus("option", frozenset({each}), True) for each in (YES, NO))
FILLER = Stimulus("option", frozenset())
_PLAIN = {
    markers.ROUND: YES_SIDE,
    markers.ROUND_SWAPPED: NO_SIDE,
    markers.WORD_YES: YES_WORD,
    markers.WORD_NO: NO_WORD,
    markers.WORD_OTHER: FILLER,
}


@lru_cache(maxsize=256)  # Each way asks, for each marker, while a choice waits.
def stimulus_of(label: str) -> Stimulus | None:
    """None unless the lower-case label marks a round or a word."""
    if sides := _numbers(label, markers.ROUND):
        return Stimulus("sides", frozenset(number - 1 for number in sides))
    if len(named := _numbers(label, markers.OPTION)) == 1:
        return Stimulus("option", frozenset({named[0] - 1}))
    return _PLAIN.get(label)


@lru_cache(maxsize=256)
def is_opening(label: str) -> bool:
    return label.partition(":")[0] == markers.OPEN


def options_opened(label: str) -> int | None:
    """The N of `ayenay/open:N`, if it is in range."""
    numbers = _numbers(label, markers.OPEN)
    return numbers[0] if len(numbers) == 1 and 2 <= numbers[0] <= MAX_OPTIONS else None


@lru_cache(maxsize=256)
def expected_option(label: str) -> int | None:
    """The true answer that an `ayenay/expect` marker gives."""
    if label in markers.EXPECTED:
        return YES if markers.EXPECTED[label] else NO
    numbers = _numbers(label, markers.EXPECT)
    return numbers[0] - 1 if len(numbers) == 1 and numbers[0] else None


def _numbers(label: str, start: str) -> list[int]:
    found = _NUMBERED.fullmatch(label)
    return list(map(int, found[2].split(","))) if found and found[1] == start else []


class DuplicateFilter:
    """Keeps the markers of one question from counting any signal twice."""

    def __init__(self, least_apart_s: float = markers.SAME_TRIGGER_S) -> None:
        self._least_apart_s = least_apart_s
        self._stream: str | None = None
        self._shown: Stimulus | None = None
        self._last = -math.inf
        self._words: deque[tuple[float, Stimulus]] = deque(maxlen=64)

    def admits(self, stimulus: Stimulus, time: float, stream: str) -> bool:
        """Rounds count only from the stream that sent the first: another one may send copies."""
        if self._stream not in (None, stream):
            return False
        if stimulus.kind == "option":
            is_copy = self._is_copy(stimulus, time)
        else:
            is_copy = stimulus == self._shown and abs(time - self._last) < _COPY_WITHIN_S
        if is_copy or abs(time - self._last) < self._least_apart_s:
            return False
        self._stream, self._shown, self._last = stream, stimulus, time
        return True

    def _is_copy(self, word: Stimulus, time: float) -> bool:
        """A word may come twice running by chance. It is a copy if all words repeat at that lag."""
        lags = [time - at for at, each in self._words if each == word and word.options]
        self._words.append((time, word))
        return any(lag < _COPY_WITHIN_S and self._all_repeat(lag, time) for lag in lags)

    def _all_repeat(self, lag: float, now: float) -> bool:
        pairs, single = 0, list[tuple[float, Stimulus]]()
        for time, word in self._words:
            earlier = (
                (at, each)
                for at, each in single
                if each == word and abs(time - lag - at) < _COPY_JITTER_S
            )
            if original := next(earlier, None):
                single.remove(original)
                pairs += 1
            else:
                single.append((time, word))
        # A few copies may have been lost, and those of the latest words are still to come.
        return 10 * sum(time + lag + _COPY_JITTER_S < now for time, _ in single) <= pairs


class KnownQuestionStarts:
    """In a check or a calibration, each `ayenay/expect` marker begins another question.

    A way whose evidence has a memory starts that afresh at the first window after such a marker.
    """

    def __init__(self) -> None:
        self._starts: deque[int] = deque(maxlen=64)

    def observe(self, cue: Cue) -> None:
        if cue.index is not None and expected_option(cue.label.casefold()) is not None:
            self._starts.append(cue.index)

    def clear(self) -> None:
        self._starts.clear()

    def take_until(self, index: int) -> Iterator[int]:
        """The starts up to that sample, each only once."""
        while self._starts and self._starts[0] <= index:
            yield self._starts.popleft()


def known_rounds(
    recorded: Iterable[Marker], kind: StimulusKind
) -> Iterator[tuple[float, Stimulus]]:
    """The rounds after an `ayenay/expect` marker, as in a yes/no question whose answer is yes."""
    expected, copies = None, DuplicateFilter()
    for marker in recorded:
        label = marker.label.casefold()
        if label == markers.CLOSE:
            expected, copies = None, DuplicateFilter()
        elif (option := expected_option(label)) is not None:
            expected = option
        elif expected is not None and (found := stimulus_of(label)):
            is_own = found.kind == kind
            if is_own and copies.admits(found, marker.time, marker.stream):
                yield marker.time, _as_yes_no(found, expected)


def _as_yes_no(stimulus: Stimulus, expected: int) -> Stimulus:
    if stimulus.kind == "sides":
        return YES_SIDE if expected in stimulus.options else NO_SIDE
    if expected in stimulus.options:
        return YES_WORD
    # One of the other options stands for no, and the rest are fillers.
    return NO_WORD if (NO if expected == YES else YES) in stimulus.options else FILLER
