"""The headsets of one instance, and what they share."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from acquisition.boards.request import BoardRequest
from acquisition.errors import UserError
from acquisition.files import Recorder
from acquisition.limits import MAX_HEADSETS
from acquisition.lsl import library
from acquisition.lsl.directory import Directory
from acquisition.lsl.selection import eeg_streams, not_found
from acquisition.simulator.session import Simulation
from classifiers.core.decoder import Setup
from service.messages import Envelope
from service.mqtt.endpoint import Endpoint, endpoint_of
from service.runtime.background import Background
from service.runtime.headset import Headset
from service.runtime.roster import Shard, listed_headsets, matched_headsets
from service.settings.definition import Configuration, HeadsetSettings

logger = logging.getLogger(__name__)

_SEARCH_EVERY_S = 0.5
_RETRY_EVERY_S = 5.0


class Service:
    def __init__(self, configuration: Configuration) -> None:
        """Checks all that can be checked before anything is opened."""
        self.configuration = configuration
        self.settings = settings = configuration.service
        self.headsets: dict[str, Headset] = {}
        self.entries: dict[str, HeadsetSettings] = {}  # what each was started with
        self.model_files: dict[str, dict[str, Path]] = {}  # by headset, then by the model's id
        self.on_headset: list[Callable[[Headset], None]] = []  # called before each one starts
        self.simulation: Simulation | None = None  # set by `demo`, whose person the page prompts
        self.page_url: str | None = None
        self.endpoint: Endpoint = endpoint_of(settings)
        self._shard = Shard.parse(settings.shard)
        self._listed = [
            (
                entry,
                self._envelope(entry),
                entry.load_setup(configuration.decoders, configuration.models),
                entry.find_board(),
            )
            for entry in listed_headsets(configuration.headsets, self._shard)
        ]
        self._has_patterns = any(entry.is_pattern for entry in configuration.headsets)
        self._alone = len(configuration.headsets) == 1 and not self._has_patterns
        if configuration.models and not self._alone:
            raise UserError("A model from Python is one person's. Serve one headset with it.")
        if not self._listed and not self._has_patterns:
            raise UserError(f"Shard {settings.shard} has no headset to serve.")
        Envelope(prefix=settings.prefix)
        library.load(library.Discovery(settings.discover == "lan", settings.peers))
        self.directory = Directory()
        self._background = Background()
        self._tasks: list[asyncio.Task[None]] = []
        self._ended = asyncio.Event()
        self._error: UserError | None = None

    @property
    def listed_ids(self) -> list[str]:
        """The headsets that are known before any stream is found."""
        return [envelope.headset for _, envelope, *_ in self._listed]

    def stop(self, error: UserError | None = None) -> None:
        self._error = self._error or error
        self._ended.set()

    async def wait(self) -> None:
        """Until `stop`. Raises the error that it was given."""
        await self._ended.wait()
        if self._error:
            raise self._error

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        """Serves the headsets. `endpoint` must be final by now."""
        try:
            for listed in self._listed:
                self._start(*listed)
            if self._has_patterns:
                self._tasks.append(asyncio.create_task(self._watch_patterns()))
            await asyncio.sleep(0)  # a task that never started would skip its own clean-up
            yield
        finally:
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)

    def _envelope(self, entry: HeadsetSettings) -> Envelope:
        return Envelope(entry.headset or "", self.settings.prefix)

    def _start(
        self,
        entry: HeadsetSettings,
        envelope: Envelope,
        setup: Setup,
        board: BoardRequest | None = None,
    ) -> None:
        if entry.record:
            with suppress(OSError):  # the recorder names the cause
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
            one_of_many=not self._alone,
            board=board,
        )
        if recorder:
            headset.add_recorder(recorder)
        if self._alone and (
            self.configuration.models or entry.model or entry.channels or entry.labels or entry.unit
        ):
            # What was asked for cannot work, and waiting would only hide that.
            headset.on_misfit = lambda why: self.stop(UserError(why))
        self.headsets[headset.id], self.entries[headset.id] = headset, entry
        ids, paths = (model.id for model in setup.models), map(Path, entry.model_paths)
        self.model_files[headset.id] = dict(zip(ids, paths, strict=False))
        for listener in self.on_headset:
            listener(headset)
        task = asyncio.create_task(headset.run(), name=headset.id)
        task.add_done_callback(_log_failure)
        self._tasks.append(task)

    async def _watch_patterns(self) -> None:
        entries, loop = self.configuration.headsets, asyncio.get_running_loop()
        refused: dict[str, tuple[str, float]] = {}
        told = False
        while True:
            await asyncio.sleep(_SEARCH_EVERY_S)
            streams = await asyncio.to_thread(self.directory.streams)
            names = [stream.header.name for stream in eeg_streams(streams)]
            for entry in matched_headsets(entries, names, self._shard):
                id = entry.headset or ""
                why, retry_at = refused.get(id, ("", 0.0))
                if id in self.headsets or loop.time() < retry_at:
                    continue
                try:
                    await self._start_matched(entry)
                except UserError as error:
                    if str(error) != why:
                        logger.error("%s: %s", id, error)
                    refused[id] = (str(error), loop.time() + _RETRY_EVERY_S)
            if not (told or self.headsets or refused) and self.directory.age_s > 2:
                told = True
                logger.info("%s", not_found("EEG", entries[0].stream, streams))

    async def _start_matched(self, entry: HeadsetSettings) -> None:
        if len(self.headsets) >= MAX_HEADSETS:
            raise UserError(f"One instance serves {MAX_HEADSETS} headsets at most. Use --shard.")
        setup = await asyncio.to_thread(entry.load_setup, self.configuration.decoders)
        self._start(entry, self._envelope(entry), setup)


def _log_failure(task: asyncio.Task[None]) -> None:
    with suppress(asyncio.CancelledError):
        if error := task.exception():
            logger.error("%s has stopped. Please report this.", task.get_name(), exc_info=error)
