"""One headset, from its streams to its topics. Everything here runs on the event loop."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from dataclasses import replace

from acquisition.errors import UserError
from acquisition.files import Recorder
from acquisition.limits import MAX_ASKS_PER_SECOND, MAX_MARKERS_PER_SECOND
from acquisition.lsl.directory import Directory
from acquisition.lsl.library import local_clock
from acquisition.lsl.marker_inlets import ClockOffset, RefusedMarker
from acquisition.lsl.source import Connected, Item, Samples, Source, Waiting
from acquisition.types import Event, Interruption, Marker, Question, SourceOptions
from classifiers.choice.payload import unanswered
from classifiers.decoders.base import Setup
from classifiers.decoders.choice import ChoiceSettings
from classifiers.models.base import Model
from classifiers.models.choice import ChoiceModel
from service.engine import Engine
from service.messages import Drops, Envelope, Message, Status
from service.mqtt.endpoint import Endpoint
from service.mqtt.link import Link
from service.runtime.background import Background
from service.runtime.feed import Feed
from service.runtime.inbound import RateLimit, parse_ask
from service.runtime.inbox import Inbox
from service.runtime.outbox import Outbox
from service.runtime.status import StatusReporter
from service.settings.definition import ServiceSettings

logger = logging.getLogger(__name__)

_CALIBRATING = "A calibration is under way, so no choices are made until it ends."


class Headset:
    def __init__(
        self,
        envelope: Envelope,
        options: SourceOptions,
        setup: Setup,
        settings: ServiceSettings,
        endpoint: Endpoint,
        directory: Directory,
        background: Background,
        one_of_many: bool = False,
    ) -> None:
        self.id, self.setup, self.options = envelope.headset, setup, options
        self.drops = Drops()
        self.recorders: list[Recorder] = []
        self.feed: Feed | None = None
        self.on_question: list[Callable[[Question], None]] = []
        self.on_misfit: Callable[[str], None] | None = None  # until the first stream fits
        self.link = Link(endpoint, envelope, self.drops, self._ask_inbound, settings.home_assistant)
        self.outbox = Outbox(self.link, self.recorders, background)
        self._background = background
        self._envelope, self._max_age_s = envelope, settings.max_age_s
        self._directory, self._one_of_many = directory, one_of_many
        self._reporter = StatusReporter(envelope, self.outbox.send)
        self._marker_limit = RateLimit(MAX_MARKERS_PER_SECOND)
        self._ask_limit = RateLimit(MAX_ASKS_PER_SECOND)
        self._waiting: str | None = "Looking for the EEG stream."
        self._connected: Connected | None = None
        self._measured_rate: float | None = None
        self._choices_paused = False
        self._open_source()

    @property
    def status(self) -> Status:
        feed, behind = self.feed, None
        if feed and feed.behind:
            behind = (
                f"The samples are over {self._max_age_s:g} s old, so they are skipped to catch up. "
                "This machine is overloaded, or the stream is slower than it declares."
            )
        return Status(
            state="waiting" if self._waiting else "online",
            detail=self._waiting or behind or (_CALIBRATING if self._choices_paused else None),
            stream=feed.connected.header.name if feed else None,
            marker_streams=tuple(self._source.markers.names),
            channels=feed.connected.plan.channels if feed else (),
            nominal_rate=feed.connected.rate if feed else None,
            measured_rate=None if self._waiting else self._measured_rate,
            models={model.kind: model.id for model in self.setup.models},
            recording_error=next((each.error for each in self.recorders if each.error), None),
            drops=self.drops,
        )

    async def run(self) -> None:
        self._reporter.report(self.status, log=False)
        self._source.start()
        linking = asyncio.create_task(self.link.run())
        try:
            while not linking.done():
                await asyncio.sleep(1)
                self._tick()
            linking.result()
        finally:
            self._close_source()
            self._feed_event(Interruption())
            goodbye = Status(state="offline", detail="The service was stopped.", drops=self.drops)
            await self.link.say_goodbye(self._envelope.wrap(goodbye))
            linking.cancel()
            await asyncio.wait([linking])
            for close in (*(recorder.close for recorder in self.recorders), self._source.join):
                await asyncio.to_thread(close)

    def ask(self, id: str, text: str) -> None:
        """Open a trial. The answer comes as a choice, even without a model or a signal."""
        now, feed = local_clock(), self.feed
        if not self._ask_limit.allows(now):
            raise UserError(f"More than {MAX_ASKS_PER_SECOND} questions a second were asked.")
        # A fast replay's stamps run ahead of the clock.
        question = Question(max(now, feed.latest_stamp) if feed else now, id, text)
        if self._waiting or self._choices_paused:
            choice = unanswered(question, "no_signal" if self._waiting else "calibrating")
            self.outbox.send(self._envelope.wrap(choice), now + self._max_age_s)
            return
        self._feed_event(question)
        for listener in self.on_question:
            listener(question)

    def mark(self, marker: Marker) -> None:
        """Take a marker whose time is on this machine's LSL clock."""
        if self._marker_limit.allows(local_clock()):
            self._feed_event(marker)
        else:
            self._refuse_marker(f"Markers beyond {MAX_MARKERS_PER_SECOND} a second are dropped.")

    def use_model(self, model: Model) -> None:
        """Replace the model of this kind. If it does not fit the stream, nothing changes."""
        others = (each for each in self.setup.models if type(each) is not type(model))
        setup = replace(self.setup, models=(*others, model))
        self._reconfigure(setup)
        self.setup, self._source.keep_to_name = setup, True
        if not self.feed:
            self._restart_engine()
        self._reporter.report(self.status)

    def pause_choices(self, paused: bool) -> None:
        """Set the yes/no model aside, so that nobody acts on the answers of a calibration."""
        self._choices_paused = paused
        if self.setup.model_of(ChoiceModel):
            self._reconfigure(self.setup)

    def choose_stream(self, wanted: str | None) -> None:
        """Let go of the present stream, and look for one by name, source id, host or LSL id."""
        self._close_source()
        self._wait(Waiting("Looking for the EEG stream."))
        self.options, self.feed, self._connected = replace(self.options, stream=wanted), None, None
        self.on_misfit = None
        self._open_source()
        self._source.start()

    def add_recorder(self, recorder: Recorder) -> None:
        """It records from now until it is taken out of `recorders`."""
        self.recorders.append(recorder)
        if self.feed:
            self.feed.begin(recorder)

    def _reconfigure(self, setup: Setup) -> None:
        if self.feed:
            owed = self.feed.engine.reconfigure(self._in_force(setup))
            self._send_all(owed, local_clock() + self._max_age_s)

    def _in_force(self, setup: Setup) -> Setup:
        if not self._choices_paused:
            return setup
        return replace(
            setup,
            settings=tuple(each for each in setup.settings if not isinstance(each, ChoiceSettings)),
            models=tuple(each for each in setup.models if not isinstance(each, ChoiceModel)),
            mains=setup.notch,
        )

    def _open_source(self) -> None:
        self._inbox = Inbox(self._handle)
        self._source = Source(self._directory, self.options, self._inbox.put, self._one_of_many)
        self._source.keep_to_name = bool(self.setup.models)

    def _close_source(self) -> None:
        self._inbox.close()
        self._source.stop()

    def _handle(self, item: Item) -> None:
        if isinstance(item, Samples):
            self._feed_samples(item)
        elif isinstance(item, Marker):
            self.mark(item)
        elif isinstance(item, ClockOffset):
            for recorder in self.recorders:
                recorder.clock_offset(item.time, item.offset, item.stream)
        elif isinstance(item, RefusedMarker):
            self._refuse_marker(item.why)
        elif isinstance(item, Connected):
            self._wait(Waiting(f"Connected to {item.header}. Waiting for samples."))
            self._connected = item
            for note in item.plan.notes:
                logger.info("%s: %s", self.id, note)
            self._restart_engine()
        else:
            self._wait(item)

    def _feed_samples(self, samples: Samples) -> None:
        if not (feed := self.feed):
            return
        for marker in feed.trigger_markers(samples):
            self.mark(marker)
        was_behind = feed.behind
        messages = feed.samples(samples, local_clock() - samples.due_at)
        if self._waiting or feed.behind != was_behind:
            self._waiting = None
            self._reporter.report(self.status)
        # What a skip leaves unanswered is `unsure`, which is news and not a stale decision.
        self._send_all(
            messages, (local_clock() if feed.behind else samples.due_at) + self._max_age_s
        )

    def _feed_event(self, event: Event) -> None:
        if self.feed:
            self._send_all(self.feed.event(event), local_clock() + self._max_age_s)

    def _send_all(self, messages: Iterable[Message], expires: float = 0.0) -> None:
        """The engine computes each message as it is taken."""
        try:
            for message in messages:
                self.outbox.send(message, expires)
        except Exception:
            logger.exception(
                "%s: a decoder failed, and starts afresh. Please report this.", self.id
            )
            self._restart_engine()
        if self.feed and self.feed.engine.has_routine_work:
            self._background.add(self._step_routine)

    def _step_routine(self) -> bool:
        if self.feed:
            self._send_all(self.feed.engine.step_routine())
        return self.feed is not None and self.feed.engine.has_routine_work

    def _restart_engine(self) -> None:
        self.feed = None
        if not (connected := self._connected):
            return
        try:
            setup = self._in_force(self.setup)
            engine = Engine(connected.rate, connected.plan.channels, setup, self._envelope)
        except UserError as error:
            self._wait(Waiting(f"The stream {connected.header.name!r} does not fit: {error}", True))
            return
        self.feed = Feed(connected, engine, self.recorders, self.drops, self._max_age_s)
        self.on_misfit = None

    def _wait(self, waiting: Waiting) -> None:
        if waiting.misfit and self.on_misfit:
            self.on_misfit(waiting.why)
            return
        if self.feed and self.feed.engine.signal.count:
            self._feed_event(Interruption())
        self._waiting = waiting.why
        self._reporter.report(self.status)

    def _ask_inbound(self, body: bytes, retained: bool) -> None:
        try:
            if retained:
                raise UserError("A retained question was ignored, since it may be old.")
            self.ask(*parse_ask(body))
        except UserError as error:
            self.drops.refused_asks += 1
            self._reporter.warn(str(error))

    def _refuse_marker(self, why: str) -> None:
        self.drops.refused_markers += 1
        self._reporter.warn(why)

    def _tick(self) -> None:
        self.link.expire()
        unrecorded = sum(recorder.dropped for recorder in self.recorders)
        self.drops.unrecorded = max(self.drops.unrecorded, unrecorded)
        rate = self.feed.arrival_rate(local_clock()) if self.feed else None
        # Chunking alone moves the count by a little, which is no change worth a message.
        if not rate or not self._measured_rate or abs(rate / self._measured_rate - 1) > 0.03:
            self._measured_rate = rate and round(rate, 1)
        self._reporter.report(self.status)
