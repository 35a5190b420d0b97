"""Collects the windows that lie inside a recording's stable and active blocks."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field

from acquisition.types import Floats, Recording
from classifiers.core.decoder import EverySecond, Setup
from classifiers.core.guard import SpanCollector
from classifiers.core.schedule import run_recording
from classifiers.core.training import Progress, columns_of
from classifiers.signal.path import Signal
from classifiers.stability.window import WINDOW_S, CleanWindowReader

CLOSED_LABEL, OPEN_LABEL = "eyes-closed", "eyes-open"
PIECE_S = 2  # the test against chance needs windows that do not overlap, and more than a few
_SAME_TIME_S = 0.05


@dataclass(frozen=True, slots=True)
class LabelledWindow:
    recording: int
    second: int  # the whole second of the recording at which it ends
    stable: bool
    ratio: float | None
    features: Floats


@dataclass
class ConditionWindows:
    """What training needs from all recordings, each list in order of time."""

    windows: list[LabelledWindow] = field(default_factory=list)  # a second apart, as live
    pieces: list[LabelledWindow] = field(default_factory=list)  # of PIECE_S, with no overlap
    spans: list[Floats] = field(default_factory=list)  # for the signature


class ConditionBlocks:
    """The marked blocks of one recording. Each lasts until the next marker."""

    def __init__(self, recording: Recording, stable: str, active: str) -> None:
        labels = {stable: True, active: False}
        # Open and closed eyes last until they change, whatever else is marked meanwhile.
        of_eyes = labels.keys() == {CLOSED_LABEL, OPEN_LABEL}
        ends = [m.time for m in recording.markers if m.label in labels or not of_eyes] + [math.inf]
        own = [marker for marker in recording.markers if marker.label in labels]
        self._starts = [marker.time for marker in own]
        self._ends = [ends[bisect_right(ends, start + _SAME_TIME_S)] for start in self._starts]
        self._stable = [labels[marker.label] for marker in own]

    def condition(self, end: float, seconds: int) -> bool | None:
        """Whether the seconds before `end` were stable. None unless one block holds them all."""
        block = bisect_right(self._starts, end - seconds + _SAME_TIME_S) - 1
        return self._stable[block] if block >= 0 and end <= self._ends[block] else None


class _ConditionCollector(EverySecond):
    def __init__(
        self,
        signal: Signal,
        channels: Sequence[int],
        ratio_columns: Sequence[int],
        blocks: ConditionBlocks,
        recording: int,
    ) -> None:
        super().__init__(signal, Setup())
        self.found = ConditionWindows()
        self._reader = CleanWindowReader(signal, channels)
        self._ratio_columns, self._blocks, self._recording = ratio_columns, blocks, recording

    def measure(self, stop: int) -> tuple[()]:
        self._reader.advance(stop)
        self.found.windows += self._labelled(stop, WINDOW_S)
        pieces = self.found.pieces
        if not pieces or stop // self.signal.second - pieces[-1].second >= PIECE_S:
            pieces += self._labelled(stop, PIECE_S)
        return ()

    def _labelled(self, stop: int, seconds: int) -> list[LabelledWindow]:
        second = stop // self.signal.second
        stable = self._blocks.condition(self.signal.time_at(stop - 1), seconds)
        if stable is None or second < seconds:
            return []
        window = self._reader.read(seconds)
        if (features := window.features(self._ratio_columns)) is None:
            return []
        alpha, beta = window.alpha_beta(self._ratio_columns) or (0, 0)
        ratio = alpha / beta if alpha and beta else None
        return [LabelledWindow(self._recording, second, stable, ratio, features)]


def collect_conditions(
    recordings: Sequence[Recording],
    labels: tuple[str, str],
    channels: Sequence[str],
    ratio_columns: Sequence[int],
    progress: Progress,
) -> ConditionWindows:
    """`labels` is the stable and the active one. The windows come from the live code."""
    found = ConditionWindows()
    for index, recording in enumerate(recordings):
        columns, blocks = columns_of(recording, channels), ConditionBlocks(recording, *labels)
        signal = Signal(recording.rate, recording.channels)
        collector = _ConditionCollector(signal, columns, ratio_columns, blocks, index)
        spans = SpanCollector(signal, columns)
        list(run_recording(recording, signal, [collector, spans]))
        found.windows += collector.found.windows
        found.pieces += collector.found.pieces
        found.spans += spans.spans
        progress((index + 1) / len(recordings))
    return found
