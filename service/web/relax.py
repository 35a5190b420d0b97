"""Relax: one headset's relaxation session, its feedback, and the person's earlier sessions."""

import asyncio
import logging
import time
from collections.abc import Iterator
from datetime import datetime

import msgspec
from msgspec import structs

from acquisition.errors import UserError
from acquisition.lsl.library import local_clock
from classifiers.signal.path import Signal
from classifiers.stability.decoder import MINUTE_S, Stability, ratio_channels
from classifiers.stability.feedback import AlphaEnvelope, FeedbackScale
from classifiers.stability.relaxation import summarize_relaxation
from classifiers.stability.window import WINDOW_S
from service.asking import simulated
from service.messages import Message
from service.people.relaxations import RelaxationRecord
from service.phrases import Refusal
from service.session.headset_session import HeadsetSession

logger = logging.getLogger(__name__)

REFERENCE_S = 15
_SETTLING_S = 3  # The eyes are still closing, so these seconds give no reference.
_FEEDBACK_EVERY_S = 1 / 32
_STALE_S = 0.5  # Without a new sample for this long, there is no feedback.
_GRACE_S = 3.0  # The clock ends a session this much later than its signal would have.
_MOST_SHOWN = 500


class RelaxationSession:
    """Its time is that of the signal's stamps. The clock only counts while no signal comes."""

    def __init__(self, session: HeadsetSession, minutes: int, start_stamp: float) -> None:
        self.minutes, self.person = minutes, session.person
        self.level: float | None = None  # None during the reference, an artefact or a loss
        self.has_signal = True
        self._session, self._start_stamp = session, start_stamp
        self._time = datetime.now().astimezone().replace(microsecond=0)
        self._seconds: list[Stability | None] = [None] * (REFERENCE_S + minutes * MINUTE_S)
        self._reached_s = 0  # the latest second of signal
        self._reached_at = self._sampled_at = time.monotonic()
        self._scale, self._has_reference = FeedbackScale(), False
        self._envelope: AlphaEnvelope | None = None
        self._signal: Signal | None = None
        self._count = 0

    @property
    def elapsed_s(self) -> int:
        silent_s = max(0, int(time.monotonic() - self._reached_at - _GRACE_S))
        return min(self._reached_s + silent_s, len(self._seconds))

    @property
    def left_s(self) -> int:
        return len(self._seconds) - self.elapsed_s

    @property
    def phase(self) -> str:
        return "feedback" if self._has_reference else "reference"

    def take(self, message: Message) -> None:
        payload = message.payload
        if not isinstance(payload, Stability) or payload.window_s > WINDOW_S:
            return
        second = round(payload.t - self._start_stamp)
        if second > self._reached_s:
            self._reached_s, self._reached_at = second, time.monotonic()
            if second <= len(self._seconds):
                self._seconds[second - 1] = payload

    def update_feedback(self) -> None:
        envelope = self._read_envelope()
        if not self._has_reference:
            if envelope is not None and self.elapsed_s >= _SETTLING_S:
                self._scale.add_reference(envelope)
            self._has_reference = self.elapsed_s >= REFERENCE_S and self._scale.fix()
        is_known = self._has_reference and envelope is not None
        self.level = round(self._scale.level(envelope or 0), 3) if is_known else None

    def record(self) -> RelaxationRecord:
        reference = self._seconds[_SETTLING_S + WINDOW_S : REFERENCE_S]
        summary = summarize_relaxation(reference, self._seconds[REFERENCE_S : self.elapsed_s])
        return RelaxationRecord(
            **structs.asdict(summary),
            time=self._time,
            planned_minutes=self.minutes,
            headset=self._session.headset.id,
            simulated=self._session.simulation is not None,
        )

    def _read_envelope(self) -> float | None:
        headset, now = self._session.headset, time.monotonic()
        signal = headset.feed.engine.signal if headset.feed and headset.is_online else None
        if signal is not self._signal:  # The stream has connected again, or is gone.
            self._signal, self._envelope = signal, None
            if signal:
                self._envelope = AlphaEnvelope(signal, ratio_channels(signal, headset.setup))
        if signal and signal.count != self._count:
            self._count, self._sampled_at = signal.count, now
        self.has_signal = now - self._sampled_at < _STALE_S
        return self._envelope.read() if self._envelope and self.has_signal else None


class RelaxationControl:
    """One session at a time. It belongs to the tab that began it, which plays the sound."""

    def __init__(self, session: HeadsetSession) -> None:
        self._session = session
        self._current: RelaxationSession | None = None
        self._leader: asyncio.Event | None = None
        self._task: asyncio.Task[None] | None = None
        self._last: dict[str, object] | None = None  # the summary of the last session
        self._earlier: msgspec.Raw | None = None  # They are encoded once, since they are many.
        self._person = session.person  # whose summary and earlier sessions those are

    def is_led_by(self, tab: asyncio.Event) -> bool:
        """A tab is known by the event that has it send a frame at once."""
        return self._leader is tab

    def start(self, minutes: int, tab: asyncio.Event) -> None:
        headset = self._session.headset
        if self._current:
            raise Refusal("relax_elsewhere")
        if not (headset.feed and headset.is_online):
            raise Refusal("signal_start")
        self._follow_person()
        self._current = current = RelaxationSession(
            self._session, minutes, headset.feed.latest_stamp
        )
        self._leader, self._last = tab, None
        headset.outbox.listeners.append(current.take)
        self._task = asyncio.create_task(self._run(current, tab))

    def stop(self) -> None:
        """Ends the session, if there is one. From one minute on it is kept for its person."""
        if not (current := self._current):
            return
        assert self._task and self._leader
        self._task.cancel()
        self._leader.set()
        self._current = self._leader = None
        self._session.headset.outbox.listeners.remove(current.take)
        record = current.record()
        kept = "too_short" if record.seconds < MINUTE_S else "kept" if current.person else "nobody"
        self._last = last = {"record": record, "kept": kept}
        if kept == "kept" and current.person:
            store = current.person.relaxations

            async def save() -> None:
                try:
                    await asyncio.to_thread(store.add, record)
                except UserError:
                    last["kept"] = "failed"
                    raise
                self._earlier = None

            self._session.saves.add(save)

    async def read_earlier(self) -> None:
        """Reads the person's sessions, unless they have been read since the last change."""
        self._follow_person()
        if self._earlier is None and (person := self._person):
            await self._session.saves.wait()
            records = await asyncio.to_thread(person.relaxations.records, _MOST_SHOWN)
            if person is self._person:
                self._earlier = msgspec.Raw(msgspec.json.encode(records))

    def parts(self, tab: asyncio.Event, is_shown: bool) -> Iterator[tuple[str, object]]:
        """The parts of a frame. The leading tab gets its own even while it is hidden."""
        self._follow_person()
        current, leads = self._current, self.is_led_by(tab)
        progress = current and {
            "leads": leads,
            "phase": current.phase,
            "left_s": current.left_s,
            "has_signal": current.has_signal,
        }
        yield "relax", progress
        yield "relax_level", current.level if current and leads else None
        if is_shown:
            yield "relax_summary", self._last
            yield "relaxations", self._earlier

    def _follow_person(self) -> None:
        """Nothing of the person before stays on the page."""
        if self._person is not self._session.person:
            self.stop()
            self._person, self._last, self._earlier = self._session.person, None, None

    async def _run(self, current: RelaxationSession, tab: asyncio.Event) -> None:
        session = self._session
        try:
            with simulated.calibrating(session.simulation):
                if session.simulation:
                    session.simulation.prompt(local_clock(), "eyes-closed")
                while current.left_s and current.person is session.person:
                    if session.simulation:
                        simulated.hold(session.simulation)
                    # Among many headsets, this keeps the reader from saving up samples.
                    session.headset.watched_until = local_clock() + 1
                    current.update_feedback()
                    tab.set()
                    await asyncio.sleep(_FEEDBACK_EVERY_S)
        except Exception:
            logger.exception("The relaxation session failed. Please report this.")
        self.stop()
