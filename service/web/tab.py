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
from acquisition.limits import MAX_ASKS_PER_SECOND
from acquisition.lsl.library import local_clock
from classifiers.choice.ways import way_named
from service.asking import simulated
from service.calibration.segment import RunSegment
from service.mqtt.asks import check_options
from service.phrases import Refusal, phrase_of, refused_as
from service.runtime.inbound import RateLimit
from service.web import commands
from service.web.frames import ChangeTracker, headset_parts, service_parts
from service.web.headset_page import HeadsetPage
from service.web.site import Site
from service.web.stage import Stage
from service.web.traces import TraceCursor
from service.web.worker_interface import TabSocket

logger = logging.getLogger(__name__)

_FRAME_S = 1 / 16
_SLOW_FRAME_S = 1.0


class Tab:
    def __init__(self, site: Site, socket: TabSocket) -> None:
        self._site, self._socket = site, socket
        self._watch = commands.Watch("hidden")
        self._page: HeadsetPage | None = None
        self._tracker, self._cursor = ChangeTracker(), TraceCursor()
        self._acknowledged, self._urgent = asyncio.Event(), asyncio.Event()
        self._stage = Stage(self._urgent.set)
        self._slow_parts_due = 0.0
        self._request_limit = RateLimit(MAX_ASKS_PER_SECOND)
        self._sending = asyncio.create_task(self._send_frames())

    async def take(self, command: commands.Command) -> None:
        try:
            await self._handle(command)
        except UserError as error:
            await self._send("error", phrase=phrase_of(error))

    def close(self) -> None:
        self._sending.cancel()
        self._stage.close()
        self._leave_page()

    def _leave_page(self) -> None:
        if page := self._page:
            page.monitor.on_question.discard(self._urgent)
            page.session.calls.practise(self, False)
            if page.relaxation.is_led_by(self._urgent):
                page.relaxation.stop()

    async def _send(self, type: str, **fields: object) -> None:
        """Waits while the socket is full. Replies wait in the reader, which then reads no more."""
        await self._socket.send_str(msgspec.json.encode({"type": type, **fields}).decode())

    async def _send_frames(self) -> None:
        await self._urgent.wait()  # The tab first says what it watches.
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
            changes |= self._tracker.changed(await service_parts(self._site))
            self._follow_headset()
            await self._prepare_view()
        if page := self._present_page():
            headset, view = page.headset, self._watch.view
            changes |= self._tracker.changed(headset_parts(self._site, page, view))
            changes |= self._tracker.changed(page.relaxation.parts(self._urgent, view == "relax"))
            changes |= self._stage.changes()
            feed = headset.feed if view == "live" else None
            if feed:
                headset.watched_until = local_clock() + _SLOW_FRAME_S
            if feed and (traces := self._cursor.take(feed.engine.signal)):
                changes["traces"] = traces
        return changes

    async def _prepare_view(self) -> None:
        if not (page := self._present_page()):
            return
        if self._watch.view == "calibrate" and page.calibrator.saved is None:
            await page.calibrator.read_saved()
        elif self._watch.view == "relax":
            await page.relaxation.read_earlier()
        elif self._watch.view == "ask":
            if simulation := page.session.simulation:
                simulated.hold(simulation)
            if feed := page.headset.feed:
                with suppress(UserError):  # A question can be asked without this marker stream.
                    await page.session.markers.open(feed.connected.header.name)

    def _present_page(self) -> HeadsetPage | None:
        """None if its headset has just moved to another process."""
        page = self._page
        return page if page and self._site.pages.get(page.headset.id) is page else None

    def _follow_headset(self) -> None:
        pages = self._site.pages
        wanted = pages.get(self._watch.headset or "") or next(iter(pages.values()), None)
        if wanted and wanted is not self._page:
            self._leave_page()
            wanted.monitor.on_question.add(self._urgent)
            self._page, self._tracker = wanted, ChangeTracker()
        self._stage.serve(wanted.presenter if wanted and self._watch.view == "ask" else None)

    async def _handle(self, command: commands.Command) -> None:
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
            case commands.Acknowledge():
                if page := self._site.pages.get(command.headset):
                    page.session.calls.acknowledge(command.alarm)
            case commands.Capabilities():
                await self._set_capabilities(command)
            case commands.Shown() | commands.Dropped() | commands.Pressed() | commands.Stop():
                if press := self._stage.take(command):
                    await self._send("press", **press)
            case _:
                await self._request(command)

    async def _set_capabilities(self, sent: commands.Capabilities) -> None:
        page = self._present_page()
        try:
            self._stage.update(sent, page.headset if page else None)
        except UserError:
            await self._send("no_flicker")
            raise

    async def _request(self, request: commands.Request) -> None:
        if not self._request_limit.allows(time.monotonic()):
            raise Refusal("too_quick")
        if not (page := self._present_page()):
            raise Refusal("no_headset")
        session, calibrator, own = page.session, page.calibrator, self._stage.capabilities
        match request:
            case commands.Start() | commands.Resume() if page.presenter.current:
                raise Refusal("question_busy")
            case commands.AskQuestion():
                self._stage.come_first()
                way = None if request.way is None else way_named(request.way).name
                text, options, opposite = request.text, request.options, request.opposite
                with refused_as("options_unfit"):
                    check_options(text, options or None, opposite)
                id = f"page-{secrets.token_hex(6)}"
                page.headset.questions.ask(id, text, way, options, opposite)
            case commands.OfferMenu(on=True):
                self._stage.come_first()
                await page.menu.start()
            case commands.OfferMenu():
                page.menu.stop()
            case commands.Prefer():
                session.prefer(request.preferences)
            case commands.Practise():
                session.calls.practise(self, request.on)
            case commands.SimulateCall():
                if not session.simulation:
                    raise UserError("Only `ayenay demo` has a simulated person.")
                simulated.call(session.simulation, session.calls.settings.pace)
            case commands.Encoding():
                self._site.banks.choose_encoding(request.name)
            case commands.Override():
                session.override_safeguard(request.on)
            case commands.PickStream():
                await self._site.choose_stream(page, request.stream)
            case commands.Start():
                await self._take_lead(await calibrator.start(request.task, request.length, own))
            case commands.Resume():
                await self._take_lead(await calibrator.resume(request.run, own))
            case commands.Train():
                await calibrator.train(request.run)
            case commands.Use():
                await calibrator.use(request.run)
            case commands.Dismiss():
                calibrator.dismiss()
            case commands.Relax() if calibrator.segment:
                raise Refusal("run_busy")
            case commands.Relax():
                page.relaxation.start(request.minutes, self._urgent)
            case commands.EndRelax():
                page.relaxation.stop()
            case _:
                await self._site.people.handle(page, request)

    async def _take_lead(self, segment: RunSegment) -> None:
        self._stage.lead(segment)
        await self._send("plan", run=segment.run, plan=segment.plan)
