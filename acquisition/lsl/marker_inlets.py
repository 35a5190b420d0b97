"""A headset's marker streams, which come and go independently of its EEG."""

import logging
import math
import threading
from collections.abc import Callable, Sequence
from contextlib import closing

from acquisition.lsl import selection
from acquisition.lsl.corrector import StampCorrector
from acquisition.lsl.directory import Directory, ListedStream
from acquisition.lsl.idle_sleep import IdleSleep
from acquisition.lsl.inlet import PULL_TIMEOUT_S, Inlet, StreamLost
from acquisition.lsl.library import local_clock
from acquisition.lsl.marker_reader import MarkerItem, MarkerReader

logger = logging.getLogger(__name__)

_SEARCH_EVERY_S = 0.25
_SLOWER_AMONG_MANY = 4  # idle wake-ups add up among many headsets, so they are rarer
_MOST_STREAMS = 16
_FAST_REPLAY_PULL_S = 0.02


class MarkerInlets:
    """Finds a headset's marker streams, and reads each in a thread."""

    def __init__(
        self,
        directory: Directory,
        wanted: str | None,
        one_of_many: bool,
        deliver: Callable[[MarkerItem], None],
        eeg_sleep: IdleSleep,
    ) -> None:
        self._directory, self._wanted, self._one_of_many = directory, wanted, one_of_many
        self._deliver, self._eeg_sleep = deliver, eeg_sleep
        self._slower = _SLOWER_AMONG_MANY if one_of_many else 1
        self._eeg_name: str | None = None
        self._eeg: StampCorrector | None = None
        self._listed: set[str] = set()
        self.ignored_source_id: str | None = None  # our own outlet's
        self._stopping = threading.Event()
        self._lock = threading.Lock()
        self._readers: dict[str, tuple[threading.Thread, threading.Event]] = {}
        self._open: dict[str, Inlet] = {}
        self._read_until: dict[str, float] = {}
        self._searcher = threading.Thread(target=self._keep_searching, name="lsl-find", daemon=True)

    @property
    def names(self) -> list[str]:
        return sorted(inlet.header.name for inlet in self._open.copy().values())

    @property
    def read_until(self) -> float:
        """Every marker that had come by this time has been handed over."""
        return min(self._read_until.copy().values(), default=math.inf)

    def follow(self, eeg_name: str, eeg: StampCorrector) -> None:
        """Returns once the marker streams that are listed now are open."""
        first = self._searcher.ident is None
        self._eeg_name, self._eeg = eeg_name, eeg
        for opened in self._search():
            opened.wait(1.0)
        if first:
            if self._wanted and not self._readers:
                missing = selection.not_found("marker", self._wanted, self._directory.streams())
                logger.warning("%s Waiting for it.", missing)
            self._searcher.start()

    def unfollow(self) -> None:
        """Stops reading markers, for as long as the EEG is not read."""
        self._eeg = None

    def suspect_outage(self) -> None:
        for inlet in self._open.copy().values():
            inlet.backup.suspect()

    def stop(self) -> None:
        self._stopping.set()

    def join(self) -> None:
        with self._lock:
            threads = [self._searcher, *(thread for thread, _ in self._readers.values())]
        for thread in threads:
            if thread.is_alive():
                thread.join(3)

    def _keep_searching(self) -> None:
        searched: Sequence[ListedStream] = ()
        while not self._stopping.wait(_SEARCH_EVERY_S * self._slower):
            streams = self._directory.streams()
            if self._eeg and (streams is not searched or len(self._open) < len(self._readers)):
                searched = streams
                self._search()

    def _search(self) -> list[threading.Event]:
        streams = [
            stream
            for stream in self._directory.streams()
            if stream.header.source_id != self.ignored_source_id
        ]
        self._listed = {stream.id for stream in streams}
        found = selection.marker_streams(streams, self._wanted, self._eeg_name, self._one_of_many)
        with self._lock:
            self._readers = {id: each for id, each in self._readers.items() if each[0].is_alive()}
            for stream in found:
                if inlet := self._open.get(stream.id):
                    inlet.still_listed(stream)
                if stream.id not in self._readers and len(self._readers) < _MOST_STREAMS:
                    opened = threading.Event()
                    thread = threading.Thread(
                        target=self._read, args=(stream, opened), name="lsl-markers", daemon=True
                    )
                    self._readers[stream.id] = (thread, opened)
                    thread.start()
            return [opened for _, opened in self._readers.values()]

    def _read(self, stream: ListedStream, opened: threading.Event) -> None:
        try:
            inlet = Inlet(stream)
            inlet.open()
            self._open[stream.id] = inlet
            self._read_until[stream.id] = local_clock()
            opened.set()
            with closing(inlet):
                self._receive(inlet)
        except StreamLost:
            pass
        finally:
            opened.set()
            self._open.pop(stream.id, None)
            self._read_until.pop(stream.id, None)
        self._stopping.wait(1.0)  # a dead sender stays listed for a moment

    def _receive(self, inlet: Inlet) -> None:
        reader = MarkerReader(inlet.header, self._eeg_sleep.wake)
        while not self._stopping.is_set() and (eeg := self._eeg):
            looked_at = local_clock()
            timeout_s = _FAST_REPLAY_PULL_S if eeg.is_fast_replay else PULL_TIMEOUT_S * self._slower
            if pulled := inlet.pull_marker(timeout_s):
                for item in reader.read(*pulled, inlet.now(), self._eeg):
                    self._deliver(item)
            elif inlet.backup.failed and inlet.stream.id not in self._listed:
                return
            if not (pulled and inlet.has_backlog):
                self._read_until[inlet.stream.id] = looked_at
