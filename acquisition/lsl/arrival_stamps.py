"""Dejitters live samples, and keeps those whose stamps are not settled yet."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.lsl.samples import Samples
from acquisition.stamps.counter import PacketCounter
from acquisition.stamps.dejitter import Dejitter
from acquisition.types import Floats, Timing

_PATIENCE_S = 0.9  # just under the longest burst, so that the next one always decides
_PAUSE_S = 0.05
_LONGEST_SILENCE_S = 1.5
_MOST_RESTARTS = 3  # a counter that keeps counting time that has not passed is not believed


class LiveDejitter:
    """Takes what the slip detector releases, and returns it in order with even stamps."""

    def __init__(self, rate: float, counter_column: int | None) -> None:
        self._dejitter = Dejitter(rate, _PATIENCE_S)
        self._counter, self._column = PacketCounter(rate), counter_column
        self._held: list[NDArray[Any]] = []
        self._due_at = self._fed_at = 0.0

    @property
    def is_holding(self) -> bool:
        return bool(self._held)

    def feed(self, items: Iterable[Samples | Timing], now: float) -> list[Samples | Timing]:
        released: list[Samples | Timing] = []
        for item in items:
            if isinstance(item, Timing):
                # It speaks of the samples on each side of it, and so must not overtake any.
                released += [*self.tick(np.inf), item]
                continue
            self._due_at, self._fed_at = item.due_at, now
            stamps = self._dejitter.feed(item.stamps, self._lost(item))
            if stamps is item.stamps:
                released.append(item)
            else:
                self._held.append(item.raw)
                released += self._with_samples(stamps)
        return released

    def tick(self, now: float) -> list[Samples]:
        """Releases what a silence until `now` settles."""
        if not self._held or (silent_s := now - self._fed_at) < _PAUSE_S:
            return []
        is_over = silent_s > _LONGEST_SILENCE_S
        return self._with_samples(self._dejitter.flush() if is_over else self._dejitter.end_burst())

    def _lost(self, samples: Samples) -> Floats | None:
        if self._column is None or self._dejitter.n_restarts >= _MOST_RESTARTS:
            return None
        return self._counter.feed(samples.raw[:, self._column])

    def _with_samples(self, stamps: Floats) -> list[Samples]:
        if not (n := len(stamps)):
            return []
        raw = self._held[0] if len(self._held) == 1 else np.concatenate(self._held)
        self._held = [raw[n:]] if n < len(raw) else []
        return [Samples(raw[:n], stamps, self._due_at)]
