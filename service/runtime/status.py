"""A headset's status, which is published and logged when it changes, and only then."""

import logging
from collections.abc import Callable

import msgspec

from acquisition.lsl.library import local_clock
from service.messages import Drops, Envelope, Message, Status
from service.runtime.call_watch import CallWatch
from service.runtime.decoding import Decoding
from service.runtime.outbox import Outbox

logger = logging.getLogger(__name__)

SEARCHING = "Looking for the EEG stream."
STOPPED = "The service was stopped."
NO_ROOM = (
    "Turned away: this machine is overloaded. The headset is taken in as soon as there is room. "
    "To serve more, add cores, or machines with --shard."
)
_CALIBRATING = "A calibration is under way, so no choices are made until it ends."
_THINNED = "The machine is busy, so attention, emotion and bands are left out. Choices go on."


class StatusReporter:
    def __init__(
        self,
        envelope: Envelope,
        decoding: Decoding,
        outbox: Outbox,
        drops: Drops,
        marker_streams: Callable[[], list[str]],
    ) -> None:
        self.waiting: str | None = SEARCHING  # This says why there is no signal.
        self._envelope, self._decoding = envelope, decoding
        self._outbox, self._drops, self._marker_streams = outbox, drops, marker_streams
        self._calls = CallWatch(envelope.headset, decoding)
        outbox.listeners.append(self._calls.note)
        self._measured_rate: float | None = None
        self._sent = b""
        self._logged: tuple[str, str | None] | None = None

    @property
    def status(self) -> Status:
        decoding, feed = self._decoding, self._decoding.feed
        detail = _CALIBRATING if decoding.choices_paused else None
        detail = detail or (_THINNED if decoding.thinned else None)
        if feed and feed.behind:
            detail = (
                f"The samples are over {decoding.max_age_s:g} s old, so they are skipped to catch "
                "up. This machine is overloaded, or the stream is slower than it declares."
            )
        if feed and feed.timing and feed.timing.state == "slipped":
            seconds = feed.timing.seconds
            slip = (
                f"The samples come {abs(seconds):.2f} s {'later' if seconds > 0 else 'earlier'} "
                "for their stamps than before. The stamps may have slipped, so answers are "
                "`unsure`. If this lasts, restart the program that sends them."
            )
            detail = f"{detail} {slip}" if feed.behind else slip
        return Status(
            state="waiting" if self.waiting else "online",
            detail=self.waiting or detail,
            stream=feed.connected.header.name if feed else None,
            marker_streams=tuple(self._marker_streams()),
            channels=feed.connected.plan.channels if feed else (),
            nominal_rate=feed.connected.rate if feed else None,
            measured_rate=None if self.waiting else self._measured_rate,
            models={model.kind: model.id for model in decoding.setup.models},
            recording_error=next((r.error for r in self._outbox.recorders if r.error), None),
            calls=self._calls.state,
            drops=self._drops,
        )

    def tick(self) -> None:
        """Call about once a second."""
        self._measure()
        self._calls.check(has_signal=not self.waiting)
        self.report()

    def stop(self) -> Message:
        """Send the last alert, and return the last status."""
        self._calls.stop()
        return self._envelope.wrap(Status(state="offline", detail=STOPPED, drops=self._drops))

    def _measure(self) -> None:
        unrecorded = sum(recorder.dropped for recorder in self._outbox.recorders)
        self._drops.unrecorded = max(self._drops.unrecorded, unrecorded)
        rate = self._decoding.feed.arrival_rate(local_clock()) if self._decoding.feed else None
        # Chunking alone moves the count by a little, which is no change worth a message.
        if not rate or not self._measured_rate or abs(rate / self._measured_rate - 1) > 0.03:
            self._measured_rate = rate and round(rate, 1)

    def report(self, log: bool = True) -> None:
        """Publish the status, if it has changed."""
        status = self.status
        content = msgspec.json.encode(status)
        if content == self._sent:
            return
        self._sent = content
        self._outbox.send(self._envelope.wrap(status))
        # The governor logs an overload once, and not for each headset.
        logged = (status.state, None if status.detail == _THINNED else status.detail)
        if log and logged != self._logged and status.detail != NO_ROOM:
            online = (
                f"Online: {status.stream!r}, {len(status.channels)} channels at "
                f"{status.nominal_rate or 0:g} Hz."
            )
            logger.info("%s: %s", self._envelope.headset, logged[1] or online)
        self._logged = logged
