"""One browser tab's socket.

Nothing is queued for a tab. It gets a frame only after it has acknowledged the one before, and a
frame holds only present values. So a stalled tab costs nothing, and resumes with the latest.
"""

import asyncio
import logging
import secrets
import time
from contextlib import suppress

import msgspec
from aiohttp import WSMsgType, web

from acquisition.errors import UserError
from acquisition.limits import (
    MAX_ASKS_PER_SECOND,
    MAX_HEADSETS,
    MAX_INBOUND_BYTES,
    MAX_MARKERS_PER_SECOND,
)
from acquisition.lsl.library import local_clock
from service.calibration import simulated
from service.calibration.sitting import Sitting
from service.runtime.inbound import RateLimit
from service.web import commands
from service.web.frames import Differ, headset_parts, service_parts
from service.web.monitor import Monitor
from service.web.site import Site
from service.web.traces import TraceCursor

logger = logging.getLogger(__name__)

MAX_TABS = MAX_HEADSETS
_FRAME_S = 1 / 16
_SLOW_FRAME_S = 1.0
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
            request.transport.abort()  # a polite close would wait for a stalled tab

    site.tabs.add(disconnect)
    try:
        with suppress(ConnectionError):
            await _Tab(site, socket).converse()
    finally:
        site.tabs.discard(disconnect)
    return socket


class _Tab:
    def __init__(self, site: Site, socket: web.WebSocketResponse) -> None:
        self._site, self._socket = site, socket
        self._watch = commands.Watch("hidden")
        self._monitor: Monitor | None = None
        self._sitting: Sitting | None = None  # only the tab that started it may lead it
        self._differ, self._cursor = Differ(), TraceCursor()
        self._acknowledged, self._urgent = asyncio.Event(), asyncio.Event()
        self._slow_parts_due = 0.0
        self._message_limit = RateLimit(MAX_MARKERS_PER_SECOND)
        self._request_limit = RateLimit(MAX_ASKS_PER_SECOND)

    async def converse(self) -> None:
        sending = asyncio.create_task(self._send_frames())
        try:
            async for message in self._socket:
                if message.type is WSMsgType.ERROR:
                    break
                if not self._message_limit.allows(time.monotonic()):
                    why = f"Over {MAX_MARKERS_PER_SECOND} messages a second."
                    await self._socket.close(code=1008, message=why.encode())
                    break
                try:
                    await self._obey(commands.parse_command(message.data))
                except UserError as error:
                    await self._send("error", message=str(error))
                await asyncio.sleep(0)  # a burst of messages must not keep decisions waiting
        finally:
            sending.cancel()
            if self._sitting:
                self._sitting.stop("The tab was closed, or lost its connection.")
            if self._monitor:
                self._monitor.on_question.discard(self._urgent)

    async def _send(self, type: str, **fields: object) -> None:
        """Waits while the socket is full. Replies wait in the reader, which then reads no more."""
        await self._socket.send_str(msgspec.json.encode({"type": type, **fields}).decode())

    async def _send_frames(self) -> None:
        await self._urgent.wait()  # for the tab to say what it watches
        try:
            while True:
                self._urgent.clear()
                if changes := await self._changes():
                    self._acknowledged.clear()
                    await self._send("frame", changes=changes)
                    await self._acknowledged.wait()
                with suppress(TimeoutError):
                    hidden = self._watch.view == "hidden"
                    async with asyncio.timeout(_SLOW_FRAME_S if hidden else _FRAME_S):
                        await self._urgent.wait()
        except ConnectionError:
            pass
        except Exception:
            logger.exception("The page could not be updated. Please report this.")
            await self._socket.close(code=1011)

    async def _changes(self) -> dict[str, object]:
        changes: dict[str, object] = {}
        if time.monotonic() >= self._slow_parts_due:
            self._slow_parts_due = time.monotonic() + _SLOW_FRAME_S
            changes |= self._differ.changed(await service_parts(self._site))
            self._follow_headset()
            await self._prepare_view()
        if monitor := self._monitor:
            headset, view = monitor.headset, self._watch.view
            calibrator = self._site.calibrators[headset.id]
            changes |= self._differ.changed(headset_parts(monitor, calibrator, view))
            feed = headset.feed if view == "live" else None
            if feed and (traces := self._cursor.take(feed.engine.signal)):
                changes["traces"] = traces
        return changes

    async def _prepare_view(self) -> None:
        if not self._monitor:
            return
        calibrator = self._site.calibrators[self._monitor.headset.id]
        if self._watch.view == "calibrate" and calibrator.saved is None:
            await calibrator.read_saved()
        elif self._watch.view == "ask" and calibrator.simulation:
            simulated.hold(calibrator.simulation)

    def _follow_headset(self) -> None:
        monitors = self._site.monitors
        wanted = monitors.get(self._watch.headset or "") or next(iter(monitors.values()), None)
        if wanted and wanted is not self._monitor:
            if self._monitor:
                self._monitor.on_question.discard(self._urgent)
            wanted.on_question.add(self._urgent)
            self._monitor, self._differ = wanted, Differ()

    async def _obey(self, command: commands.Command) -> None:
        match command:
            case commands.Next():
                self._acknowledged.set()
            case commands.Ping():
                await self._send("pong", sent=command.sent, time=local_clock())
            case commands.Watch():
                self._watch, self._cursor = command, TraceCursor(command.first_channel)
                self._follow_headset()
                # Beyond the limit it still takes effect, but no sooner than the next frame.
                if self._request_limit.allows(time.monotonic()):
                    self._slow_parts_due = 0.0
                    self._urgent.set()
            case commands.Shown() | commands.Pressed() | commands.Stop():
                await self._lead(command)
            case _:
                await self._request(command)

    async def _lead(self, command: commands.Shown | commands.Pressed | commands.Stop) -> None:
        if not (sitting := self._sitting):
            raise UserError("This tab leads no calibration. Start one first.")
        if sitting.stopped_because or sitting.complete:
            return  # the tab has yet to hear of it
        if isinstance(command, commands.Stop):
            hidden = "The tab was hidden, where a browser cannot keep time."
            sitting.stop(hidden if command.hidden else "You stopped the run.")
        elif isinstance(command, commands.Pressed):
            sitting.press(command.step, command.key, command.time)
        elif press := sitting.show(command.step, command.time):
            await self._send("press", step=command.step, key=press[0], time=press[1])

    async def _request(self, request: commands.Request) -> None:
        if not self._request_limit.allows(time.monotonic()):
            raise UserError(f"More than {MAX_ASKS_PER_SECOND} requests a second. Slow down.")
        if not self._monitor:
            raise UserError("There is no headset yet. Start its stream first.")
        headset = self._monitor.headset
        calibrator = self._site.calibrators[headset.id]
        match request:
            case commands.Ask():
                headset.ask(f"page-{secrets.token_hex(6)}", request.text)
            case commands.Pick():
                await self._site.choose_stream(headset, request.stream)
            case commands.Start():
                await self._take_lead(await calibrator.start(request.task, request.length))
            case commands.Resume():
                await self._take_lead(await calibrator.resume(request.run))
            case commands.Train():
                await calibrator.train(request.run)
            case commands.Use():
                await calibrator.use(request.run)
            case commands.Dismiss():
                calibrator.dismiss()

    async def _take_lead(self, sitting: Sitting) -> None:
        if self._sitting:
            self._sitting.stop("Its tab began another run.")
        self._sitting = sitting
        await self._send("plan", run=sitting.run, steps=sitting.steps)
