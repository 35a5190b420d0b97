"""From what a sender delivers to samples on this machine's clock. Streams and boards share it."""

import threading
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acquisition.lsl.clock import Now, SampleClock, seconds_per_tick
from acquisition.lsl.slips import Samples, SlipWatch
from acquisition.types import Floats, Timing

_FIRST_LOOK_S = 0.5
_OFFSET_EVERY_S = 5.0
_LONGEST_BLOCK_S = 0.3
_NOTABLE_S = 0.1


@dataclass(frozen=True)
class ClockOffset:
    """What was added to the stamps of a stream."""

    time: float
    offset: float
    stream: str


@dataclass(frozen=True)
class Notice:
    """For the log."""

    text: str


Taken: TypeAlias = Samples | Timing | ClockOffset | Notice


class Pull(NamedTuple):
    raw: NDArray[Any]
    stamps: Floats
    now: Now
    unwatched: bool = False  # the samples came at some time before `now`


class Intake:
    def __init__(self, name: str, rate: float, slow_replay: bool = False) -> None:
        self.clock = SampleClock(rate)
        self.watch: SlipWatch | None = None
        self.started = threading.Event()  # from then on, the time base is known
        self._judged_until = -np.inf  # the arrival of the latest samples that were handed over
        self._judged = threading.Condition()
        self._begun = self._resumed = False
        self._name, self._rate, self._slow_replay = name, rate, slow_replay
        self._first: list[Pull] = []
        self._n_bases = 0
        self._noted_at, self._told_shift = -np.inf, 0.0

    def take(self, pull: Pull) -> list[Taken]:
        """Call it after an empty pull too, since samples may be held back for a moment."""
        if not self._begun:
            return self._begin(pull)
        if len(pull.stamps):
            return self._correct(*pull)
        return [*self.watch.tick(pull.now.lsl)] if self.watch else []

    @property
    def is_steady(self) -> bool:
        """The stamps are sound, and the latest samples came as promptly as any."""
        return self.watch is not None and self.watch.is_steady

    @property
    def is_racing(self) -> bool:
        return self.watch is not None and self.watch.is_racing

    def handed_over(self) -> None:
        """Markers wait for this, so that they follow the samples and what was said of those."""
        if self.watch:
            with self._judged:
                self._judged_until = self.watch.judged_until
                self._judged.notify_all()
        if self._begun and not self.started.is_set():
            self.started.set()

    def await_judgement(self, arrival: float, timeout_s: float) -> None:
        """Until samples that came after `arrival` have been handed over."""
        with self._judged:
            self._judged.wait_for(lambda: self._judged_until > arrival, timeout_s)

    def resume(self) -> None:
        """A new connection begins, and must be told the state of the stamps."""
        self._resumed = True

    def give_up(self) -> list[Taken]:
        """What is still held when the stream ends."""
        return [*self.watch.tick(np.inf)] if self.watch else []

    def _begin(self, pull: Pull) -> list[Taken]:
        """A clock that is not known by sight is watched first, for its unit and least delay."""
        first, now = self._first, pull.now
        if len(pull.stamps):
            first.append(pull)
        if not first:
            return []
        stamps = np.concatenate([stamps for _, stamps, *_ in first])
        waited = now.lsl - first[0].now.lsl
        enough = waited > _FIRST_LOOK_S or (len(first) > 1 and len(stamps) > self._rate)
        if not (enough or self.clock.recognises(float(stamps[-1]), now)):
            return []
        self.clock.scale = scale = seconds_per_tick(stamps, self._rate, now)
        if waited > _LONGEST_BLOCK_S and not self._slow_replay:
            self.clock.own_offset = min(
                at.lsl - float(each[-1]) * scale for _, each, at, _ in first
            )
        taken = [item for each in first for item in self._correct(*each)]
        self._first, self._begun = [], True
        return taken

    def _correct(self, raw: NDArray[Any], stamps: Floats, now: Now, unwatched: bool) -> list[Taken]:
        clock, watch = self.clock, self.watch
        stamps = clock.correct(stamps, now, steps_are_watched=bool(watch and not watch.is_racing))
        taken: list[Taken] = []
        if self._slow_replay:
            return [Samples(raw, stamps, now.lsl), *self._offset(now)]
        if watch is None or clock.n_bases != self._n_bases:
            if watch:
                taken += [*watch.tick(np.inf), Timing("jumped", len(stamps) / self._rate)]
            self.watch = watch = SlipWatch(self._rate, clock.base == "own")
            self._n_bases, self._told_shift = clock.n_bases, 0.0
            taken.append(Timing("checked"))
        elif self._resumed:
            taken.append(Timing(watch.state, round(watch.excess, 3)))
        step, self._resumed = watch.step, False
        taken += watch.feed(Samples(raw, stamps, clock.due_at), now.lsl, unwatched)
        if watch.step != step:
            clock.forget_delay()
        if abs(watch.shift - self._told_shift) > _NOTABLE_S:
            self._told_shift, self._noted_at = watch.shift, -np.inf
            slipped = f"The stamps of {self._name!r} have slipped against their arrival"
            taken.append(Notice(f"{slipped}, and are corrected by {watch.shift:+.2f} s."))
        return taken + self._offset(now)

    def _offset(self, now: Now) -> list[Taken]:
        if now.lsl - self._noted_at < _OFFSET_EVERY_S:
            return []
        self._noted_at = now.lsl
        shift = self.watch.shift if self.watch else 0.0
        return [ClockOffset(now.lsl, self.clock.offset + shift, self._name)]
