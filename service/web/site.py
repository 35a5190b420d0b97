"""What all of a process's tabs share: its headsets, the people, and the picker of streams."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from acquisition.lsl.directory import ListedStream
from acquisition.lsl.selection import eeg_candidates, eeg_streams
from service.asking.banks import QuestionBanks
from service.phrases import Refusal
from service.runtime.headset import Headset
from service.runtime.service import Service
from service.runtime.summary import HeadsetSummary
from service.session.sessions import HeadsetSessions
from service.web.headset_page import HeadsetPage
from service.web.people import PeopleRequests
from service.web.worker_interface import WorkerHandles


class Site:
    """It keeps a `HeadsetPage` for each headset of this process."""

    def __init__(
        self, service: Service, sessions: HeadsetSessions, workers: WorkerHandles | None = None
    ) -> None:
        settings = service.settings
        self.service, self.workers = service, workers
        self.pages: dict[str, HeadsetPage] = {}  # by the headset's id
        self.tabs: set[Callable[[], None]] = set()  # Calling one disconnects that tab.
        self.people = PeopleRequests(sessions, self.pages)
        self._sessions = sessions
        self.banks = QuestionBanks(Path(settings.questions) if settings.questions else None)
        self._trainer_lock = asyncio.Lock()
        service.on_headset.append(self._add)
        service.on_removal.append(self._remove)

    async def close(self) -> None:
        self.service.on_headset.remove(self._add)
        for disconnect in list(self.tabs):
            disconnect()
        await asyncio.gather(*(page.close() for page in self.pages.values()))

    def summaries(self) -> list[HeadsetSummary]:
        own = [page.monitor.summary() for page in self.pages.values()]
        return [*own, *(self.workers.summaries() if self.workers is not None else ())]

    async def eeg_streams(self) -> list[ListedStream]:
        streams = await asyncio.to_thread(self.service.directory.streams)
        return eeg_streams(streams)

    async def choose_stream(self, page: HeadsetPage, id: str) -> None:
        if self.service.simulation:
            raise Refusal("demo_only")
        streams = await self.eeg_streams()
        if not (chosen := next((stream for stream in streams if stream.id == id), None)):
            raise Refusal("headset_gone")
        if page.calibrator.segment:
            raise Refusal("run_busy")
        # A name or a source id finds the stream again after its sender restarts; an id does not.
        names = (chosen.header.name, chosen.header.source_id, id)
        unique = (name for name in names if name and eeg_candidates(streams, name) == [chosen])
        page.headset.choose_stream(next(unique, id))
        page.monitor.forget_signal()

    def _add(self, headset: Headset) -> None:
        session = self._sessions.by_id[headset.id]
        self.pages[headset.id] = HeadsetPage(session, self.banks, self._trainer_lock)

    async def _remove(self, id: str) -> None:
        await self.pages.pop(id).close()
