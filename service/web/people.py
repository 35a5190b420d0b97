"""The People and Set-up views: their requests, and what ties a seat to the person in it."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass

from acquisition.errors import UserError
from service.calibration.calibrator import Calibrator
from service.calibration.preferences import Preferences
from service.calibration.seat import Seat
from service.calibration.store import Store
from service.messages import slug
from service.people.belongings import give_run, keep_model, loose_runs
from service.people.person import tidy_name
from service.people.station import Station
from service.people.stations import Stations
from service.people.summary import summaries, summarise
from service.web import commands, set_up
from service.web.monitor import Monitor


@dataclass(frozen=True)
class _Place:
    station: Station
    seat: Seat
    calibrator: Calibrator
    monitor: Monitor


class PeopleDesk:
    def __init__(self, stations: Stations) -> None:
        self.register, self._stations = stations.register, stations
        self._places: dict[str, _Place] = {}
        self._listing: dict[str, object] | None = None  # read when a tab looks
        self._boards: dict[str, object] | None = None
        self._one_change = asyncio.Lock()

    def adopt(self, seat: Seat, calibrator: Calibrator, monitor: Monitor) -> None:
        id = seat.headset.id
        seat.keeper = station = self._stations.by_id[id]
        self._places[id] = place = _Place(station, seat, calibrator, monitor)
        if station.wearer:
            self._follow_wearer(place)

    def release(self, id: str) -> None:
        del self._places[id]

    def parts(self, id: str, view: commands.View) -> Iterator[tuple[str, object]]:
        station = self._places[id].station
        wearer, scribe = station.wearer, station.scribe
        yield "person_name", station.name  # changes less often than the rest of them
        yield "person", wearer and summarise(self.register, wearer.person, wearer.models)
        yield "unused_models", wearer.unreadable | station.set_aside if wearer else {}
        yield "unsaved", station.unsaved or (scribe and scribe.problem)
        yield "ignored_set_up", station.ignored
        if view == "people":
            yield "people", self._listing
        elif view == "history":
            yield "history_writes", scribe and scribe.writes
        elif view == "set-up":
            yield "device", set_up.describe_device(station)
            yield "boards", self._boards
            yield "board", station.board
            yield (
                "known_boards",
                [d.board for d in self._stations.devices.known.values() if d.board],
            )

    async def obey(self, id: str, request: commands.Daily) -> None:
        place = self._places[id]
        if isinstance(request, commands.Look):
            if request.at == "boards":
                self._boards = await asyncio.to_thread(set_up.describe_boards)
            else:
                await self.read_listing()
            return
        async with self._one_change:
            match request:
                case commands.Adjust():
                    async with self._idle([place]):
                        await place.station.adjust(request.device, request.adjustments)
                    place.monitor.forget_signal()
                case commands.Connect():
                    async with self._idle([place]):
                        await set_up.connect(place.station, request.board)
                    place.monitor.forget_signal()
                case _:
                    try:
                        await self._change_people(place, request)
                    finally:
                        await self.read_listing()

    async def read_listing(self) -> None:
        def read() -> dict[str, object]:
            people, problems = summaries(self.register)
            loose = [{"headset": headset, "run": run} for headset, run in loose_runs(self.register)]
            return {"everyone": people, "problems": problems, "loose_runs": loose}

        self._listing = await asyncio.to_thread(read)

    async def _change_people(self, place: _Place, request: commands.Daily) -> None:
        match request:
            case commands.Choose():
                async with self._idle([place]):
                    await self._choose(place, request.name)
            case commands.Add():
                preferences = Preferences(language=request.language)
                await asyncio.to_thread(self.register.add, request.name, preferences)
            case commands.Delete():
                async with self._idle(theirs := self._places_of(request.name)):
                    for each in theirs:
                        await self._choose(each, None)
                    await asyncio.to_thread(self.register.delete, request.name)
            case commands.GiveRun():
                await self._give_run(request.name, request.headset, request.run)
            case commands.GiveModels():
                async with self._idle([place]):
                    await self._give_models(place, request.name)

    async def _choose(self, place: _Place, name: str | None) -> None:
        if name is not None:
            self._require_free(place, name)
        await place.station.choose(name, lambda: self._follow_wearer(place))

    def _require_free(self, place: _Place, name: str) -> None:
        if (other := self._stations.headset_of(name)) not in (None, place.station.headset.id):
            raise UserError(
                f"{tidy_name(name)} is chosen at the headset {other!r}. Choose someone else there "
                "first."
            )

    def _follow_wearer(self, place: _Place) -> None:
        """Nothing of the one before stays on the page."""
        station, seat, register = place.station, place.seat, self.register
        if wearer := station.wearer:
            person = wearer.person
            seat.change_person(station.preferences, station.model_files)
            if person.flicker_check and not person.flicker_check.passed:
                seat.at_chance.add("flicker")
            place.calibrator.change_store(register.runs(person.name))
        else:
            seat.change_person(Preferences(language=seat.preferences.language), {})
            place.calibrator.change_store(Store(register.data, station.headset.id))
        place.monitor.forget_person()

    async def _give_run(self, name: str, headset: str, run_name: str) -> None:
        theirs = self._places_of(name)
        if not theirs and (other := self._stations.headset_of(name)):
            raise UserError(f"{name} is chosen at the headset {other!r}. Show that one, and retry.")
        sources = [
            p for id, p in self._places.items() if slug(id) == headset and not p.station.name
        ]
        async with self._idle([*theirs, *sources]):
            run = await asyncio.to_thread(give_run, self.register, name, headset, run_name)
            for place in sources:
                place.calibrator.change_store(place.calibrator.store)
            for place in self._places.values():
                in_use = place.station.headset.status.models.values()
                if place in theirs or (not place.station.name and run.model_id in in_use):
                    await self._choose(place, place.station.name)

    async def _give_models(self, place: _Place, name: str) -> None:
        if place.station.name:
            raise UserError(f"The models in use are {place.station.name}'s.")
        self._require_free(place, name)
        for model in place.station.headset.setup.models:
            path = place.seat.model_files.get(model.id)
            await asyncio.to_thread(keep_model, self.register, name, model, path)
        await self._choose(place, name)

    def _places_of(self, name: str) -> list[_Place]:
        station = self._stations.of_person(name)
        return [place for place in self._places.values() if place.station is station]

    @asynccontextmanager
    async def _idle(self, places: Iterable[_Place]) -> AsyncIterator[None]:
        """A calibration belongs to one person and one set-up, from its start to its model."""
        async with AsyncExitStack() as stack:
            for place in places:
                await stack.enter_async_context(place.calibrator.claim())
            yield
