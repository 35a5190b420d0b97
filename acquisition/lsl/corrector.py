"""Corrects the timestamps of incoming EEG, for LSL streams and boards alike."""

import threading
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acquisition.lsl.arrival_stamps import LiveDejitter
from acquisition.lsl.clock import ClockReading, SampleClock, seconds_per_tick
from acquisition.lsl.samples import Samples
from acquisition.lsl.slips import SlipDetector
from acquisition.types import Floats, Timing

_FIRST_HOLD_S, _LONGEST_FIRST_HOLD_S = 0.5, 1.5
_OFFSET_EVERY_S = 5.0
_LONGEST_BLOCK_S = 0.3
_NOTABLE_S = 0.1


@dataclass(frozen=True)
class ClockOffset:
    """The seconds that were added to the stamps of a stream, for the recording."""

    time: float
    offset: float
    stream: str


@dataclass(frozen=True)
class LogNotice:
    """A warning for the log."""

    text: str


Corrected: TypeAlias = Samples | Timing | ClockOffset | LogNotice


class PulledChunk(NamedTuple):
    """The samples of one read, with the sender's stamps and the time of the read."""

    raw: NDArray[Any]
    stamps: Floats
    now: ClockReading
    unwatched: bool = False  # the samples came at some time before `now`


class StampCorrector:
    """Moves stamps to this machine's clock, checks them against their arrival, and evens them."""

    def __init__(self, name: str, rate: float, slow_replay: bool = False) -> None:
        self.clock = SampleClock(rate)
        self.detector: SlipDetector | None = None
        self.counter_column: int | None = None  # of the device's packet counter
        self._dejitter = LiveDejitter(rate, None)
        self.started = threading.Event()  # from then on, the time base is known
        self._delivered_until = -np.inf  # the arrival of the latest samples that were handed over
        self._delivered = threading.Condition()
        self._begun = self._resumed = False
        self._name, self._rate, self._slow_replay = name, rate, slow_replay
        self._first: list[PulledChunk] = []
        self._n_bases, self._latest_arrival = 0, 0.0
        self._noted_at, self._logged_shift = -np.inf, 0.0

    def take(self, pull: PulledChunk) -> list[Corrected]:
        """Returns what can be delivered. An empty pull may release samples that were held."""
        if not self._begun:
            return self._begin(pull)
        if len(pull.stamps):
            return self._correct(*pull)
        return self._tick(pull.now.lsl)

    @property
    def is_steady(self) -> bool:
        """Whether the stamps are sound, and the latest samples came with the usual delay."""
        return bool(self.detector and self.detector.is_steady and not self._dejitter.is_holding)

    @property
    def is_fast_replay(self) -> bool:
        return self.detector is not None and self.detector.is_fast_replay

    def mark_delivered(self) -> None:
        """Wakes the marker readers, which must not overtake the samples or their `Timing`."""
        if self.detector:
            with self._delivered:
                self._delivered_until = self.detector.delivered_until
                self._delivered.notify_all()
        if self._begun and not self.started.is_set():
            self.started.set()

    def await_samples(self, arrival: float, timeout_s: float) -> None:
        """Blocks until samples that came after `arrival` have been delivered."""
        with self._delivered:
            self._delivered.wait_for(lambda: self._delivered_until > arrival, timeout_s)

    def resume(self) -> None:
        """Makes the next samples bring a `Timing`, since a new connection does not know it."""
        self._resumed = True

    def flush(self) -> list[Corrected]:
        """Returns the samples that are still held when the stream ends."""
        return self._tick(np.inf)

    def _tick(self, now: float) -> list[Corrected]:
        if not self.detector:
            return []
        released = self._dejitter.feed(self.detector.tick(now), min(now, self._latest_arrival))
        return [*released, *self._dejitter.tick(now)]

    def _begin(self, pull: PulledChunk) -> list[Corrected]:
        """Holds the first samples of an unknown clock, to find its unit and its least delay."""
        first, now = self._first, pull.now
        if len(pull.stamps):
            first.append(pull)
        if not first:
            return []
        stamps = np.concatenate([stamps for _, stamps, *_ in first])
        waited = now.lsl - first[0].now.lsl
        # The stamps of a single burst may all be alike, and then they do not show their unit.
        is_one_burst = first[-1].now.lsl - first[0].now.lsl < _LONGEST_BLOCK_S
        enough = waited > (_LONGEST_FIRST_HOLD_S if is_one_burst else _FIRST_HOLD_S)
        # A backlog of Unix stamps looks like a clock that is behind, until all of it has come.
        is_near_unix = self.clock.is_near_unix_time(float(stamps[-1]), now)
        enough |= len(first) > 1 and len(stamps) > self._rate and not is_near_unix
        # A fast replay on this machine is soon ahead of the Unix clock, but it starts on time.
        began_on_time = (
            is_near_unix
            and not now.sender
            and self.clock.recognises(float(stamps[0]), first[0].now)
        )
        if not (enough or began_on_time or self.clock.recognises(float(stamps[-1]), now)):
            return []
        self.clock.scale = scale = seconds_per_tick(stamps, self._rate, now)
        if (waited > _LONGEST_BLOCK_S or is_near_unix) and not self._slow_replay:
            offsets = [at.lsl - float(each[-1]) * scale for _, each, at, _ in first]
            at_start = first[0].now.lsl - float(stamps[0]) * scale
            self.clock.own_offset = at_start if began_on_time else min(offsets)
        corrected = [item for each in first for item in self._correct(*each)]
        self._first, self._begun = [], True
        return corrected

    def _correct(
        self, raw: NDArray[Any], stamps: Floats, now: ClockReading, unwatched: bool
    ) -> list[Corrected]:
        clock, detector = self.clock, self.detector
        stamps = clock.correct(
            stamps, now, steps_are_watched=bool(detector and not detector.is_fast_replay)
        )
        corrected: list[Corrected] = []
        if self._slow_replay:
            return [Samples(raw, stamps, now.lsl), *self._offset(now)]
        if detector is None or clock.n_bases != self._n_bases:
            if detector:
                corrected += [*self._tick(np.inf), Timing("jumped", len(stamps) / self._rate)]
            self.detector = detector = SlipDetector(self._rate, clock.base == "own")
            self._dejitter = LiveDejitter(self._rate, self.counter_column)
            self._n_bases, self._logged_shift = clock.n_bases, 0.0
            corrected.append(Timing("checked"))
        elif self._resumed:
            corrected.append(Timing(detector.state, round(detector.excess, 3)))
        step, self._resumed = detector.step, False
        checked = detector.feed(Samples(raw, stamps, clock.due_at), now.lsl, unwatched)
        corrected += self._dejitter.feed(checked, now.lsl)
        self._latest_arrival = now.lsl
        if detector.step != step:
            clock.forget_delay()
        if abs(detector.shift - self._logged_shift) > _NOTABLE_S:
            self._logged_shift, self._noted_at = detector.shift, -np.inf
            slipped = f"The stamps of {self._name!r} have slipped against their arrival"
            corrected.append(LogNotice(f"{slipped}, and are corrected by {detector.shift:+.2f} s."))
        return corrected + self._offset(now)

    def _offset(self, now: ClockReading) -> list[Corrected]:
        if now.lsl - self._noted_at < _OFFSET_EVERY_S:
            return []
        self._noted_at = now.lsl
        shift = self.detector.shift if self.detector else 0.0
        return [ClockOffset(now.lsl, self.clock.offset + shift, self._name)]
