"""Follows the browser through a plan's steps, and turns what it reports into markers."""

from acquisition.errors import UserError
from acquisition.lsl.library import local_clock
from acquisition.types import Marker
from classifiers.choice.markers import SPOILED
from service.asking.simulated import SimulatedPerson
from service.asking.steps import Key, StepPlan
from service.phrases import Phrase, Refusal, phrase
from service.session.headset_session import HeadsetSession

PATIENCE_S = 10.0  # for a report from the browser
_LONGEST_SPEECH_S = 20.0  # The page cuts speech off there.
_MOST_AHEAD_S = 0.5


class Playback:
    """The browser names only a step and a time, so it cannot make up a label."""

    def __init__(self, plan: StepPlan, session: HeadsetSession) -> None:
        self.plan, self.steps = plan, list(plan.steps)
        self.stopped_because: Phrase | None = None
        self.last_marked = -float("inf")
        self.person = SimulatedPerson(session.simulation, plan) if session.simulation else None
        self._session, self._feed = session, session.headset.feed
        self._index, self._spare_rounds = -1, plan.spare_rounds
        self._shown_at = -float("inf")
        self._next_due = local_clock()
        self._pending: Marker | None = None  # of a step that a dropped frame can still spoil

    @property
    def complete(self) -> bool:
        return self._index == len(self.steps) - 1

    def stop(self, why: Phrase) -> None:
        self.stopped_because = self.stopped_because or why

    def check(self) -> None:
        """Stops the playback if its signal or its browser has gone."""
        headset = self._session.headset
        patience = PATIENCE_S + _LONGEST_SPEECH_S * self._session.preferences.by_ear
        if headset.feed is not self._feed or headset.status.state != "online":
            self.stop(phrase("stopped_signal"))
        elif local_clock() > self._next_due + patience:
            self.stop(phrase("stopped_tab"))

    def show(self, index: int, time: float) -> tuple[Key, float] | None:
        """A step appeared. Returns the key that a simulated person will press, and when."""
        if index != self._index + 1 or index >= len(self.steps):
            raise UserError(f"Step {index} is out of turn; the last was {self._index}.")
        self._check_time(time)
        step = self.steps[index]
        self._index, self._shown_at, self._next_due = index, time, time + step.seconds
        self._pending = (
            Marker(time, step.marker) if step.marker and step.needs_every_frame else None
        )
        if step.marker:
            self.mark(step.marker, time)
        return self.person.take(step, time) if self.person else None

    def spoil(self, index: int) -> None:
        """Frames were dropped. While there are spares, the step before is shown again."""
        if index != self._index or not self._pending:
            raise UserError(f"Step {index} cannot be spoiled by a dropped frame.")
        self.spoil_pending()
        if self.person:
            self.person.look_away()
        if self._spare_rounds:
            self._spare_rounds -= 1
            self._index -= 2

    def spoil_pending(self) -> bool:
        """Cancels a round that the page has not reported whole, even if it was weighed already."""
        began, self._pending = self._pending, None
        if began:
            self.mark(SPOILED, began.time + 0.001)
        return began is not None

    def mark(self, label: str, time: float) -> None:
        marker = Marker(time, label)
        self._session.markers.send(marker)
        self._feed_engine(marker)

    def _feed_engine(self, marker: Marker) -> None:
        self.last_marked = max(self.last_marked, marker.time)
        self._session.headset.mark(marker)

    def _check_time(self, time: float) -> None:
        now = local_clock()
        if not max(now - PATIENCE_S, self._shown_at - _MOST_AHEAD_S) <= time <= now + _MOST_AHEAD_S:
            refusal = Refusal("stopped_clock", f"The time of a step is {time - now:+.3g} s off.")
            self.stop(refusal.phrase)
            raise refusal
