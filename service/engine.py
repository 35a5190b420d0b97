"""The engine: chunks and markers in, messages out. It knows no socket, thread or wall clock."""

from collections.abc import Iterator, Sequence

from acquisition.errors import concerning
from acquisition.limits import check_decodable
from acquisition.types import Chunk, Event, Recording
from classifiers.core.decoder import Decoder, Setup
from classifiers.core.schedule import Schedule, arrivals
from classifiers.registry import DECODERS
from classifiers.signal.path import Signal
from service.messages import Envelope, Message


class Engine:
    """Runs every registered decoder on one stream."""

    def __init__(
        self, rate: float, channels: Sequence[str], setup: Setup, envelope: Envelope
    ) -> None:
        self.signal = Signal(rate, channels, setup.notch)
        self._envelope = envelope
        self._setup = setup
        self._decoders = [decoder(self.signal, setup) for decoder in DECODERS]
        self._schedule = Schedule(self.signal, self._decoders)

    @property
    def has_routine_work(self) -> bool:
        return self._schedule.has_routine_work

    @property
    def awaits_samples(self) -> bool:
        """Whether a choice may depend on the next second of signal."""
        return self._schedule.awaits_samples

    @property
    def has_open_question(self) -> bool:
        """Whether a question, or a marker's window, still waits for its answer."""
        return any(decoder.has_open_question for decoder in self._decoders)

    def thin(self, thinned: bool) -> None:
        """While thinned, the dispensable measures are left out. Choices do not change."""
        self._schedule.thinned = thinned

    def feed(self, item: Chunk | Event, put_off_routine: bool = False) -> Iterator[Message]:
        """Messages are computed as they are taken, and must all be taken before the next call.

        With `put_off_routine` only choices come; `step_routine` then gives the rest.
        """
        return map(self._envelope.wrap, self._schedule.feed(item, put_off_routine))

    def step_routine(self) -> Iterator[Message]:
        for payload in self._schedule.step_routine():
            yield self._envelope.wrap(payload)

    def reconfigure(self, setup: Setup, afresh: bool = False) -> list[Message]:
        """Change models or settings on the running signal. Returns what retired decoders owed.

        With `afresh`, an open question ends even if its decoder could go on.
        """
        old = self._setup

        def renewed(decoder: Decoder) -> Decoder:
            # A model of another kind must not end an open trial.
            same = all(setup.model_of(kind) is old.model_of(kind) for kind in decoder.model_types)
            goes_on = decoder.urgent and same and not afresh and decoder.take_settings(old, setup)
            return decoder if goes_on else type(decoder)(self.signal, setup)

        self._decoders, self._setup = list(map(renewed, self._decoders)), setup
        return list(map(self._envelope.wrap, self._schedule.replace_decoders(self._decoders)))


def decode(recording: Recording, setup: Setup, envelope: Envelope) -> Iterator[Message]:
    """What the service would publish for a recording."""
    check_decodable(recording.rate, len(recording.channels), recording.name)
    with concerning(recording.name):
        engine = Engine(recording.rate, recording.channels, setup, envelope)
    for item in arrivals(recording):
        yield from (message for message in engine.feed(item) if message.payload.published)
