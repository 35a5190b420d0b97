"""Converts each stream's timestamps to this machine's LSL clock."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from acquisition.types import Floats

# Stamps are on the LSL clock, in Unix time, on the EEG's clock (markers only), or on their own.
Base: TypeAlias = Literal["lsl", "unix", "eeg", "own"]

_PLAUSIBLE_S = 30.0
_STEP_BACK_S = 1.0
_MARKER_REACH_S = 600.0  # a marker may be this early or late and still be on the same clock
_DRIFT_ALLOWED = 0.1
_SCALES = (1.0, 1e-3, 1e-6, 1e-9)
_CRYSTAL_DRIFT = 2e-4
_YEAR_S = 3.2e7
# Unix stamps are believed if they arrive with a delay in this range. Another machine's Unix clock
# is often off by a fraction of a second, which would look like a longer delay.
_UNIX_DELAY_HERE_S, _UNIX_DELAY_ELSEWHERE_S = (-0.05, 1.0), (-0.02, 0.1)


@dataclass(frozen=True, slots=True)
class ClockReading:
    """This machine's two clocks, read at one moment."""

    lsl: float
    unix: float
    correction: float  # this machine's LSL clock minus the sender's, as LSL measures it
    sender: str = ""  # the name of the machine or device that stamps, if it is not this one


def seconds_per_tick(stamps: Floats, rate: float, now: ClockReading) -> float:
    """The unit of the stamps. LSL expects seconds, but some count milliseconds or samples."""
    stamps = stamps[np.isfinite(stamps)]
    if len(stamps) and (scale := _unix_scale(float(stamps[-1]), now)):
        return scale
    if len(stamps) < 2 or (tick := float(stamps[-1] - stamps[0]) / (len(stamps) - 1)) <= 0:
        return 1.0
    if tick == 1 and rate != 1000:
        return 1 / rate
    scale = min(_SCALES, key=lambda scale: abs(math.log(tick * scale * rate)))
    return scale if 0.2 < tick * scale * rate < 2 else 1.0


def _unix_scale(stamp: float, now: ClockReading) -> float | None:
    """The unit in which the stamp is about today's Unix time, if there is one."""
    return next((s for s in _SCALES if abs(stamp * s - now.unix) < _YEAR_S), None)


def _is_unix_delay(delay: float, now: ClockReading) -> bool:
    least, most = _UNIX_DELAY_ELSEWHERE_S if now.sender else _UNIX_DELAY_HERE_S
    return least < delay < most


class SampleClock:
    """Finds the time base of an EEG stream, and finds it again after a reset.

    It only shifts the stamps. Jitter and gaps stay in them, and the engine tells those apart.
    """

    def __init__(self, rate: float) -> None:
        self.base: Base | None = None
        self.offset = 0.0
        self.latest: float | None = None  # the last corrected stamp
        self.scale = 1.0  # seconds in one unit of the stamps
        self.own_offset: float | None = None  # the offset of a device's own clock, if it is known
        self.n_bases, self.sender = 0, ""  # how often a base was found, and whose it is
        self._period = 1 / rate
        self._last_raw = self._last_arrival = 0.0
        self._usual_age = np.inf

    @staticmethod
    def recognises(stamp: float, now: ClockReading) -> bool:
        """Whether the stamp is on the LSL clock, or on this machine's Unix clock."""
        is_lsl = abs(stamp + now.correction - now.lsl) < _PLAUSIBLE_S
        return is_lsl or _is_unix_delay(now.unix - stamp * (_unix_scale(stamp, now) or 1), now)

    @staticmethod
    def is_near_unix_time(stamp: float, now: ClockReading) -> bool:
        return abs(now.unix - stamp * (_unix_scale(stamp, now) or 1)) < _PLAUSIBLE_S

    def correct(self, stamps: Floats, now: ClockReading, steps_are_watched: bool = False) -> Floats:
        """Returns the stamps on this machine's clock.

        With `steps_are_watched`, a step back of a few seconds is left for the caller to correct.
        """
        seconds = stamps if self.scale == 1 else stamps * self.scale
        return self._shifted(seconds, now, steps_are_watched)

    def forget_delay(self) -> None:
        self._usual_age = np.inf

    def _shifted(self, stamps: Floats, now: ClockReading, watched: bool) -> Floats:
        first, last = float(stamps[0]), float(stamps[-1])
        if not abs(last - first - len(stamps) * self._period) < _STEP_BACK_S:
            # The clock jumped inside the chunk, or a stamp is NaN.
            if len(stamps) > 1:
                half = len(stamps) // 2
                parts = (stamps[:half], stamps[half:])
                return np.concatenate([self._shifted(part, now, watched) for part in parts])
            first = last = self._last_raw + self._period
            stamps = np.array([first])
        step, waited = first - self._last_raw, now.lsl - self._last_arrival
        # While a fast replay is ahead of the clock, the arrival cannot place a step.
        ahead = first + self.offset > now.lsl + _STEP_BACK_S
        longest_back = _PLAUSIBLE_S if watched or ahead else _STEP_BACK_S
        if self.base is None or not -longest_back < step < waited + _PLAUSIBLE_S:
            self._find_base(first, last, now)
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

    def _find_base(self, first: float, last: float, now: ClockReading) -> None:
        earliest = -np.inf if self.latest is None else self.latest - _STEP_BACK_S
        own = now.lsl - last if self.own_offset is None else self.own_offset
        candidates: dict[Base, float] = {"lsl": now.correction}
        if _is_unix_delay(own - (now.lsl - now.unix), now):
            candidates["unix"] = now.lsl - now.unix
        for base, offset in candidates.items():
            if abs(last + offset - now.lsl) < _PLAUSIBLE_S and first + offset > earliest:
                self.base, self.offset = base, offset
                break
        else:
            self.base, self.offset = "own", own
        self.sender = now.sender
        self.own_offset, self.n_bases = None, self.n_bases + 1
        self._usual_age = np.inf


class MarkerClock:
    """Finds the time base of a marker stream.

    Markers may be early or late on purpose, so the base is chosen once and then kept.
    """

    def __init__(self) -> None:
        self.offset = 0.0
        self.base: Base | None = None
        self._eeg_offset: float | None = None
        self._own_offset, self._last_stamp = np.inf, -np.inf

    def correct(self, stamp: float, now: ClockReading, eeg: SampleClock | None) -> float:
        if not math.isfinite(stamp):
            return now.lsl
        offsets: dict[Base, float] = {"lsl": now.correction, "unix": now.lsl - now.unix}
        stamp *= self._scale_of(stamp, now, eeg)
        present, eeg_offset = now.lsl, None
        if eeg and eeg.latest is not None:
            present = max(present, eeg.latest)  # a fast replay runs ahead of the clock
            if eeg.base != "lsl":
                offsets["eeg"] = eeg_offset = eeg.offset
        if self.base == "own":
            # The quickest marker so far shows the offset best, but for the drift since then.
            self._own_offset += _CRYSTAL_DRIFT * max(stamp - self._last_stamp, 0.0)
            offsets["own"] = self._own_offset = min(self._own_offset, present - stamp)

        def miss(base: Base) -> float:
            return abs(stamp + offsets[base] - present) if base in offsets else np.inf

        reset, self._last_stamp = stamp < self._last_stamp - _PLAUSIBLE_S, stamp
        changed = reset or eeg_offset != self._eeg_offset
        if self.base is None or changed or miss(self.base) > _MARKER_REACH_S:
            best = min(offsets, key=miss)
            if eeg and eeg.sender == now.sender and miss("eeg") < miss(best) + 0.5:
                best = "eeg"  # one sender's streams must move by exactly the same amount
            if miss(best) > (_PLAUSIBLE_S if best == "own" else _MARKER_REACH_S):
                best = "own"
                offsets["own"] = self._own_offset = present - stamp
            self.base, self._eeg_offset = best, eeg_offset
        self.offset = offsets[self.base]
        return stamp + self.offset

    @staticmethod
    def _scale_of(stamp: float, now: ClockReading, eeg: SampleClock | None) -> float:
        if eeg and eeg.scale != 1 and eeg.latest is not None:
            as_eeg = abs(stamp * eeg.scale + eeg.offset - eeg.latest)
            if as_eeg < min(_MARKER_REACH_S, abs(stamp + now.correction - now.lsl)):
                return eeg.scale
        return _unix_scale(stamp, now) or 1.0
