"""One headset: joins its connection, engine, questions and status. It runs on the event loop."""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import replace

from acquisition.boards.request import BoardRequest
from acquisition.files import Recorder
from acquisition.lsl.base_source import Connected, Item, Waiting
from acquisition.lsl.corrector import ClockOffset, LogNotice
from acquisition.lsl.directory import Directory
from acquisition.lsl.library import local_clock
from acquisition.lsl.marker_reader import RefusedMarker
from acquisition.lsl.samples import Samples
from acquisition.types import Interruption, Marker, SourceOptions, Timing
from classifiers.core.decoder import Setup
from classifiers.core.model import Model
from service.messages import Drops, Envelope, Status
from service.mqtt.endpoint import Endpoint
from service.mqtt.link import BrokerLink
from service.runtime.background import BackgroundQueue
from service.runtime.connection import SourceConnection
from service.runtime.decoding import Decoding
from service.runtime.feed import Feed
from service.runtime.inbound import InboundLimits
from service.runtime.outbox import Outbox
from service.runtime.questions import QuestionIntake
from service.runtime.status import SEARCHING, StatusReporter
from service.settings.definition import ServiceSettings

logger = logging.getLogger(__name__)


class Headset:
    def __init__(
        self,
        envelope: Envelope,
        options: SourceOptions,
        setup: Setup,
        settings: ServiceSettings,
        endpoint: Endpoint,
        directory: Directory,
        background: BackgroundQueue,
        one_of_many: bool = False,
        board: BoardRequest | None = None,
    ) -> None:
        self.id, self._envelope = envelope.headset, envelope
        drops = Drops()
        # This hook is told why a stream does not fit. The first stream that fits clears it.
        self.on_misfit: Callable[[str], None] | None = None
        self.found: Connected | None = None  # This is the stream as its source describes it.
        # This hook may change a stream's columns, and the setup that decodes it.
        self.prepare: Callable[[Connected], tuple[Connected, Setup]] | None = None
        self.link = BrokerLink(endpoint, envelope, drops, self._take_ask, settings.home_assistant)
        self.outbox = outbox = Outbox(self.link, background)
        self.recorders = outbox.recorders
        self.decoding = Decoding(envelope, setup, outbox, drops, settings.max_age_s, self._on_fit)
        self.connection = SourceConnection(
            self.id, directory, options, board, one_of_many, self._handle
        )
        self._reporter = StatusReporter(
            envelope, self.decoding, outbox, drops, lambda: self.connection.source.markers.names
        )
        self._limits = InboundLimits(self.id, drops)
        self.questions = QuestionIntake(self.decoding, self._reporter, self._limits)
        self.questions.listeners.append(lambda _: self._set_pace())
        self.wake_offset_s = 0.0  # This keeps headsets that started together from waking together.
        self.watched_until = 0.0  # A page draws the traces until this time on the LSL clock.

    @property
    def feed(self) -> Feed | None:
        return self.decoding.feed

    @property
    def setup(self) -> Setup:
        return self.decoding.setup

    @property
    def status(self) -> Status:
        return self._reporter.status

    @property
    def is_online(self) -> bool:
        return not self._reporter.waiting

    @property
    def keeps_time(self) -> bool:
        return not self.feed or self.feed.keeps_time

    @property
    def thinned(self) -> bool:
        return self.decoding.thinned

    @thinned.setter
    def thinned(self, thinned: bool) -> None:
        self.decoding.thin(thinned)

    @property
    def kept_out(self) -> str | None:
        """Why its signal is not read. It keeps its broker, and answers an `ask` `unsure`."""
        return self.connection.source.kept_out

    @kept_out.setter
    def kept_out(self, why: str | None) -> None:
        self.connection.source.kept_out = why

    async def run(self) -> None:
        self._reporter.report(log=False)
        self._connect()
        linking = asyncio.create_task(self.link.run())
        try:
            while not linking.done():
                await asyncio.sleep(1)
                self.link.expire()
                self._reporter.tick()
            linking.result()
        finally:
            self.connection.close()
            self.interrupt()
            await self.link.publish_offline(self._reporter.stop())
            linking.cancel()
            await asyncio.wait([linking])
            for close in (*(each.close for each in self.recorders), self.connection.source.join):
                await asyncio.to_thread(close)

    def mark(self, marker: Marker) -> None:
        """Take a marker whose time is on this machine's LSL clock."""
        if self._limits.admits_marker() and not (self.feed and self.feed.is_echo(marker)):
            self.decoding.event(marker)
            self._set_pace()

    def use_model(self, model: Model) -> None:
        """Replace the model of this kind. If it does not fit the stream, nothing changes."""
        self.decoding.use_model(model)
        self.connection.source.keep_to_device = True
        self._reporter.report()

    def interrupt(self) -> None:
        """Whatever is open is answered `unsure` before this returns."""
        self.decoding.event(Interruption())

    def restart(self, setup: Setup) -> None:
        """Decodes the same stream afresh, with nothing carried over from its signal so far."""
        self.interrupt()
        self.decoding.setup, self.connection.source.keep_to_device = setup, bool(setup.models)
        if self.found:
            self._decode(self.found, same_stream=True)
        self._reporter.report(log=bool(self.found))

    def choose_stream(self, wanted: str | None) -> None:
        """Let go of the present stream, and look for one by name, source id, host or LSL id."""
        self._switch(replace(self.connection.options, stream=wanted), None)

    def choose_board(self, board: BoardRequest) -> None:
        """Let go of the present source, and open a board. Its failures show in the status."""
        self._switch(replace(self.connection.options, stream=None), board)

    def add_recorder(self, recorder: Recorder) -> None:
        """The recorder records from now until it is taken out of `recorders`."""
        self.recorders.append(recorder)
        if self.feed:
            self.feed.begin(recorder)
        self._set_pace()

    def _set_pace(self) -> None:
        if not self.connection.one_of_many:
            return  # A lone headset's reader never sleeps or waits.
        feed = self.feed if local_clock() > self.watched_until else None
        wake_stamp = feed.wake_stamp if feed else None
        if wake_stamp is not None:
            wake_stamp += self.wake_offset_s
        wants_all = bool(self.recorders) or not self.keeps_time
        self.connection.set_pace(wake_stamp, wants_all)

    def _switch(self, options: SourceOptions, board: BoardRequest | None) -> None:
        self.connection = self.connection.replaced(options, board)
        self._wait(Waiting(SEARCHING))
        self.decoding.start(None)
        self.on_misfit = self.found = None
        self._connect()

    def _decode(self, connected: Connected, same_stream: bool = False) -> None:
        self.found = connected
        if self.prepare:
            connected, self.decoding.setup = self.prepare(connected)
        self.decoding.start(connected, same_stream)

    def _connect(self) -> None:
        self.connection.source.keep_to_device = bool(self.setup.models)
        self.connection.source.start()

    def _handle(self, item: Item) -> None:
        if isinstance(item, Samples):
            self._feed_samples(item)
        elif isinstance(item, Marker):
            self.mark(item)
        elif isinstance(item, Timing):
            self.decoding.event(item)
            self._reporter.report()
        elif isinstance(item, LogNotice):
            logger.warning("%s: %s", self.id, item.text)
        elif isinstance(item, ClockOffset):
            for recorder in self.recorders:
                recorder.clock_offset(item.time, item.offset, item.stream)
        elif isinstance(item, RefusedMarker):
            self._limits.refuse_marker(item.why)
        elif isinstance(item, Connected):
            self._wait(Waiting(f"Connected to {item.header}. Waiting for samples."))
            for note in item.plan.notes:
                logger.info("%s: %s", self.id, note)
            self._decode(item)
        else:
            self._wait(item)

    def _take_ask(self, body: bytes, retained: bool) -> None:
        if refusal := self.questions.take_message(body, retained):
            message = self._envelope.wrap(refusal)
            self.link.send(message, message.encode())

    def _feed_samples(self, samples: Samples) -> None:
        if not (feed := self.feed):
            return
        for marker in feed.trigger_markers(samples):
            self.mark(marker)
        was_behind = feed.behind
        messages = feed.samples(samples, local_clock())
        if self._reporter.waiting or feed.behind != was_behind:
            self._reporter.waiting = None
            self._reporter.report()
        self.decoding.send(messages, samples)
        self._set_pace()

    def _on_fit(self, why_not: str | None) -> None:
        if why_not:
            self._wait(Waiting(why_not, misfit=True))
        else:
            self.on_misfit = None

    def _wait(self, waiting: Waiting) -> None:
        if waiting.misfit and self.on_misfit:
            self.on_misfit(waiting.why)
            return
        if self.feed and self.feed.engine.signal.count:
            self.interrupt()
        self._reporter.waiting = waiting.why
        self._reporter.report()
