"""A browser tab's socket, which leads to whichever process serves the headset that it shows."""

import asyncio
import time
from contextlib import closing, suppress

from aiohttp import WSMsgType, web
from msgspec import structs

from acquisition.errors import UserError
from acquisition.limits import MAX_HEADSETS, MAX_INBOUND_BYTES, MAX_MARKERS_PER_SECOND
from service.phrases import Refusal, phrase_of
from service.runtime.inbound import RateLimit
from service.web import commands
from service.web.site import Site
from service.web.tab import Tab
from service.web.worker_interface import TabHandler, WorkerHandle

MAX_TABS = MAX_HEADSETS
_HEARTBEAT_S = 30.0


async def serve_tab(site: Site, request: web.Request) -> web.StreamResponse:
    if len(site.tabs) >= MAX_TABS:
        raise web.HTTPServiceUnavailable(text=f"{MAX_TABS} tabs are open. Close some.\n")
    # A message a little too large gets an error in words; a far larger one ends the socket.
    socket = web.WebSocketResponse(
        heartbeat=_HEARTBEAT_S, compress=False, max_msg_size=4 * MAX_INBOUND_BYTES, timeout=1.0
    )
    await socket.prepare(request)

    def disconnect() -> None:
        if request.transport:
            request.transport.abort()  # A polite close would wait for a stalled tab.

    site.tabs.add(disconnect)
    try:
        with suppress(ConnectionError), closing(_Router(site, socket)) as router:
            await _read_commands(socket, router)
    finally:
        site.tabs.discard(disconnect)
    return socket


async def _read_commands(socket: web.WebSocketResponse, handler: TabHandler) -> None:
    limit = RateLimit(MAX_MARKERS_PER_SECOND)
    async for message in socket:
        if message.type is WSMsgType.ERROR:
            break
        if not limit.allows(time.monotonic()):
            why = f"Over {MAX_MARKERS_PER_SECOND} messages a second."
            await socket.close(code=1008, message=why.encode())
            break
        try:
            await handler.take(commands.parse_command(message.data))
        except UserError as error:
            await socket.send_json({"type": "error", "phrase": structs.asdict(phrase_of(error))})
        await asyncio.sleep(0)  # A burst of messages must not keep decisions waiting.


class _Router:
    """Finds the headset's process anew at each command, of which a tab sends one a second."""

    def __init__(self, site: Site, socket: web.WebSocketResponse) -> None:
        self._site, self._socket = site, socket
        self._worker: WorkerHandle | None = None
        self._handler: TabHandler = Tab(site, socket)
        self._watch, self._capabilities = commands.Watch("hidden"), commands.Capabilities()

    async def take(self, command: commands.Command) -> None:
        if isinstance(command, commands.Acknowledge):
            with closing(self._handler_in(self._serving(command.headset))) as handler:
                await handler.take(command)
            return
        if isinstance(command, commands.Watch):
            self._watch = command
        elif isinstance(command, commands.Capabilities):
            # Consent to flicker is for one headset, so it is not taken along to the next.
            self._capabilities = structs.replace(command, refresh_hz=None)
        worker = self._serving(self._watch.headset or "")
        if worker is not self._worker:
            self._handler.close()
            self._handler = self._handler_in(worker)
            self._worker = worker
            await self._handler.take(self._watch)
            await self._handler.take(self._capabilities)
            if isinstance(command, commands.Request | commands.PlaybackReport):
                raise Refusal("headset_restarted")
        await self._handler.take(command)

    def close(self) -> None:
        self._handler.close()

    def _serving(self, headset: str) -> WorkerHandle | None:
        workers = self._site.workers
        return None if workers is None else workers.serving(headset)

    def _handler_in(self, worker: WorkerHandle | None) -> TabHandler:
        return worker.host(self._socket) if worker else Tab(self._site, self._socket)
