"""The headsets of one process, and what they share."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from acquisition.boards.request import BoardRequest
from acquisition.errors import UserError
from acquisition.files import Recorder
from acquisition.limits import MAX_HEADSETS
from acquisition.lsl import library
from acquisition.lsl.directory import Directory, ListedStream
from acquisition.lsl.idle_sleep import WAKE_EVERY_S
from acquisition.lsl.selection import eeg_streams, not_found
from acquisition.simulator.session import Simulation
from classifiers.core.decoder import Setup
from service.messages import Envelope
from service.mqtt.endpoint import Endpoint, endpoint_of
from service.runtime.background import BackgroundQueue
from service.runtime.governor import FEW_HEADSETS, Governor
from service.runtime.headset import Headset
from service.runtime.load import measure_load
from service.runtime.served_headsets import Shard, listed_headsets, matched_headsets
from service.runtime.summary import HeadsetListing
from service.settings.definition import Configuration, HeadsetSettings

logger = logging.getLogger(__name__)

_SEARCH_EVERY_S = 0.5
_RETRY_EVERY_S = 5.0
_GOLDEN_RATIO = 0.618  # Its multiples spread evenly, however many there are.


class _ListedHeadset(NamedTuple):
    entry: HeadsetSettings
    envelope: Envelope
    setup: Setup
    board: BoardRequest | None


class Service:
    """Starts, finds and stops the headsets of one process."""

    def __init__(self, configuration: Configuration, is_worker: bool = False) -> None:
        """Check all that can be checked before anything is opened.

        A worker finds no headsets by itself: the pool assigns them to it.
        """
        self.configuration = configuration
        self.settings = settings = configuration.service
        self.headsets: dict[str, Headset] = {}
        self.entries: dict[str, HeadsetSettings] = {}  # Each headset was started with these.
        self.model_files: dict[str, dict[str, Path]] = {}  # by headset, then by the model's id
        # These are called before a headset starts.
        self.on_headset: list[Callable[[Headset], None]] = []
        self.on_removal: list[Callable[[str], Awaitable[None]]] = []  # These are called in reverse.
        # This hook returns whether a worker takes the headset.
        self.assign: Callable[[HeadsetSettings], bool] = lambda _: False
        self.elsewhere: dict[str, HeadsetListing] = {}  # Other processes serve these headsets.
        self.governor = Governor(self.headsets.values())
        # `demo` sets this, so that the page can prompt the simulated person.
        self.simulation: Simulation | None = None
        self.page_url: str | None = None
        self.endpoint: Endpoint = endpoint_of(settings)
        self._shard = Shard.parse(settings.shard)
        entries = () if is_worker else configuration.headsets
        self._listed = [
            _ListedHeadset(
                entry,
                self._envelope(entry),
                entry.load_setup(configuration.decoders, configuration.models),
                entry.find_board(),
            )
            for entry in listed_headsets(entries, self._shard)
        ]
        self._has_patterns = any(entry.is_pattern for entry in entries)
        self.alone = len(entries) == 1 and not self._has_patterns
        if configuration.models and not self.alone:
            raise UserError("A model from Python is one person's. Serve one headset with it.")
        if not (self._listed or self._has_patterns or is_worker):
            raise UserError(f"Shard {settings.shard} has no headset to serve.")
        Envelope(prefix=settings.prefix)  # This checks the prefix, even with no headset yet.
        library.load(library.Discovery(settings.discover == "lan", settings.peers))
        self.directory = Directory()
        self._background = BackgroundQueue()
        self._running: dict[str, asyncio.Task[None]] = {}
        self._refused: dict[str, tuple[str, float]] = {}  # Each has its cause and its retry time.
        self._ended = asyncio.Event()
        self._error: UserError | None = None

    @property
    def listed_ids(self) -> list[str]:
        """The headsets that are known before any stream is found."""
        return [listed.envelope.headset for listed in self._listed]

    def stop(self, error: UserError | None = None) -> None:
        self._error = self._error or error
        self._ended.set()

    async def wait(self) -> None:
        """Wait until `stop` is called, and raise the error that it was given."""
        await self._ended.wait()
        if self._error:
            raise self._error

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        """Serves the headsets. `endpoint` must be final by now."""
        helpers = [] if self.alone else [asyncio.create_task(self._govern())]
        try:
            for listed in self._listed:
                if not self.assign(listed.entry):
                    self._start(*listed)
            if self._has_patterns:
                helpers.append(asyncio.create_task(self._watch_patterns()))
            await asyncio.sleep(0)  # A task that never started would skip its own clean-up.
            yield
        finally:
            tasks = [*helpers, *self._running.values()]
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            self.directory.close()

    async def try_to_add(self, entry: HeadsetSettings, here: bool = True) -> str | None:
        """Start a headset, or return why that failed. Repeated calls retry every few seconds.

        Unless `here`, a worker may take it.
        """
        id, now = entry.headset or "", asyncio.get_running_loop().time()
        why, retry_at = self._refused.get(id, ("", 0.0))
        if now < retry_at:
            return why
        try:
            if not here and len(self.headsets) + len(self.elsewhere) >= MAX_HEADSETS:
                raise UserError(
                    f"One instance serves {MAX_HEADSETS} headsets at most. Use --shard."
                )
            setup = await asyncio.to_thread(entry.load_setup, self.configuration.decoders)
            if here or not self.assign(entry):
                board = await asyncio.to_thread(entry.find_board)
                self._start(entry, self._envelope(entry), setup, board)
        except UserError as error:
            if str(error) != why:
                logger.error("%s: %s", id, error)
            self._refused[id] = (str(error), now + _RETRY_EVERY_S)
            return str(error)
        self._refused.pop(id, None)
        return None

    async def remove(self, id: str) -> None:
        """Stop a headset, which publishes `offline` and closes its files."""
        self._running[id].cancel()
        await asyncio.wait([self._running[id]])
        del self._running[id], self.headsets[id], self.entries[id], self.model_files[id]
        for listener in reversed(self.on_removal):
            await listener(id)

    def _envelope(self, entry: HeadsetSettings) -> Envelope:
        return Envelope(entry.headset or "", self.settings.prefix)

    def _start(
        self, entry: HeadsetSettings, envelope: Envelope, setup: Setup, board: BoardRequest | None
    ) -> None:
        if entry.record:
            with suppress(OSError):  # The recorder names the cause.
                Path(entry.record).parent.mkdir(parents=True, exist_ok=True)
        recorder = Recorder(Path(entry.record)) if entry.record else None
        headset = Headset(
            envelope,
            entry.source_options(setup),
            setup,
            self.settings,
            self.endpoint,
            self.directory,
            self._background,
            one_of_many=not self.alone,
            board=board,
        )
        if recorder:
            headset.add_recorder(recorder)
        given = (entry.model, entry.channels, entry.labels, entry.unit, entry.device)
        if self.alone and (self.configuration.models or any(given)):
            # The given model or channels cannot work, and waiting would only hide that.
            headset.on_misfit = lambda why: self.stop(UserError(why))
        if len(self.headsets) >= FEW_HEADSETS:
            headset.wake_offset_s = len(self.headsets) * _GOLDEN_RATIO % 1 * WAKE_EVERY_S
        self.governor.receive(headset)
        self.headsets[headset.id], self.entries[headset.id] = headset, entry
        ids, paths = (model.id for model in setup.models), map(Path, entry.model_paths)
        self.model_files[headset.id] = dict(zip(ids, paths, strict=False))
        for listener in self.on_headset:
            listener(headset)
        self._running[headset.id] = asyncio.create_task(headset.run(), name=headset.id)
        self._running[headset.id].add_done_callback(log_failure)

    async def _govern(self) -> None:
        while True:
            self.governor.step(await measure_load(self._background))

    async def _watch_patterns(self) -> None:
        entries, told = self.configuration.headsets, False
        searched: Sequence[ListedStream] = ()
        matched: list[HeadsetSettings] = []
        while True:
            await asyncio.sleep(_SEARCH_EVERY_S)
            if (streams := await asyncio.to_thread(self.directory.streams)) is not searched:
                names = [stream.header.name for stream in eeg_streams(streams)]
                searched, matched = streams, list(matched_headsets(entries, names, self._shard))
            for entry in matched:
                if entry.headset not in self.headsets and entry.headset not in self.elsewhere:
                    await self.try_to_add(entry, here=False)
            if not (told or self.headsets or matched) and self.directory.age_s > 2:
                told = True
                logger.info("%s", not_found("EEG", entries[0].stream, streams))


def log_failure(task: asyncio.Task[None]) -> None:
    with suppress(asyncio.CancelledError):
        if error := task.exception():
            logger.error("%s has stopped. Please report this.", task.get_name(), exc_info=error)
