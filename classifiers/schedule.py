"""Runs decoders over a signal in an order that only the samples and markers decide."""

import heapq
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from acquisition.types import Chunk, Event, Interruption, Marker, Question, Recording
from classifiers.decoders.base import NEVER, Cue, Decoder, Payload
from classifiers.signal.path import LATEST_MARKER_S, Signal

_MOST_WAITING = 10_000


class Schedule:
    """The live service, `decode`, training and the reports all get their windows from this."""

    def __init__(self, signal: Signal, decoders: Sequence[Decoder]) -> None:
        self.signal = signal
        self.decoders = list(decoders)
        self._ahead: list[tuple[float, int, Marker | Question]] = []  # a heap, by time
        self._placed: deque[tuple[int, Cue]] = deque()
        self._arrivals = count()

    def feed(self, item: Chunk | Event) -> Iterator[Payload]:
        """Payloads are computed as they are taken, and must all be taken before the next call."""
        if isinstance(item, Chunk):
            step = self.signal.second
            for start in range(0, len(item.stamps), step):
                part = slice(start, start + step)
                self.signal.feed(Chunk(item.samples[part], item.stamps[part]))
                yield from self._run()
        elif isinstance(item, Interruption):
            while self._ahead:
                self._announce(_cue(heapq.heappop(self._ahead)[2], None))
            for decoder in self.decoders:
                yield from decoder.reset()
        else:
            if len(self._ahead) < _MOST_WAITING:
                heapq.heappush(self._ahead, (item.time, next(self._arrivals), item))
            else:
                self._announce(_cue(item, None))
            yield from self._run()

    def _run(self) -> Iterator[Payload]:
        self._place()
        available = self.signal.count
        while True:
            first, due = None, NEVER
            for decoder in self.decoders:
                if (wanted := decoder.due) < due:
                    first, due = decoder, wanted
            if self._placed and self._placed[0][0] <= due:
                self._announce(self._placed.popleft()[1])
            elif first is not None and due <= available:
                yield from first.step()
            else:
                return

    def _place(self) -> None:
        signal = self.signal
        while self._ahead and (found := signal.timeline.place(self._ahead[0][0])):
            reached_at, index = found
            if index is not None and signal.count - index > LATEST_MARKER_S * signal.rate:
                index = None
            self._placed.append((reached_at, _cue(heapq.heappop(self._ahead)[2], index)))

    def _announce(self, cue: Cue) -> None:
        for decoder in self.decoders:
            decoder.observe(cue)


def _cue(event: Marker | Question, index: int | None) -> Cue:
    if isinstance(event, Question):
        return Cue("question", event.time, index, event)
    return Cue(event.label, event.time, index)


def arrivals(recording: Recording) -> Iterator[Chunk | Event]:
    """A recording as the engine would receive it, ending with an interruption.

    A recording with a journal repeats the order in which things really arrived.
    """
    journal = recording.journal
    if journal is None:
        reached = np.maximum.accumulate(recording.stamps)
        times = [marker.time - 1 / recording.rate for marker in recording.markers]
        journal = tuple(
            zip(np.searchsorted(reached, times).tolist(), recording.markers, strict=True)
        )
    done = 0
    for position, event in (*journal, (len(recording.stamps), Interruption())):
        if position > done:
            yield Chunk(recording.samples[done:position], recording.stamps[done:position])
            done = position
        yield event
        if isinstance(event, Interruption):
            done += event.skipped


def run_recording(
    recording: Recording, signal: Signal, decoders: Sequence[Decoder]
) -> Iterator[Payload]:
    schedule = Schedule(signal, decoders)
    for item in arrivals(recording):
        yield from schedule.feed(item)
