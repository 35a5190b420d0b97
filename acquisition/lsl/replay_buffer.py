"""Holds back the samples of a fast replay, since its markers travel apart and may be overtaken."""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

from acquisition.lsl.corrector import Corrected
from acquisition.lsl.samples import Samples

_IN_TRANSIT_S = 1.0  # on a busy machine, markers have taken over half of this
_LONGEST_LEAD_S = 4.0  # of signal; the engine takes a marker that is up to 10 s late
_PATIENCE_S = 2.0  # the longest wait for a marker reader that is stuck


class _HeldItems(NamedTuple):
    items: list[Corrected]
    since: float
    until: float


class FastReplayBuffer:
    """Delays samples until the markers that they would make too late have had time to come.

    Below four times real time, it delays nothing.
    """

    def __init__(self) -> None:
        self._held: deque[_HeldItems] = deque()
        self._recent: deque[tuple[float, float]] = deque()  # stamps, and when they came
        self._markers_in_by = -math.inf

    @property
    def is_holding(self) -> bool:
        return bool(self._held)

    def add(self, items: list[Corrected], latest_stamp: float, now: float) -> None:
        if items:
            self._recent.append((latest_stamp, now))
            while abs(latest_stamp - self._recent[0][0]) > _LONGEST_LEAD_S:
                self._markers_in_by = self._recent.popleft()[1] + _IN_TRANSIT_S
            self._held.append(_HeldItems(items, now, self._markers_in_by))

    def release(self, now: float, markers_read_until: float = math.inf) -> list[Corrected]:
        """Returns the items whose wait is over. The wait does not count towards their age."""
        released: list[Corrected] = []
        while self._held and self._held[0].until <= max(markers_read_until, now - _PATIENCE_S):
            items, since, _ = self._held.popleft()
            released += [
                replace(each, due_at=each.due_at + now - since)
                if isinstance(each, Samples)
                else each
                for each in items
            ]
        return released
