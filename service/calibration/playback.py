"""Follows the browser through a plan's steps, and turns what it reports into markers."""

from acquisition.errors import UserError
from acquisition.lsl.library import local_clock
from acquisition.types import Marker
from classifiers.choice.markers import SPOILED
from service.calibration.seat import Seat
from service.calibration.simulated import Performer
from service.calibration.steps import Key, Plan

PATIENCE_S = 10.0  # for a report from the browser
_LONGEST_SPEECH_S = 20.0  # the page cuts it off there
_MOST_AHEAD_S = 0.5


class Playback:
    """The browser names only a step and a time, so it cannot make up a label."""

    def __init__(self, plan: Plan, seat: Seat) -> None:
        self.plan, self.steps = plan, plan.steps
        self.stopped_because: str | None = None
        self.last_marked = -float("inf")
        self.performer = Performer(seat.simulation, plan) if seat.simulation else None
        self._seat, self._feed = seat, seat.headset.feed
        self._index, self._spare_rounds = -1, plan.spare_rounds
        self._shown_at = -float("inf")
        self._next_due = local_clock()
        self._flickering: Marker | None = None

    @property
    def complete(self) -> bool:
        return self._index == len(self.steps) - 1

    def stop(self, why: str) -> None:
        self.stopped_because = self.stopped_because or why

    def check(self) -> None:
        """Stops it if its signal or its browser has gone."""
        headset = self._seat.headset
        patience = PATIENCE_S + _LONGEST_SPEECH_S * self._seat.preferences.by_ear
        if headset.feed is not self._feed or headset.status.state != "online":
            self.stop("The EEG stream was lost.")
        elif local_clock() > self._next_due + patience:
            self.stop("The browser stopped responding.")

    def show(self, index: int, time: float) -> tuple[Key, float] | None:
        """A step appeared. Returns the key that a simulated person will press, and when."""
        if index != self._index + 1 or index >= len(self.steps):
            raise UserError(f"Step {index} is out of turn; the last was {self._index}.")
        self._check_time(time)
        step = self.steps[index]
        self._index, self._shown_at, self._next_due = index, time, time + step.seconds
        if ended := self._flickering:
            self._flickering = None
            self._feed_engine(ended)
        if step.marker and step.show == "flicker":
            # The engine hears of it only once it has ended well: a page that freezes says nothing.
            self._flickering = Marker(time, step.marker)
            self._seat.markers.send(self._flickering)
        elif step.marker:
            self.mark(step.marker, time)
        return self.performer.take(step, time) if self.performer else None

    def spoil(self, index: int) -> None:
        """Frames were dropped. The round is shown again, from its sides, while there are spares."""
        if index != self._index or not (began := self._flickering):
            raise UserError(f"Step {index} is not flickering.")
        self._flickering = None
        window_end = began.time + self.steps[index].seconds
        if self._feed and self._feed.latest_stamp < window_end - 1:  # else it would be weighed
            self._feed_engine(began)
        self.mark(SPOILED, began.time + 0.001)
        if self.performer:
            self.performer.look_away()
        if self._spare_rounds:
            self._spare_rounds -= 1
            self._index -= 2

    def mark(self, label: str, time: float) -> None:
        marker = Marker(time, label)
        self._seat.markers.send(marker)
        self._feed_engine(marker)

    def _feed_engine(self, marker: Marker) -> None:
        self.last_marked = max(self.last_marked, marker.time)
        self._seat.headset.mark(marker)

    def _check_time(self, time: float) -> None:
        now = local_clock()
        if not max(now - PATIENCE_S, self._shown_at - _MOST_AHEAD_S) <= time <= now + _MOST_AHEAD_S:
            self.stop("The browser's clock is out of step with the service's. Reload the page.")
            raise UserError(f"The time of a step is {time - now:+.3g} s off. Reload the page.")
