"""One open LSL inlet. Every wait has a timeout, and a loss is an error, never hidden."""

import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numpy.typing import NDArray

from acquisition.lsl import library
from acquisition.lsl.clock import Now
from acquisition.lsl.directory import Listed, read_header
from acquisition.stream_header import BadHeader
from acquisition.types import Floats

PULL_TIMEOUT_S = 0.2
_OPEN_TIMEOUT_S = 2.0
# Past these liblsl drops the oldest samples, which then show as a gap. The longer one takes a
# recording pushed all at once, but costs too much memory for a room of headsets.
SHORT_BUFFER_S, LONG_BUFFER_S = 60, 600
_CORRECTION_EVERY_S = 5.0
_SAME_CLOCK_S = 0.001


class StreamLost(Exception):
    """The sender is gone, or does not answer."""


class Inlet:
    def __init__(self, stream: Listed, buffer_s: int = SHORT_BUFFER_S) -> None:
        self._pylsl = library.load()
        self.stream = stream
        # liblsl's own recovery would hide a restart with another rate or channel order.
        self._inlet = self._pylsl.StreamInlet(stream.info, buffer_s, recover=False, as_numpy=True)
        with self._losses():
            self.header, xml = read_header(self._inlet.info(_OPEN_TIMEOUT_S))
        self.is_slow_replay = b"<slow_replay>" in xml
        self._most = max(16, round(self.header.rate / 4))
        self._correction = self._unix_ahead = 0.0
        self._corrected_at = -float("inf")

    @property
    def has_backlog(self) -> bool:
        return bool(self._inlet.samples_available())

    def open(self) -> None:
        """Samples are kept from here on."""
        with self._losses():
            # Measuring takes most of a second, and on one machine there is nothing to measure.
            if self.header.hostname != socket.gethostname():
                self._correction = self._inlet.time_correction(_OPEN_TIMEOUT_S)
            self._inlet.open_stream(_OPEN_TIMEOUT_S)

    def pull(self) -> tuple[NDArray[Any], Floats]:
        """Blocks until there is a sample, and takes what there is. Empty after a timeout."""
        try:
            pulled: tuple[NDArray[Any], Floats] = self._inlet.pull_chunk(
                PULL_TIMEOUT_S, self._most, min_samples=1
            )
        except self._pylsl.util.LostError as error:
            raise StreamLost from error
        return pulled

    def pull_marker(self) -> tuple[bytes | float, float] | None:
        """The first value of the next sample, and its stamp. None after a timeout."""
        try:
            sample, stamp = self._inlet.pull_sample(PULL_TIMEOUT_S)
        except self._pylsl.util.LostError as error:
            raise StreamLost from error
        return None if sample is None else (sample.item(0), stamp)

    def now(self) -> Now:
        lsl = self._pylsl.local_clock()
        if lsl - self._corrected_at > _CORRECTION_EVERY_S:
            self._unix_ahead = min(self._read_both_clocks() for _ in range(5))[1]
            with suppress(StreamLost), self._losses():
                self._corrected_at = lsl - _CORRECTION_EVERY_S + 1  # try again soon
                self._correction = self._inlet.time_correction(0.0)
                self._corrected_at = lsl
        # Under a millisecond it is the error of the measurement itself.
        correction = self._correction if abs(self._correction) >= _SAME_CLOCK_S else 0.0
        return Now(lsl, lsl + self._unix_ahead, correction)

    def _read_both_clocks(self) -> tuple[float, float]:
        """How long the reading took, since a thread switch spoils it, and Unix less LSL time."""
        before, lsl, after = time.time(), self._pylsl.local_clock(), time.time()
        return after - before, (before + after) / 2 - lsl

    @contextmanager
    def _losses(self) -> Iterator[None]:
        try:
            yield
        except (self._pylsl.util.LostError, self._pylsl.util.TimeoutError, BadHeader) as error:
            raise StreamLost from error
