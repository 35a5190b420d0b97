"""The base class of LSL streams and boards, and the items that they deliver."""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from acquisition.columns import ColumnPlan
from acquisition.lsl.corrector import Corrected, StampCorrector
from acquisition.lsl.directory import Directory
from acquisition.lsl.idle_sleep import IdleSleep
from acquisition.lsl.marker_inlets import MarkerInlets
from acquisition.lsl.marker_reader import MarkerItem
from acquisition.lsl.samples import with_samples_joined
from acquisition.stream_header import StreamHeader
from acquisition.types import SourceOptions

logger = logging.getLogger(__name__)

SILENT_AFTER_S = 3.0
_FIRST_SEARCH_S = 1.2
_LOOK_AGAIN_S = 0.5


@dataclass(frozen=True)
class Connected:
    """The source is open, and the samples that follow have this layout."""

    header: StreamHeader
    rate: float
    plan: ColumnPlan
    dtype: np.dtype[Any]


@dataclass(frozen=True)
class Waiting:
    """There is no signal. This is sent again every few seconds while that lasts."""

    why: str
    misfit: bool = False  # a stream is there, but cannot be used as the options stand


Item: TypeAlias = Connected | Waiting | Corrected | MarkerItem


class BaseSource(ABC):
    """Reads one headset in threads of its own, and passes whatever arrives to `deliver`."""

    def __init__(
        self,
        directory: Directory,
        options: SourceOptions,
        deliver: Callable[[Item], None],
        one_of_many: bool = False,
    ) -> None:
        self._directory, self._options, self._deliver = directory, options, deliver
        self._one_of_many = one_of_many
        self._stopping = threading.Event()
        self._last_why, self._last_why_at = "", 0.0  # the latest `Waiting`
        # This is set while a model is in use, so that it never moves to someone else's headset.
        self.keep_to_device = False
        self.kept_out: str | None = None  # why the signal is not to be read for now
        self.idle_sleep = IdleSleep()
        self.markers = MarkerInlets(
            directory, options.markers, one_of_many, deliver, self.idle_sleep
        )
        self._thread = threading.Thread(target=self._run, name="eeg", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self.idle_sleep.wake()
        self.markers.stop()

    def join(self) -> None:
        self._thread.join(3)
        self.markers.join()

    @abstractmethod
    def _attempt(self) -> None:
        """Connects, and delivers samples for as long as there are any."""

    def _run(self) -> None:
        self._stopping.wait(max(0.0, _FIRST_SEARCH_S - self._directory.age_s))
        while not self._stopping.is_set():
            if why := self.kept_out:
                self.markers.unfollow()
                self._wait(why, at_once=why != self._last_why)
                self._stopping.wait(_LOOK_AGAIN_S)
                continue
            try:
                self._attempt()
            except Exception:
                logger.exception("Reading the signal failed; trying again.")
                self._stopping.wait(SILENT_AFTER_S)

    def _deliver_all(self, corrected: list[Corrected], corrector: StampCorrector) -> None:
        for item in with_samples_joined(corrected):
            self._deliver(item)
        corrector.mark_delivered()

    def _wait(self, why: str, misfit: bool = False, at_once: bool = False) -> None:
        """Delivers `Waiting`: at once, or else only every few seconds."""
        now = self._directory.age_s
        is_due = not self._last_why_at or now - self._last_why_at >= SILENT_AFTER_S
        if at_once or misfit or is_due:
            self._last_why, self._last_why_at = why, now
            self._deliver(Waiting(why, misfit))
