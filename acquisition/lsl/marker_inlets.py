"""A headset's marker streams, which come and go independently of its EEG."""

import logging
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from acquisition.errors import UserError
from acquisition.lsl import selection
from acquisition.lsl.clock import MarkerClock, SampleClock
from acquisition.lsl.directory import Directory, Listed
from acquisition.lsl.inlet import Inlet, StreamLost
from acquisition.markers import marker_label
from acquisition.types import Marker

logger = logging.getLogger(__name__)

_SEARCH_EVERY_S = 0.25
_MOST_STREAMS = 16
_CATCH_UP_MS = 200
_FIRST_SAMPLES_WAIT_S = 1.0


@dataclass(frozen=True)
class ClockOffset:
    """What was added to the stamps of a stream."""

    time: float
    offset: float
    stream: str


@dataclass(frozen=True)
class RefusedMarker:
    why: str


MarkerItem: TypeAlias = Marker | RefusedMarker | ClockOffset


class MarkerInlets:
    def __init__(
        self,
        directory: Directory,
        wanted: str | None,
        only_own: bool,
        deliver: Callable[[MarkerItem], None],
    ) -> None:
        self._directory, self._wanted, self._only_own = directory, wanted, only_own
        self._deliver = deliver
        self._eeg_name: str | None = None
        self._eeg_clock: SampleClock | None = None
        self._awaited: SampleClock | None = None
        self._stopping = threading.Event()
        self._lock = threading.Lock()
        self._readers: dict[str, tuple[threading.Thread, threading.Event]] = {}
        self._open: dict[str, Inlet] = {}
        self._searcher = threading.Thread(target=self._keep_searching, name="lsl-find", daemon=True)

    @property
    def names(self) -> list[str]:
        return sorted(inlet.header.name for inlet in self._open.copy().values())

    def follow(self, eeg_name: str, eeg_clock: SampleClock) -> None:
        """Returns once the marker streams that are listed now are open."""
        first = self._eeg_name is None
        self._eeg_name, self._eeg_clock = eeg_name, eeg_clock
        for opened in self._search():
            opened.wait(1.0)
        if first:
            if self._wanted and not self._readers:
                missing = selection.not_found("marker", self._wanted, self._directory.streams())
                logger.warning("%s Waiting for it.", missing)
            self._searcher.start()

    def catch_up(self) -> None:
        """Waits, briefly, until the markers that are here have been taken."""
        for _ in range(_CATCH_UP_MS):
            if not any(inlet.has_backlog for inlet in self._open.copy().values()):
                return
            self._stopping.wait(0.001)

    def stop(self) -> None:
        self._stopping.set()

    def join(self) -> None:
        with self._lock:
            threads = [self._searcher, *(thread for thread, _ in self._readers.values())]
        for thread in threads:
            if thread.is_alive():
                thread.join(3)

    def _keep_searching(self) -> None:
        while not self._stopping.wait(_SEARCH_EVERY_S):
            self._search()

    def _search(self) -> list[threading.Event]:
        streams = self._directory.streams()
        found = selection.marker_streams(streams, self._wanted, self._eeg_name, self._only_own)
        with self._lock:
            self._readers = {id: each for id, each in self._readers.items() if each[0].is_alive()}
            for stream in found:
                if stream.id not in self._readers and len(self._readers) < _MOST_STREAMS:
                    opened = threading.Event()
                    thread = threading.Thread(
                        target=self._read, args=(stream, opened), name="lsl-markers", daemon=True
                    )
                    self._readers[stream.id] = (thread, opened)
                    thread.start()
            return [opened for _, opened in self._readers.values()]

    def _read(self, stream: Listed, opened: threading.Event) -> None:
        try:
            inlet = Inlet(stream)
            inlet.open()
            self._open[stream.id] = inlet
            opened.set()
            self._receive(inlet)
        except StreamLost:
            pass
        finally:
            opened.set()
            self._open.pop(stream.id, None)
        self._stopping.wait(1.0)  # a dead sender stays listed for a moment

    def _receive(self, inlet: Inlet) -> None:
        header, clock, noted = inlet.header, MarkerClock(), None
        held = _HeldLevel(header.rate)
        while not self._stopping.is_set():
            pulled = inlet.pull_marker()
            if pulled is None or held.repeats(*pulled):
                continue
            self._await_first_samples()
            time = clock.correct(pulled[1], inlet.now(), self._eeg_clock)
            try:
                if label := marker_label(pulled[0]):
                    self._deliver(Marker(time, label))
            except UserError as error:
                self._deliver(RefusedMarker(str(error)))
            if noted is None or abs(clock.offset - noted) > 1e-3:
                noted = clock.offset
                self._deliver(ClockOffset(time, noted, header.name))

    def _await_first_samples(self) -> None:
        """The markers may share the EEG's clock, which its first samples reveal."""
        clock = self._eeg_clock
        if clock and clock is not self._awaited:
            clock.started.wait(_FIRST_SAMPLES_WAIT_S)
            self._awaited = clock


class _HeldLevel:
    """A numeric stream with a rate may hold a level; then only a step to a code is a marker."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._value, self._stamp = 0.0, 0.0

    def repeats(self, value: bytes | float, stamp: float) -> bool:
        if not self._rate or isinstance(value, bytes):
            return False
        held = value == self._value and stamp - self._stamp < 0.1
        self._value, self._stamp = value, stamp
        return held or value == 0 or math.isnan(value)
