"""A station for each headset of a service, with or without the page."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from acquisition.errors import UserError
from service.calibration.store import data_folder
from service.people.devices import Devices
from service.people.person import tidy_name
from service.people.register import Register
from service.people.station import Station
from service.runtime.headset import Headset
from service.runtime.service import Service

logger = logging.getLogger(__name__)


class Stations:
    def __init__(self, service: Service) -> None:
        data = data_folder(service.settings.data_dir)
        self.register, self.devices = Register(data), Devices(data)
        self.by_id: dict[str, Station] = {}
        self._service = service
        for entry in service.configuration.headsets:
            if entry.person is not None:
                tidy_name(entry.person)

    def of_person(self, name: str) -> Station | None:
        return next((each for each in self.by_id.values() if each.name == tidy_name(name)), None)

    def headset_of(self, name: str) -> str | None:
        """Where they are chosen, in any of this instance's processes."""
        people = {id: each.person for id, each in self._service.elsewhere.items()}
        people |= {id: station.name for id, station in self.by_id.items()}
        return next((id for id, person in people.items() if person == tidy_name(name)), None)

    async def release(self, id: str) -> None:
        await self.by_id.pop(id).close()

    def adopt(self, headset: Headset) -> None:
        service = self._service
        self.devices.refresh()  # another process may have set this one up
        is_simulated = service.simulation is not None
        self.by_id[headset.id] = station = Station(
            headset, self.register, self.devices, is_simulated
        )
        if name := service.entries[headset.id].person:
            try:
                station.begin_with(name, service.model_files[headset.id])
            except UserError as error:
                if headset.id in service.listed_ids:
                    raise
                logger.error("%s: nobody is chosen. %s", headset.id, error)  # the others go on


@asynccontextmanager
async def keeping_people(service: Service) -> AsyncIterator[Stations]:
    stations = Stations(service)
    service.on_headset.append(stations.adopt)
    service.on_removal.append(stations.release)
    try:
        yield stations
    finally:
        service.on_headset.remove(stations.adopt)
        await asyncio.gather(*(station.close() for station in stations.by_id.values()))
