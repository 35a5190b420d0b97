"""One headset's streams. Threads block on LSL, and hand over whatever arrives."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acquisition.columns import ColumnPlan, plan_columns
from acquisition.errors import UserError
from acquisition.limits import check_decodable
from acquisition.lsl import selection
from acquisition.lsl.clock import SampleClock
from acquisition.lsl.directory import FORGET_AFTER_S, Directory, Listed
from acquisition.lsl.inlet import LONG_BUFFER_S, PULL_TIMEOUT_S, SHORT_BUFFER_S, Inlet, StreamLost
from acquisition.lsl.marker_inlets import ClockOffset, MarkerInlets, MarkerItem
from acquisition.stream_header import DTYPES, StreamHeader
from acquisition.types import Floats, SourceOptions

logger = logging.getLogger(__name__)

SILENT_AFTER_S = 3.0
_SEARCH_EVERY_S = 0.2
_FIRST_SEARCH_S = 1.2
_OFFSET_EVERY_S = 5.0


@dataclass(frozen=True)
class Connected:
    header: StreamHeader
    rate: float
    plan: ColumnPlan
    dtype: np.dtype[Any]


@dataclass(frozen=True, slots=True)
class Samples:
    raw: NDArray[Any]  # every column, in the stream's own type
    stamps: Floats
    due_at: float  # when the last of them should have been here


@dataclass(frozen=True)
class Waiting:
    """There is no signal. Sent again every few seconds while that lasts."""

    why: str
    misfit: bool = False  # a stream is there, but cannot be used as the options stand


Item: TypeAlias = Connected | Samples | Waiting | MarkerItem


class Source:
    """Finds the EEG stream, and finds it again whenever it is lost."""

    def __init__(
        self,
        directory: Directory,
        options: SourceOptions,
        deliver: Callable[[Item], None],
        one_of_many: bool = False,
    ) -> None:
        self._directory, self._options, self._deliver = directory, options, deliver
        self._stopping = threading.Event()
        self._buffer_s = SHORT_BUFFER_S if one_of_many else LONG_BUFFER_S
        self._lost: tuple[str, float] = ("", 0.0)  # its id, and when to try it again
        self._told_at = 0.0
        self._name: str | None = None
        # Set while a person's model is in use, so that it never moves to someone else's headset.
        self.keep_to_name = False
        self.markers = MarkerInlets(directory, options.markers, one_of_many, deliver)
        self._thread = threading.Thread(target=self._run, name="lsl-eeg", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self.markers.stop()

    def join(self) -> None:
        self._thread.join(3)
        self.markers.join()

    def _run(self) -> None:
        self._stopping.wait(max(0.0, _FIRST_SEARCH_S - self._directory.age_s))
        stream = None
        while not self._stopping.is_set():
            try:
                stream = stream or self._find()
                stream = self._receive(stream)
                continue
            except StreamLost:
                self._wait(f"The stream {self._name!r} was lost. Waiting for it.", at_once=True)
                self._lost = (stream.id if stream else "", self._directory.age_s + FORGET_AFTER_S)
                stream = None
            except UserError as error:
                self._wait(str(error), misfit=stream is not None)
            except Exception:
                logger.exception("Reading from LSL failed; trying again.")
                self._stopping.wait(SILENT_AFTER_S)
            self._stopping.wait(1.0 if stream else _SEARCH_EVERY_S)
            stream = None

    def _wait(self, why: str, misfit: bool = False, at_once: bool = False) -> None:
        now = self._directory.age_s
        if at_once or misfit or not self._told_at or now - self._told_at >= SILENT_AFTER_S:
            self._told_at = now
            self._deliver(Waiting(why, misfit))

    def _candidates(self) -> list[Listed]:
        wanted = self._options.stream or (self._name if self.keep_to_name else None)
        # A dead sender stays listed for a moment, and trying it would delay finding the next.
        lost = self._lost[0] if self._directory.age_s < self._lost[1] else None
        streams = [stream for stream in self._directory.streams() if stream.id != lost]
        if found := selection.eeg_candidates(streams, wanted):
            return found
        raise selection.not_found("EEG", wanted, streams)

    def _find(self) -> Listed:
        found = self._candidates()
        if len(found) == 1:
            return found[0]
        live = selection.delivering(found)
        if len(live) != 1:
            raise selection.ambiguous(live or found)
        return live[0]

    def _replacement(self, silent: Listed) -> Listed | None:
        try:
            others = [stream for stream in self._candidates() if stream.id != silent.id]
        except UserError:
            return None
        live = selection.delivering(others)
        return live[0] if len(live) == 1 else None

    def _describe(self, inlet: Inlet) -> Connected:
        header = inlet.header
        source = f"The stream {header.name!r}"
        plan = plan_columns(header.columns, self._options, source)
        rate = self._options.rate or header.rate
        check_decodable(rate, len(plan.channels), source)
        return Connected(header, rate, plan, np.dtype(DTYPES[header.format]))

    def _receive(self, stream: Listed) -> Listed | None:
        """Hands over samples until told to stop, or until a live stream replaces a silent one."""
        inlet = Inlet(stream, self._buffer_s)
        connected = self._describe(inlet)
        self._name = name = connected.header.name
        clock = SampleClock(connected.rate)
        self._deliver(connected)
        # Markers first: a sender may start as soon as its samples have a consumer.
        self.markers.follow(name, clock)
        inlet.open()
        # Counting empty pulls, not seconds, keeps a stall of our own from looking like silence.
        empty_pulls, noted_at = 0, -_OFFSET_EVERY_S
        while not self._stopping.is_set():
            raw, stamps = inlet.pull()
            now = inlet.now()
            if len(stamps):
                empty_pulls, stamps = 0, clock.correct(stamps, now)
                if stamps[-1] > now.lsl + 1:
                    # In a fast replay, samples could get seconds ahead of their markers.
                    self.markers.catch_up()
                self._deliver(
                    Samples(raw, stamps, now.lsl if inlet.is_slow_replay else clock.due_at)
                )
                if now.lsl - noted_at >= _OFFSET_EVERY_S:
                    noted_at = now.lsl
                    self._deliver(ClockOffset(now.lsl, clock.offset, name))
            elif (empty_pulls := empty_pulls + 1) * PULL_TIMEOUT_S >= SILENT_AFTER_S:
                self._wait(f"The stream {name!r} is listed but sends nothing. Is the headset on?")
                if other := self._replacement(stream):
                    return other
        return None
