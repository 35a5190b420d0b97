"""Brings each stream's stamps onto this machine's LSL clock, and says how late they are."""

import math
import threading
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from acquisition.types import Floats

Base: TypeAlias = Literal["lsl", "unix", "eeg", "own"]

_PLAUSIBLE_S = 30.0
_STEP_BACK_S = 1.0
_MARKER_REACH_S = 600.0  # a marker may be this early or late and still be on the same clock
_DRIFT_ALLOWED = 0.1


@dataclass(frozen=True, slots=True)
class Now:
    lsl: float
    unix: float
    correction: float  # LSL's measure of this machine's clock less the sender's


class SampleClock:
    """Finds the time base of an EEG stream, and finds it again after a reset.

    Stamps are only shifted. Jitter and gaps stay, for the engine to tell apart.
    """

    def __init__(self, rate: float) -> None:
        self.base: Base | None = None
        self.offset = 0.0
        self.latest: float | None = None  # the last corrected stamp
        self.started = threading.Event()
        self._period = 1 / rate
        self._last_raw = self._last_arrival = 0.0
        self._usual_age = np.inf

    def correct(self, stamps: Floats, now: Now) -> Floats:
        first, last = float(stamps[0]), float(stamps[-1])
        if not abs(last - first - len(stamps) * self._period) < _STEP_BACK_S:
            # Something happened inside the chunk, or a stamp is NaN.
            if len(stamps) > 1:
                half = len(stamps) // 2
                parts = self.correct(stamps[:half], now), self.correct(stamps[half:], now)
                return np.concatenate(parts)
            first = last = self._last_raw + self._period
            stamps = np.array([first])
        step, waited = first - self._last_raw, now.lsl - self._last_arrival
        if self.base is None or not -_STEP_BACK_S < step < waited + _PLAUSIBLE_S:
            self._find_base(first, last, now)
            self.latest = last + self.offset
            self.started.set()
        elif self.base == "lsl":
            self.offset = now.correction
        self._last_raw, self._last_arrival = last, now.lsl
        self.latest = last + self.offset
        # A sender's steady delay, or its slowly slipping clock, is not lateness.
        allowed = self._usual_age + _DRIFT_ALLOWED * min(waited, len(stamps) * self._period * 2)
        self._usual_age = max(min(now.lsl - self.latest, allowed), 0.0)
        return stamps + self.offset if self.offset else stamps

    @property
    def due_at(self) -> float:
        """When the latest sample would have arrived, had nothing held it up."""
        return min((self.latest or 0.0) + self._usual_age, self._last_arrival)

    def _find_base(self, first: float, last: float, now: Now) -> None:
        earliest = -np.inf if self.latest is None else self.latest - _STEP_BACK_S
        candidates: dict[Base, float] = {"lsl": now.correction, "unix": now.lsl - now.unix}
        for base, offset in candidates.items():
            if abs(last + offset - now.lsl) < _PLAUSIBLE_S and first + offset > earliest:
                self.base, self.offset = base, offset
                break
        else:
            self.base, self.offset = "own", now.lsl - last
        self._usual_age = np.inf


class MarkerClock:
    """Markers may be early or late on purpose, so their base is chosen once and then kept."""

    def __init__(self) -> None:
        self.offset = 0.0
        self._base: Base | None = None
        self._eeg_offset: float | None = None
        self._own_offset, self._last_stamp = np.inf, -np.inf

    def correct(self, stamp: float, now: Now, eeg: SampleClock | None) -> float:
        if not math.isfinite(stamp):
            return now.lsl
        offsets: dict[Base, float] = {"lsl": now.correction, "unix": now.lsl - now.unix}
        present, eeg_offset = now.lsl, None
        if eeg and eeg.latest is not None:
            present = max(present, eeg.latest)  # a fast replay runs ahead of the clock
            if eeg.base != "lsl":
                offsets["eeg"] = eeg_offset = eeg.offset
        if self._base == "own":
            # The quickest marker so far shows the offset best.
            offsets["own"] = self._own_offset = min(self._own_offset, present - stamp)

        def miss(base: Base) -> float:
            return abs(stamp + offsets[base] - present) if base in offsets else np.inf

        reset, self._last_stamp = stamp < self._last_stamp - _PLAUSIBLE_S, stamp
        changed = reset or eeg_offset != self._eeg_offset
        if self._base is None or changed or miss(self._base) > _MARKER_REACH_S:
            best = min(offsets, key=miss)
            if "eeg" in offsets and miss("eeg") < miss(best) + 0.5:
                best = "eeg"  # one sender's streams must move by exactly the same amount
            if miss(best) > (_PLAUSIBLE_S if best == "own" else _MARKER_REACH_S):
                best = "own"
                offsets["own"] = self._own_offset = present - stamp
            self._base, self._eeg_offset = best, eeg_offset
        self.offset = offsets[self._base]
        return stamp + self.offset
