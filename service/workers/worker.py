"""A worker process, as the main process sees it."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from subprocess import TimeoutExpired

from acquisition.children import spawn
from service.web.commands import Command
from service.web.worker_interface import TabHandler, TabSocket
from service.workers.pipe import Pipe
from service.workers.protocol import (
    FromTab,
    FromWorker,
    HeadsetReleased,
    StartWorker,
    ToTab,
    WorkerReport,
)

_STOP_WITHIN_S = 10.0
_MOST_UNSENT = 256  # At most this many replies wait for a tab that has stopped reading.


class WorkerProcess:
    def __init__(
        self,
        start: StartWorker,
        on_message: Callable[["WorkerProcess", WorkerReport | HeadsetReleased], None],
    ) -> None:
        self.report: WorkerReport | None = None
        self.silent_for = 0  # The pool counts this in steps, so its own stall does not count.
        self.has_ended = False
        self._on_message = on_message
        self._process = process = spawn("service.workers.child")
        assert process.stdout and process.stdin
        self.pipe = Pipe(process.stdout, process.stdin, self._take)
        self.pipe.send(start)
        self._tabs: dict[int, _TabRelay] = {}
        self._numbers = count()

    def host(self, socket: TabSocket) -> TabHandler:
        number = next(self._numbers)
        self._tabs[number] = _TabRelay(socket, lambda command: self._from_tab(number, command))
        return self._tabs[number]

    async def stop(self, gracefully: bool = True) -> int:
        """Its headsets say `offline` themselves, or else through their last wills."""
        self.pipe.close()
        with suppress(TimeoutExpired):
            await asyncio.to_thread(self._process.wait, _STOP_WITHIN_S * gracefully)
        self._process.kill()
        return await asyncio.to_thread(self._process.wait)

    def _from_tab(self, number: int, command: Command | None) -> None:
        self.pipe.send(FromTab(number, command))
        if command is None:
            del self._tabs[number]

    def _take(self, message: FromWorker | None) -> None:
        match message:
            case None:
                self.has_ended = True
            case logging.LogRecord():
                if (logger := logging.getLogger(message.name)).isEnabledFor(message.levelno):
                    logger.handle(message)
            case ToTab(tab, text):
                if tab in self._tabs:
                    self._tabs[tab].pass_on(text)
            case _:
                if isinstance(message, WorkerReport):
                    self.report, self.silent_for = message, 0
                self._on_message(self, message)


class _TabRelay:
    """Stands in for a tab that a worker hosts."""

    def __init__(self, socket: TabSocket, forward: Callable[[Command | None], None]) -> None:
        self._socket, self._forward = socket, forward
        self._unsent: asyncio.Queue[str | None] = asyncio.Queue()
        self._sending = asyncio.create_task(self._send())

    async def take(self, command: Command) -> None:
        if self._unsent.qsize() > _MOST_UNSENT:
            raise ConnectionError
        self._forward(command)

    def close(self) -> None:
        self._sending.cancel()
        self._forward(None)

    def pass_on(self, text: str | None) -> None:
        self._unsent.put_nowait(text)

    async def _send(self) -> None:
        with suppress(ConnectionError):
            while text := await self._unsent.get():
                await self._socket.send_str(text)
            await self._socket.close(code=1011)
