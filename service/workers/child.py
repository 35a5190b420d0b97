"""A worker process, which serves the headsets that are assigned to it until its input ends."""

import asyncio
import logging
import os
import sys
from collections.abc import AsyncIterator, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager, closing
from logging.handlers import QueueHandler
from pickle import load
from typing import IO

from acquisition.children import take_output
from service.runtime.running import run_until_signalled
from service.runtime.service import Service, log_failure
from service.runtime.summary import HeadsetSummary
from service.session.sessions import HeadsetSessions, open_sessions
from service.web.commands import Command
from service.web.site import Site
from service.web.tab import Tab
from service.workers.pipe import Pipe
from service.workers.protocol import (
    FromTab,
    HeadsetReleased,
    OtherHeadsets,
    ReleaseHeadset,
    ServeHeadset,
    StartWorker,
    ToTab,
    ToWorker,
    WorkerReport,
)
from service.workers.resuming import resume_settings

_REPORT_EVERY_S = 1.0
_MOST_COMMANDS = 4096  # At most this many commands of one tab wait behind a slow one.


class _PipeSocket:
    def __init__(self, pipe: Pipe, tab: int) -> None:
        self._pipe, self._tab = pipe, tab

    async def send_str(self, data: str) -> None:
        self._pipe.send(ToTab(self._tab, data))

    async def close(self, *, code: int) -> None:
        self._pipe.send(ToTab(self._tab, None))


class _PipeLogHandler(QueueHandler):
    def __init__(self, pipe: Pipe) -> None:
        logging.Handler.__init__(self)
        self._pipe = pipe

    def enqueue(self, record: logging.LogRecord) -> None:
        self._pipe.send(record)


class _WorkerMain:
    def __init__(self, service: Service, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._service, self._pipe_ends = service, (incoming, outgoing)
        self._requests: asyncio.Queue[ServeHeadset | ReleaseHeadset] = asyncio.Queue()
        self._refused: dict[str, str] = {}
        self._tabs: dict[int, asyncio.Queue[Command | None]] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._pipe: Pipe
        self._sessions: HeadsetSessions
        self._site: Site | None = None

    @asynccontextmanager
    async def running(self, service: Service) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            self._pipe = Pipe(*self._pipe_ends, self._take)
            stack.callback(self._pipe.close, wait_s=1)
            self._sessions = await stack.enter_async_context(open_sessions(service))
            if service.settings.http != "off":
                self._site = Site(service, self._sessions)
                stack.push_async_callback(self._site.close)
            await stack.enter_async_context(service.serving())
            logging.basicConfig(handlers=[_PipeLogHandler(self._pipe)], format="%(message)s")
            self._launch(self._handle_requests())
            self._launch(self._keep_reporting())
            try:
                yield
            finally:
                for task in self._tasks:
                    task.cancel()
                await asyncio.gather(*self._tasks, return_exceptions=True)

    def _launch(self, work: Coroutine[None, None, None]) -> None:
        self._tasks.add(task := asyncio.create_task(work, name="A worker's task"))
        task.add_done_callback(self._tasks.discard)
        task.add_done_callback(log_failure)

    def _take(self, request: ToWorker | None) -> None:
        match request:
            case None:
                self._service.stop()
            case OtherHeadsets(listings):
                self._service.elsewhere = listings
            case FromTab(tab, command):
                if tab not in self._tabs:
                    self._tabs[tab] = asyncio.Queue()
                    self._launch(self._host(tab, self._tabs[tab]))
                if command is None:
                    self._tabs.pop(tab).put_nowait(None)
                elif self._tabs[tab].qsize() < _MOST_COMMANDS:
                    self._tabs[tab].put_nowait(command)
                else:
                    self._pipe.send(ToTab(tab, None))
            case _:
                self._requests.put_nowait(request)

    async def _host(self, number: int, commands: asyncio.Queue[Command | None]) -> None:
        assert self._site  # A tab exists only if the page is served.
        try:
            with closing(Tab(self._site, _PipeSocket(self._pipe, number))) as tab:
                while command := await commands.get():
                    await tab.take(command)
                    await asyncio.sleep(0)
        finally:
            self._pipe.send(ToTab(number, None))

    async def _handle_requests(self) -> None:
        service = self._service
        while True:
            match await self._requests.get():
                case ServeHeadset(entry) as request:
                    if why := await service.try_to_add(entry):
                        self._refused[entry.headset or ""] = why
                        loop = asyncio.get_running_loop()
                        loop.call_later(_REPORT_EVERY_S, self._requests.put_nowait, request)
                    else:
                        self._refused.pop(entry.headset or "", None)
                case ReleaseHeadset(id) if id in service.headsets:
                    entry = resume_settings(service, self._sessions.by_id[id])
                    await service.remove(id)
                    self._pipe.send(HeadsetReleased(entry))

    async def _keep_reporting(self) -> None:
        service, pages = self._service, self._site.pages if self._site else {}
        while True:
            summaries, resumes = {}, {}
            for id, headset in service.headsets.items():
                session = self._sessions.by_id[id]
                summaries[id] = pages[id].monitor.summary() if pages else HeadsetSummary.of(headset)
                summaries[id].person, resumes[id] = session.name, resume_settings(service, session)
                summaries[id].calls = session.calls.summary
            self._pipe.send(
                WorkerReport(summaries, resumes, self._refused, service.governor.has_room)
            )
            await asyncio.sleep(_REPORT_EVERY_S)


def main() -> None:
    # A waiting thread would still hold the lock of `sys.stdin` when Python exits.
    incoming, outgoing = os.fdopen(os.dup(sys.stdin.fileno()), "rb"), take_output()
    try:
        start: StartWorker = load(incoming)
    except EOFError:
        return
    for package in ("acquisition", "classifiers", "service"):
        logging.getLogger(package).setLevel(logging.INFO)
    service = Service(start.configuration, is_worker=True)
    service.endpoint = start.embedded or service.endpoint
    run_until_signalled(service, _WorkerMain(service, incoming, outgoing).running, service.wait)


if __name__ == "__main__":
    main()
