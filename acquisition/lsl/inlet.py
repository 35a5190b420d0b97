"""One open LSL inlet. Every wait has a timeout, and a loss is an error, never hidden."""

import math
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numpy.typing import NDArray

from acquisition.lsl import library
from acquisition.lsl.backup import BackupConnection
from acquisition.lsl.clock import ClockReading
from acquisition.lsl.directory import ListedStream, read_header
from acquisition.stream_header import BadHeader
from acquisition.types import Floats

PULL_TIMEOUT_S = 0.2
_OPEN_TIMEOUT_S = 2.0
# Past these liblsl drops the oldest samples, which then show as a gap. The longer one takes a
# recording pushed all at once, but costs too much memory for a room of headsets.
SHORT_BUFFER_S, LONG_BUFFER_S = 60, 600
_CORRECTION_EVERY_S = 5.0
_REOPEN_AFTER_S = 3.0
_REOPEN_IRREGULAR_AFTER_S = 10.0
_SAME_CLOCK_S, _SURELY_OTHER_CLOCK_S = 0.001, 0.05
_CLOCK_PROBES = 4


class StreamLost(Exception):
    """The sender is gone, or does not answer."""


class Inlet:
    """A connection to one EEG or marker stream."""

    def __init__(self, stream: ListedStream, buffer_s: int = SHORT_BUFFER_S) -> None:
        self._pylsl = library.load()
        self.stream, self._buffer_s = stream, buffer_s
        self._inlet = self._new_inlet()
        with self._losses():
            self.header, xml = read_header(self._inlet.info(_OPEN_TIMEOUT_S))
        self.is_slow_replay = b"<slow_replay>" in xml
        self._most = max(16, round(self.header.rate / 4))
        self._correction = self._unix_lead = 0.0
        self._corrected_at = -float("inf")
        self._own_clock = self.header.hostname != socket.gethostname()  # the sender is elsewhere
        patience = _REOPEN_AFTER_S if self.header.rate else _REOPEN_IRREGULAR_AFTER_S
        self.backup = BackupConnection(self._open_another, patience)

    @property
    def has_backlog(self) -> bool:
        return bool(self._inlet.samples_available())

    def open(self) -> None:
        """Subscribes to the stream. liblsl keeps its samples from here on."""
        with self._losses():
            # Measuring takes most of a second, and on one machine there is nothing to measure.
            if self._own_clock:
                self._correction = self._inlet.time_correction(_OPEN_TIMEOUT_S)
            else:
                threading.Thread(target=self._compare_clocks, name="lsl-clock", daemon=True).start()
            self._inlet.open_stream(_OPEN_TIMEOUT_S)

    def still_listed(self, stream: ListedStream) -> None:
        """Suspects an outage if the stream has dropped off the list and come back."""
        if stream is not self.stream:
            self.stream = stream
            self.backup.suspect()

    def pull(self, timeout_s: float = PULL_TIMEOUT_S) -> tuple[NDArray[Any], Floats]:
        """Blocks until there is a sample, and takes what there is. Empty after a timeout."""
        try:
            pulled: tuple[NDArray[Any], Floats] = self._inlet.pull_chunk(
                timeout_s, self._most, min_samples=1
            )
        except self._pylsl.util.LostError as error:
            raise StreamLost from error
        self._watch_silence(len(pulled[1]) > 0, timeout_s)
        return pulled

    def drain(self) -> tuple[NDArray[Any], Floats]:
        """Takes what has come during a sleep, and does not wait."""
        try:
            pulled: tuple[NDArray[Any], Floats] = self._inlet.pull_chunk(0.0, 3 * self._most)
        except self._pylsl.util.LostError as error:
            raise StreamLost from error
        return pulled

    def close(self) -> None:
        """Disconnects at once. The sender would otherwise send until the garbage is collected."""
        self._inlet = None

    def pull_marker(self, timeout_s: float) -> tuple[list[Any], float] | None:
        """The values of the next sample, and its stamp. None after a timeout."""
        try:
            sample, stamp = self._inlet.pull_sample(timeout_s)
        except self._pylsl.util.LostError as error:
            raise StreamLost from error
        self._watch_silence(sample is not None, timeout_s)
        return None if sample is None else (sample.tolist(), stamp)

    def now(self) -> ClockReading:
        lsl = library.local_clock()
        if lsl - self._corrected_at > _CORRECTION_EVERY_S:
            self._unix_lead = library.unix_lead()
            with suppress(StreamLost), self._losses():
                self._corrected_at = lsl - _CORRECTION_EVERY_S + 1  # try again soon
                if self._own_clock:
                    self._correction = self._inlet.time_correction(0.0)
                self._corrected_at = lsl
        # Under a millisecond it is the error of the measurement itself.
        correction = self._correction if abs(self._correction) >= _SAME_CLOCK_S else 0.0
        sender = (self.header.hostname or "another machine") if self._own_clock else ""
        return ClockReading(lsl, lsl + self._unix_lead, correction, sender)

    def _new_inlet(self) -> Any:
        # liblsl's own recovery would hide a restart with another rate or channel order.
        info = self.stream.info
        return self._pylsl.StreamInlet(info, self._buffer_s, recover=False, as_numpy=True)

    def _compare_clocks(self) -> None:
        """Checks that a sender with our host name has our clock, as machines may share a name.

        It uses a separate inlet, since liblsl never stops measuring on one that has begun.
        """
        offset = None
        # A busy machine errs by milliseconds or answers late, so neither is believed at once.
        for _ in range(_CLOCK_PROBES):
            with suppress(StreamLost), self._losses():
                probe = self._pylsl.StreamInlet(self.stream.info, 1, recover=False)
                offset = probe.time_correction(_OPEN_TIMEOUT_S)
                if abs(offset) < _SAME_CLOCK_S:
                    return
                if abs(offset) >= _SURELY_OTHER_CLOCK_S:
                    break
            if self._inlet is None:
                return
        self._correction = offset or 0.0
        self._own_clock, self._corrected_at = True, -math.inf

    def _open_another(self) -> Any:
        with suppress(StreamLost), self._losses():
            inlet = self._new_inlet()
            inlet.info(_OPEN_TIMEOUT_S)  # without it, a pull can block
            inlet.open_stream(_OPEN_TIMEOUT_S)
            return inlet
        return None

    def _watch_silence(self, heard: bool, waited_s: float) -> None:
        if heard:
            self.backup.heard()
        elif (fresh := self.backup.after_silence(waited_s)) is not None:
            self._inlet = fresh

    @contextmanager
    def _losses(self) -> Iterator[None]:
        try:
            yield
        except (self._pylsl.util.LostError, self._pylsl.util.TimeoutError, BadHeader) as error:
            raise StreamLost from error
