"""One headset's calls: whether they are on, their practice, and the alarms that they raise."""

from collections.abc import Mapping

from msgspec import structs

from acquisition.lsl.library import local_clock
from acquisition.types import Marker
from classifiers.core.decoder import Decision
from classifiers.gestures.call import PRACTICE, PRACTICE_END, Call, CallProgress, CallSettings
from classifiers.gestures.pattern import BLINKS
from service.messages import Alert, Message, Utterance
from service.people.history_writer import HistoryWriter
from service.people.person import now
from service.people.preferences import Preferences
from service.runtime.headset import Headset
from service.runtime.summary import Alarm, CallSummary
from service.session.active_person import ActivePerson

_MOST_WAITING = 100


class CallControl:
    """A call waits here until someone acknowledges it, also while no page is open."""

    def __init__(self, headset: Headset) -> None:
        self.progress: CallProgress | None = None
        self.n_practised = 0  # So many patterns were heard in practice.
        self._headset = headset
        self._configured = self.settings  # as the flags and the settings file gave them
        self._person: ActivePerson | None = None
        self._picked: bool | None = None  # Only a pick for this person wins over `--call`.
        self._waiting: list[tuple[Alarm, HistoryWriter | None]] = []
        self._problem: Alarm | None = None
        self._practising: set[object] = set()  # the tabs
        headset.outbox.on_decision.append(self._take_decision)
        headset.outbox.listeners.append(self._take_progress)

    @property
    def settings(self) -> CallSettings:
        return self._headset.setup.settings_of(CallSettings)

    @property
    def summary(self) -> CallSummary:
        """Several calls that wait make one alarm, which is that of the latest."""
        enabled, alarms = self.settings.enabled, [alarm for alarm, _ in self._waiting[-1:]]
        alarms += [self._problem] if enabled and self._problem else []
        return CallSummary(enabled, tuple(alarms))

    def begin(self, person: ActivePerson | None, preferences: Preferences) -> CallSettings:
        """Someone else is chosen. Returns their settings. Calls that wait go on waiting."""
        self._person, self._picked = person, None
        if person:
            known = {alarm.id for alarm, _ in self._waiting}
            for entry in person.unacknowledged_calls:
                if entry.id not in known:
                    person.writer.await_acknowledgement(entry)
                    self._wait_for(Alarm("call", entry.id, entry.time, person.record.name))
        return self._wanted(preferences)

    def prefer(self, preferences: Preferences, changes: Mapping[str, object]) -> None:
        if "calls" in changes:
            self._picked = preferences.calls
        if (wanted := self._wanted(preferences)) != self.settings:
            self._headset.decoding.use_settings(wanted)
            if self._practising:  # The new decoder knows nothing of the practice.
                self._mark(PRACTICE)

    def acknowledge(self, id: str) -> None:
        """Covers the calls before this one too, but none that the carer cannot have seen."""
        ids = [alarm.id for alarm, _ in self._waiting]
        for _ in range(ids.index(id) + 1 if id in ids else 0):
            alarm, writer = self._waiting.pop(0)
            if writer:
                writer.acknowledged(alarm.id)
        if self._problem and self._problem.id == id:
            self._problem = structs.replace(self._problem, acknowledged=True)

    def practise(self, tab: object, on: bool) -> None:
        """A practice lapses unless its tab renews it."""
        if on:
            self._practising.add(tab)
            self._mark(PRACTICE)
        elif tab in self._practising:
            self._practising.clear()
            self._mark(PRACTICE_END)

    def _wanted(self, preferences: Preferences) -> CallSettings:
        usual = self._configured.enabled or preferences.calls
        enabled = usual if self._picked is None else self._picked
        self._problem = self._problem if enabled else None
        return CallSettings(enabled=enabled, pace=preferences.call_pace or self._configured.pace)

    def _take_decision(self, decision: Decision) -> None:
        """A call that is too late for the broker still raises the alarm, which shows its time."""
        name = self._person.record.name if self._person else None
        if isinstance(decision, Call):
            self._wait_for(Alarm("call", decision.id, now(), name))
        elif isinstance(decision, Utterance) and self._waiting:
            alarm, writer = self._waiting[-1]
            if alarm.person == name:
                self._waiting[-1] = structs.replace(alarm, said=decision.text), writer
        elif isinstance(decision, Alert):
            if not decision.problem:
                self._problem = None
            elif not self._problem or self._problem.cause != decision.problem:
                self._problem = Alarm(decision.problem, decision.id, now(), name)

    def _take_progress(self, message: Message) -> None:
        if isinstance(progress := message.payload, CallProgress):
            self.progress = progress
            self.n_practised += progress.practice and progress.blinks == BLINKS

    def _wait_for(self, alarm: Alarm) -> None:
        writer = self._person.writer if self._person else None
        self._waiting = [*self._waiting, (alarm, writer)][-_MOST_WAITING:]

    def _mark(self, label: str) -> None:
        self._headset.mark(Marker(local_clock(), label))
