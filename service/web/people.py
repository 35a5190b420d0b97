"""The requests of the People and Set-up views, and what those views show."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Iterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager

from acquisition.errors import UserError
from service.messages import slug
from service.people.person import tidy_name
from service.people.person_models import give_run, keep_model, unassigned_runs
from service.people.preferences import Preferences
from service.people.summary import summaries, summarise
from service.phrases import Refusal
from service.session.headset_session import HeadsetSession
from service.session.sessions import HeadsetSessions
from service.web import commands, set_up
from service.web.headset_page import HeadsetPage


class PeopleRequests:
    """Carries out one change of people or devices at a time."""

    def __init__(self, sessions: HeadsetSessions, pages: Mapping[str, HeadsetPage]) -> None:
        self.store, self._sessions, self._pages = sessions.store, sessions, pages
        self._listing: dict[str, object] | None = None  # read when a tab asks for it
        self._boards: dict[str, object] | None = None
        self._one_change = asyncio.Lock()

    def parts(self, session: HeadsetSession, view: commands.View) -> Iterator[tuple[str, object]]:
        """The parts of a frame that are about the person and the device."""
        person, writer = session.person, session.person and session.person.writer
        yield "person_name", session.name  # This changes less often than `person`.
        yield "person", person and summarise(self.store, person.record, session.models)
        yield "unused_models", person.unused if person else {}
        yield "simulated_models", session.simulated_models()
        yield "unsaved", session.saves.problem or (writer and writer.problem)
        yield "ignored_set_up", session.device.ignored
        yield "board", session.device.board
        if view in ("people", "start"):
            yield "people", self._listing
        elif view in ("history", "ask"):
            yield "history_writes", writer and writer.writes
        elif view == "set-up":
            yield "device", set_up.describe_device(session)
            yield "boards", self._boards
            known = self._sessions.devices.known.values()
            yield "known_boards", [device.board for device in known if device.board]

    async def handle(self, page: HeadsetPage, request: commands.PeopleRequest) -> None:
        if isinstance(request, commands.Look):
            if request.at == "boards":
                self._boards = await asyncio.to_thread(set_up.describe_boards)
            else:
                await self.read_listing()
            return
        async with self._one_change:
            if not isinstance(request, commands.Adjust | commands.Connect):
                try:
                    await self._change_people(page, request)
                finally:
                    await self.read_listing()
                return
            async with self._idle([page]):
                if isinstance(request, commands.Connect):
                    await set_up.connect(page.session, request.board)
                else:
                    required = page.session.required_setup
                    await page.session.device.adjust(request.device, request.adjustments, required)
            page.monitor.forget_signal()

    async def read_listing(self) -> None:
        def read() -> dict[str, object]:
            people, problems = summaries(self.store)
            runs = [
                {"headset": headset, "run": run} for headset, run in unassigned_runs(self.store)
            ]
            return {"everyone": people, "problems": problems, "unassigned_runs": runs}

        self._listing = await asyncio.to_thread(read)

    async def _change_people(self, page: HeadsetPage, request: commands.PeopleRequest) -> None:
        match request:
            case commands.Choose():
                async with self._idle([page]):
                    if request.name is not None:
                        self._require_free(page, request.name)
                    await page.choose(request.name)
            case commands.Add():
                preferences = Preferences(language=request.language)
                await asyncio.to_thread(self.store.add, request.name, preferences)
            case commands.Delete():
                async with self._idle(theirs := self._pages_of(request.name)):
                    for each in theirs:
                        await each.choose(None)
                    await asyncio.to_thread(self.store.delete, request.name)
            case commands.GiveRun():
                await self._give_run(request.name, request.headset, request.run)
            case commands.GiveModels():
                async with self._idle([page]):
                    await self._give_models(page, request.name)

    def _require_free(self, page: HeadsetPage, name: str) -> None:
        if (other := self._sessions.headset_of(name)) not in (None, page.headset.id):
            raise Refusal("person_elsewhere", name=name, headset=other)

    async def _give_run(self, name: str, headset: str, run_name: str) -> None:
        theirs = self._pages_of(name)
        if not theirs and (other := self._sessions.headset_of(name)):
            raise Refusal("person_elsewhere", name=name, headset=other)
        sources = [p for id, p in self._pages.items() if slug(id) == headset and not p.session.name]
        async with self._idle([*theirs, *sources]):
            run = await asyncio.to_thread(give_run, self.store, name, headset, run_name)
            for page in sources:
                page.calibrator.forget_runs()
            for page in self._pages.values():
                in_use = page.headset.status.models.values()
                if page in theirs or (not page.session.name and run.model_id in in_use):
                    await page.choose(page.session.name)

    async def _give_models(self, page: HeadsetPage, name: str) -> None:
        if page.session.name:
            raise UserError(f"The models in use are {page.session.name}'s.")
        self._require_free(page, name)
        for model in page.headset.setup.models:
            path = file.path if (file := page.session.file_of(model)) else None
            await asyncio.to_thread(keep_model, self.store, name, model, path)
        await page.choose(name)

    def _pages_of(self, name: str) -> list[HeadsetPage]:
        return [page for page in self._pages.values() if page.session.name == tidy_name(name)]

    @asynccontextmanager
    async def _idle(self, pages: Iterable[HeadsetPage]) -> AsyncIterator[None]:
        """A calibration belongs to one person and one set-up, from its start to its model."""
        async with AsyncExitStack() as stack:
            for page in pages:
                await stack.enter_async_context(page.calibrator.claim())
            yield
