"""The samples that a source delivers."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from acquisition.markers import TriggerSteps
from acquisition.types import Floats, Marker

T = TypeVar("T")

_JOINED_S = 0.25  # If more were joined, stale samples would pass for fresh ones.


@dataclass(frozen=True, slots=True)
class Samples:
    """A chunk as its source sent it, with stamps on this machine's clock."""

    raw: NDArray[Any]  # every column, in the stream's own type
    stamps: Floats
    due_at: float  # when the last of them should have been here

    def markers(self, triggers: Mapping[int, TriggerSteps]) -> list[Marker]:
        """Returns the steps of the trigger columns. `triggers` has a reader for each of them."""
        return [
            marker
            for column, steps in triggers.items()
            for marker in steps.feed(self.raw[:, column], self.stamps)
        ]


def with_samples_joined(items: list[T]) -> list[T | Samples]:
    """Joins samples that were due at about one time, since one chunk costs far less than many."""
    if len(items) < 2:
        return [*items]
    joined: list[T | Samples] = []
    for slot, run in groupby(items, _time_slot):
        alike = list(run)
        if slot is not None and len(parts := cast(list[Samples], alike)) > 1:
            raw, stamps = [each.raw for each in parts], [each.stamps for each in parts]
            joined.append(Samples(np.concatenate(raw), np.concatenate(stamps), parts[-1].due_at))
        else:
            joined += alike
    return joined


def _time_slot(item: object) -> float | None:
    return item.due_at // _JOINED_S if isinstance(item, Samples) else None
