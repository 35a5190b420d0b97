"""What all tabs share: a monitor and a calibrator for each headset, and the stream picker."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from acquisition.errors import UserError
from acquisition.lsl.directory import Listed
from acquisition.lsl.selection import eeg_candidates, eeg_streams
from service.calibration.bank import BUILT_IN, read_bank
from service.calibration.calibrator import Calibrator, Shared
from service.calibration.store import Store, data_folder
from service.runtime.headset import Headset
from service.runtime.service import Service
from service.web.monitor import Monitor


class Site:
    def __init__(self, service: Service) -> None:
        settings = service.settings
        self.service = service
        self.monitors: dict[str, Monitor] = {}
        self.calibrators: dict[str, Calibrator] = {}
        self.tabs: set[Callable[[], None]] = set()  # calling one disconnects that tab
        self._data = data_folder(settings.data_dir)
        self._shared = Shared(read_bank(Path(settings.questions or BUILT_IN)))
        service.on_headset.append(self._adopt)

    async def close(self) -> None:
        self.service.on_headset.remove(self._adopt)
        for disconnect in list(self.tabs):
            disconnect()
        await asyncio.gather(*(calibrator.close() for calibrator in self.calibrators.values()))

    async def eeg_streams(self) -> list[Listed]:
        streams = await asyncio.to_thread(self.service.directory.streams)
        return eeg_streams(streams)

    async def choose_stream(self, headset: Headset, id: str) -> None:
        if self.service.simulation:
            raise UserError("The demo keeps to its simulated person. Use `ayenay serve`.")
        streams = await self.eeg_streams()
        if not (chosen := next((stream for stream in streams if stream.id == id), None)):
            raise UserError("That stream is no longer on LSL. Choose another.")
        if self.calibrators[headset.id].sitting:
            raise UserError("This headset is being calibrated. Stop that first.")
        # A name or a source id finds the stream again after its sender restarts; an id does not.
        names = (chosen.header.name, chosen.header.source_id, id)
        unique = (name for name in names if name and eeg_candidates(streams, name) == [chosen])
        headset.choose_stream(next(unique, id))
        self.monitors[headset.id].forget_signal()

    def _adopt(self, headset: Headset) -> None:
        self.monitors[headset.id] = Monitor(headset)
        self.calibrators[headset.id] = Calibrator(
            headset, Store(self._data, headset.id), self._shared, self.service.simulation
        )
