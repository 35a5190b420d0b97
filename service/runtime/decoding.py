"""Runs a headset's engine, replaces its models, and passes its messages to the outbox."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace

from acquisition.errors import UserError
from acquisition.lsl.base_source import Connected
from acquisition.lsl.library import local_clock
from acquisition.lsl.samples import Samples
from acquisition.types import Event, Timing
from classifiers.choice.decoder import ChoiceDecoder
from classifiers.core.decoder import Decision, Settings, Setup
from classifiers.core.model import Model
from service.engine import Engine
from service.messages import Drops, Envelope, Message
from service.runtime.feed import Feed
from service.runtime.outbox import Outbox
from service.settings.definition import without_unusable_settings

logger = logging.getLogger(__name__)


def why_unfit(connected: Connected, setup: Setup) -> str | None:
    """Why the setup cannot decode the stream, if so."""
    try:
        setup = without_unusable_settings(setup)
        Engine(connected.rate, connected.plan.channels, setup, Envelope())
    except UserError as error:
        return str(error)
    return None


class Decoding:
    def __init__(
        self,
        envelope: Envelope,
        setup: Setup,
        outbox: Outbox,
        drops: Drops,
        max_age_s: float,
        on_fit: Callable[[str | None], None],
    ) -> None:
        """`on_fit` is called with None for each new engine, or with the reason why none fits."""
        self.setup, self.max_age_s = setup, max_age_s
        self.feed: Feed | None = None
        self.choices_paused = self.thinned = False
        self._envelope, self._outbox, self._drops, self._on_fit = envelope, outbox, drops, on_fit
        self._connected: Connected | None = None
        self._timing: Timing | None = None  # A new engine for the same stream must know this.

    def start(self, connected: Connected | None, same_stream: bool = False) -> None:
        """Start a new engine for a stream, or stop decoding if there is none."""
        if not same_stream and connected is not self._connected:
            self._timing = None
        self.feed, self._connected = None, connected
        if not connected:
            return
        try:
            setup = self._in_force(self.setup)
            engine = Engine(connected.rate, connected.plan.channels, setup, self._envelope)
        except UserError as error:
            self._on_fit(f"The stream {connected.header.name!r} does not fit: {error}")
            return
        engine.thin(self.thinned)
        self.feed = Feed(connected, engine, self._outbox.recorders, self._drops, self.max_age_s)
        if self._timing:
            self.event(self._timing)
        self._on_fit(None)

    def use_model(self, model: Model) -> None:
        others = (each for each in self.setup.models if each.kind != model.kind)
        self._reconfigure(replace(self.setup, models=(*others, model)))
        if not self.feed:
            self.start(self._connected)

    def use_settings(self, settings: Settings) -> None:
        self._reconfigure(self.setup.with_settings(settings))

    def pause_choices(self, paused: bool) -> None:
        """Set every way aside, so that nobody acts on the answers of a calibration."""
        self.choices_paused = paused
        self._reconfigure(self.setup, afresh=True)

    def thin(self, thinned: bool) -> None:
        self.thinned = thinned
        if self.feed:
            self.feed.engine.thin(thinned)

    def event(self, event: Event) -> None:
        if isinstance(event, Timing) and event.state != "jumped":
            self._timing = event
        if self.feed:
            self.send(self.feed.event(event))

    def publish(self, decision: Decision) -> None:
        """Send a decision that comes from no decoder."""
        self.send([self._envelope.wrap(decision)])

    def send(self, messages: Iterable[Message], cause: Samples | None = None) -> None:
        """The engine computes each message as it is taken. A choice ages from its cause, or now."""
        now, feed = local_clock(), self.feed
        try:
            for message in messages:
                due_at = feed.due_at(message.payload, cause) if feed and cause else now
                self._outbox.send(message, due_at + self.max_age_s)
        except Exception:
            logger.exception(
                "%s: a decoder failed, and starts afresh. Please report this.",
                self._envelope.headset,
            )
            self.start(self._connected)
        if self.feed and self.feed.engine.has_routine_work:
            self._outbox.background.add(self._step_routine)

    def _step_routine(self) -> bool:
        if self.feed:
            self.send(self.feed.engine.step_routine())
        return self.feed is not None and self.feed.engine.has_routine_work

    def _reconfigure(self, setup: Setup, afresh: bool = False) -> None:
        owed = self.feed.engine.reconfigure(self._in_force(setup), afresh) if self.feed else []
        self.setup = setup
        self.send(owed)

    def _in_force(self, setup: Setup) -> Setup:
        if self.choices_paused:
            return setup.without(ChoiceDecoder)
        return without_unusable_settings(setup)
