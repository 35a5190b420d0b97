"""One browser tab, in the process that serves the headset that it shows.

Nothing is queued for a tab. It gets a frame only after it has acknowledged the one before, and a
frame holds only present values. So a stalled tab costs nothing, and resumes with the latest.
"""

import asyncio
import logging
import secrets
import time
from contextlib import suppress

import msgspec

from acquisition.errors import UserError
from acquisition.limits import (
    MAX_ASKS_PER_SECOND,
)
from acquisition.lsl.library import local_clock
from service.calibration import simulated
from service.calibration.sitting import Sitting
from service.runtime.inbound import RateLimit
from service.web import commands
from service.web.elsewhere import Outlet
from service.web.frames import Differ, headset_parts, service_parts
from service.web.monitor import Monitor
from service.web.site import Site
from service.web.stage import Stage
from service.web.traces import TraceCursor

logger = logging.getLogger(__name__)

_FRAME_S = 1 / 16
_SLOW_FRAME_S = 1.0


class Tab:
    def __init__(self, site: Site, socket: Outlet) -> None:
        self._site, self._socket = site, socket
        self._watch = commands.Watch("hidden")
        self._monitor: Monitor | None = None
        self._differ, self._cursor = Differ(), TraceCursor()
        self._acknowledged, self._urgent = asyncio.Event(), asyncio.Event()
        self._stage = Stage(self._urgent.set)
        self._slow_parts_due = 0.0
        self._request_limit = RateLimit(MAX_ASKS_PER_SECOND)
        self._sending = asyncio.create_task(self._send_frames())

    async def take(self, command: commands.Command) -> None:
        try:
            await self._obey(command)
        except UserError as error:
            await self._send("error", message=str(error))

    def close(self) -> None:
        self._sending.cancel()
        self._stage.close()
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
        if monitor := self._present_monitor():
            headset, view = monitor.headset, self._watch.view
            changes |= self._differ.changed(headset_parts(self._site, headset.id, view))
            changes |= self._stage.changes()
            feed = headset.feed if view == "live" else None
            if feed:
                headset.watched_until = local_clock() + _SLOW_FRAME_S
            if feed and (traces := self._cursor.take(feed.engine.signal)):
                changes["traces"] = traces
        return changes

    async def _prepare_view(self) -> None:
        if not (monitor := self._present_monitor()):
            return
        id = monitor.headset.id
        seat, calibrator = self._site.seats[id], self._site.calibrators[id]
        if self._watch.view == "calibrate" and calibrator.saved is None:
            await calibrator.read_saved()
        elif self._watch.view == "ask":
            if seat.simulation:
                simulated.hold(seat.simulation)
            if feed := seat.headset.feed:
                with suppress(UserError):  # a question needs no other recorder
                    await seat.markers.open(feed.connected.header.name)

    def _present_monitor(self) -> Monitor | None:
        """None if its headset has just moved to another process."""
        monitor = self._monitor
        return (
            monitor if monitor and self._site.monitors.get(monitor.headset.id) is monitor else None
        )

    def _follow_headset(self) -> None:
        monitors = self._site.monitors
        wanted = monitors.get(self._watch.headset or "") or next(iter(monitors.values()), None)
        if wanted and wanted is not self._monitor:
            if self._monitor:
                self._monitor.on_question.discard(self._urgent)
            wanted.on_question.add(self._urgent)
            self._monitor, self._differ = wanted, Differ()
        on_ask = wanted if self._watch.view == "ask" else None
        self._stage.serve(self._site.presenters[on_ask.headset.id] if on_ask else None)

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
            case commands.Offer():
                await self._offer(command)
            case commands.Shown() | commands.Dropped() | commands.Pressed() | commands.Stop():
                if press := self._stage.take(command):
                    await self._send("press", **press)
            case _:
                await self._request(command)

    async def _offer(self, offer: commands.Offer) -> None:
        monitor = self._present_monitor()
        try:
            self._stage.offer(offer, self._site.seats[monitor.headset.id] if monitor else None)
        except UserError:
            await self._send("no_flicker")
            raise

    async def _request(self, request: commands.Request) -> None:
        if not self._request_limit.allows(time.monotonic()):
            raise UserError(f"More than {MAX_ASKS_PER_SECOND} requests a second. Slow down.")
        if not (monitor := self._present_monitor()):
            raise UserError("There is no headset yet. Start its stream first.")
        headset = monitor.headset
        seat, calibrator = self._site.seats[headset.id], self._site.calibrators[headset.id]
        is_asking = self._site.presenters[headset.id].current is not None
        match request:
            case commands.Start() | commands.Resume() if is_asking:
                raise UserError("A question is being asked. Wait for its answer.")
            case commands.Ask():
                self._stage.come_first()
                headset.ask(f"page-{secrets.token_hex(6)}", request.text, request.way)
            case commands.Prefer():
                seat.prefer(**msgspec.structs.asdict(request.preferences))
            case commands.Encoding():
                self._site.banks.choose_encoding(request.name)
            case commands.Override():
                seat.set_safeguard_aside(request.on)
            case commands.Pick():
                await self._site.choose_stream(headset, request.stream)
            case commands.Start():
                flicker = self._stage.screen.flicker
                await self._take_lead(await calibrator.start(request.task, request.length, flicker))
            case commands.Resume():
                await self._take_lead(await calibrator.resume(request.run))
            case commands.Train():
                await calibrator.train(request.run)
            case commands.Use():
                await calibrator.use(request.run)
            case commands.Dismiss():
                calibrator.dismiss()
            case _:
                await self._site.people.obey(headset.id, request)

    async def _take_lead(self, sitting: Sitting) -> None:
        self._stage.lead(sitting)
        await self._send("plan", run=sitting.run, plan=sitting.plan)
