"""What all tabs share."""

from typing import TYPE_CHECKING

from aiohttp import web

from service.runtime.headset import Headset
from service.web.monitor import Monitor

if TYPE_CHECKING:
    from service.runtime.service import Service


class Site:
    def __init__(self, service: "Service") -> None:
        self.service = service
        self.monitors: dict[str, Monitor] = {}
        self.tabs: set[web.WebSocketResponse] = set()
        service.on_headset.append(self._adopt)

    async def close(self) -> None:
        self.service.on_headset.remove(self._adopt)

    def _adopt(self, headset: Headset) -> None:
        self.monitors[headset.id] = Monitor(headset)
