"""One connection to one stream: records what arrives, and feeds the engine what is fresh."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from acquisition.files import Recorder
from acquisition.lsl.base_source import Connected
from acquisition.lsl.library import local_clock
from acquisition.lsl.samples import Samples
from acquisition.types import Chunk, Event, Interruption, Marker, Timing
from classifiers.core.decoder import Decision, Payload
from service.engine import Engine
from service.messages import Drops, Message

_CAUGHT_UP = 0.25  # Skipping ends when the delay is below this share of the greatest age.
_RATE_SPAN_S = 5.0
_ECHO_S = 0.25
_LEAST_MAX_AGE_FOR_SLEEP_S = 1.5


class Feed:
    """Recorders get every sample, and each event in the order in which the engine got it.

    That order is what lets `decode` repeat the decisions.
    """

    def __init__(
        self,
        connected: Connected,
        engine: Engine,
        recorders: list[Recorder],
        drops: Drops,
        max_age_s: float,
    ) -> None:
        self.connected, self.engine = connected, engine
        self.behind = False
        self.timing: Timing | None = None  # This is the last verdict on the time stamps.
        self.latest_stamp = -float("inf")
        self._recorders, self._drops, self._max_age_s = recorders, drops, max_age_s
        self._triggers = connected.plan.trigger_steps()
        self._unechoed: deque[Marker] = deque(maxlen=64)
        self._received = 0
        self._received_at: float | None = None  # Measuring the rate clears this.
        self._arrivals: deque[tuple[float, int]] = deque()
        for recorder in recorders:
            self.begin(recorder)

    def begin(self, recorder: Recorder) -> None:
        connected = self.connected
        name, columns = connected.header.name, connected.plan.columns
        recorder.begin(name, connected.rate, columns, connected.dtype)
        if self.timing:
            recorder.event(self.timing)

    def trigger_markers(self, samples: Samples) -> list[Marker]:
        if not self._triggers:
            return []
        name = self.connected.header.name
        return [replace(marker, stream=name) for marker in samples.markers(self._triggers)]

    def is_echo(self, marker: Marker) -> bool:
        """Some headsets' software repeats in the EEG a marker that it is sent. It counts once."""
        device, own = self.connected.plan.device, self.connected.header.name
        if not (device and device.echoes_markers):
            return False
        for other in self._unechoed:
            alike = other.label == marker.label and abs(other.time - marker.time) <= _ECHO_S
            if alike and (other.stream == own) != (marker.stream == own):
                self._unechoed.remove(other)
                return True
        self._unechoed.append(marker)
        return False

    @property
    def keeps_time(self) -> bool:
        """False for a replay that is faster than real time."""
        return not (self.timing and self.timing.state == "unchecked")

    def due_at(self, payload: Payload, samples: Samples) -> float:
        """When the last of these samples that the payload needed should have been here."""
        if self.behind:  # The `unsure` that a skip causes is current, not a stale decision.
            return local_clock()
        if not (isinstance(payload, Decision) and payload.sample is not None and self.keeps_time):
            return samples.due_at
        earlier_s = min(self.latest_stamp - payload.t, len(samples.stamps) / self.connected.rate)
        return samples.due_at - max(earlier_s, 0.0)

    @property
    def wake_stamp(self) -> float | None:
        """The stamp that ends a whole second, or None if each sample is needed as it comes."""
        # A recorder would lose what lies in the inlet when the sender goes.
        if self._recorders or self._triggers or self.behind or self.engine.awaits_samples:
            return None
        if self._max_age_s < _LEAST_MAX_AGE_FOR_SLEEP_S:
            return None
        signal = self.engine.signal
        past = signal.count % signal.second + 0.5  # Half a sample guards against rounding.
        return self.latest_stamp - past / signal.rate if signal.count else None

    def samples(self, samples: Samples, now: float) -> Iterator[Message]:
        """Stale samples are recorded but not decoded; the engine sees a gap in their place."""
        n, late_s = len(samples.stamps), now - samples.due_at
        self._received, self._received_at = self._received + n, now
        self.latest_stamp = float(samples.stamps[-1])
        self.behind = late_s > self._max_age_s * (_CAUGHT_UP if self.behind else 1)
        if self.behind:
            self._drops.skipped_samples += n
            messages = self.event(Interruption(skipped=n))
        else:
            microvolts = self.connected.plan.to_microvolts(samples.raw)
            messages = self.engine.feed(Chunk(microvolts, samples.stamps), put_off_routine=True)
        for recorder in self._recorders:
            recorder.samples(samples.raw, samples.stamps)
        return messages

    def event(self, event: Event) -> Iterator[Message]:
        if isinstance(event, Timing) and event.state != "jumped":
            self.timing = event
        for recorder in self._recorders:
            recorder.event(event)
        return self.engine.feed(event, put_off_routine=True)

    def arrival_rate(self, now: float) -> float | None:
        """Samples a second by this machine's clock. Call about once a second."""
        # Samples may come in large batches, so the time of the last batch is used.
        now, self._received_at = self._received_at or now, None
        if not self._received:
            return None
        self._arrivals.append((now, self._received))
        while len(self._arrivals) > 2 and now - self._arrivals[0][0] > _RATE_SPAN_S + 0.5:
            self._arrivals.popleft()
        then, received = self._arrivals[0]
        return (self._received - received) / (now - then) if now - then > 1.5 else None
