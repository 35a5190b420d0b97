"""Lets a stream's reader sleep while nothing waits for its samples, which liblsl then holds."""

import threading

from acquisition.lsl.library import local_clock

LONGEST_BLOCK_S = 0.04  # of a sender that is worth it; taken unwatched, a longer one looks late
BEAT_S = 0.5  # a longer rest saves more, and leaves more to filter when a marker comes
_EARLY_S = 0.002  # to see the sample on the beat arrive


class Rest:
    """The reader wakes on a beat, and at once when it is roused."""

    def __init__(self) -> None:
        self._beat: float | None = None
        self._roused = threading.Event()

    def allow(self, beat: float | None) -> None:
        """`beat` is the stamp of any one sample on the beat. With None, every sample is awaited."""
        was_resting, self._beat = self._beat is not None, beat
        if was_resting and beat is None:
            self.rouse()

    def rouse(self) -> None:
        self._roused.set()

    def was_roused(self) -> bool:
        """Since it last slept, or was asked."""
        if roused := self._roused.is_set():
            self._roused.clear()
        return roused

    def sleep(self, latest: float, due_at: float) -> bool:
        """Until the first beat after the stamp `latest`, which was due here at `due_at`.

        Returns whether it was allowed to.
        """
        if self.was_roused() or (beat := self._beat) is None:
            return False
        self._roused.wait(due_at + BEAT_S - (latest - beat) % BEAT_S - _EARLY_S - local_clock())
        return True
