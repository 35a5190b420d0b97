"""One unbroken stretch of a run: turns what the browser reports into markers, and records."""

import secrets
from collections.abc import Sequence
from pathlib import Path

from msgspec import structs

from acquisition.errors import UserError
from acquisition.files import Recorder
from acquisition.lsl.library import local_clock
from acquisition.lsl.outlets import marker_outlet
from acquisition.lsl.selection import OWN_MARKERS_ID
from acquisition.simulator.session import Simulation
from acquisition.types import Event, Marker
from service.calibration import simulated
from service.calibration.store import Run
from service.calibration.tasks import Key, Step
from service.runtime.headset import Headset

PATIENCE_S = 10.0  # for a report from the browser
_MOST_AHEAD_S = 0.5


class OwnMarkersRecorder(Recorder):
    """Another program's `yes` or `pause` would pass for one of the person's trials."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.own: Marker | None = None

    def event(self, event: Event) -> None:
        if event is self.own or not isinstance(event, Marker):
            super().event(event)


class MarkerStream:
    """The page's markers on LSL, for other recorders. Opening and closing it block."""

    def __init__(self, stream: str) -> None:
        self.stream = stream
        source_id = f"{OWN_MARKERS_ID}-{secrets.token_hex(6)}"
        try:
            self._outlet = marker_outlet(f"{stream}-calibration", source_id)
        except RuntimeError as error:
            raise UserError(
                "LSL could not open the marker stream. Close other LSL programs, or widen "
                "PortRange in your lsl_api.cfg."
            ) from error

    def send(self, marker: Marker) -> None:
        self._outlet.push_sample([marker.label], marker.time)

    def close(self) -> None:
        del self._outlet  # pylsl closes an outlet when it is collected


class Sitting:
    """The browser names only a step and a time, so it cannot make up a label."""

    def __init__(
        self,
        run: Run,
        steps: Sequence[Step],
        headset: Headset,
        recorder: OwnMarkersRecorder,
        markers: MarkerStream,
        simulation: Simulation | None,
    ) -> None:
        self.run, self.steps, self.recorder = run, steps, recorder
        self.stopped_because: str | None = None
        self._headset, self._markers, self._simulation = headset, markers, simulation
        self._feed = headset.feed
        self._index, self._pressed = -1, False
        self._shown_at = -float("inf")
        self._next_due = local_clock()

    @property
    def complete(self) -> bool:
        return self._index == len(self.steps) - 1

    def stop(self, why: str) -> None:
        self.stopped_because = self.stopped_because or why

    def check(self) -> None:
        """Stops the sitting if its signal, its disk or its browser has gone."""
        if self._headset.feed is not self._feed or self._headset.status.state != "online":
            self.stop("The EEG stream was lost.")
        elif self.recorder.error:
            self.stop(self.recorder.error)
        elif local_clock() > self._next_due + PATIENCE_S:
            self.stop("The browser stopped responding.")

    def show(self, index: int, time: float) -> tuple[Key, float] | None:
        """A step appeared. Returns the key that a simulated person will press, and when."""
        if index != self._index + 1 or index >= len(self.steps):
            raise UserError(f"Step {index} is out of turn; the last was {self._index}.")
        self._check_time(time)
        step = self.steps[index]
        self._index, self._pressed, self._shown_at = index, False, time
        self._next_due = time + step.seconds
        if step.marker:
            self._mark(step.marker, time)
        self.run = structs.replace(self.run, done=self.run.done + step.counts)
        return simulated.take_step(self._simulation, step, time) if self._simulation else None

    def press(self, index: int, key: Key, time: float) -> None:
        step, is_answer = self.steps[self._index], key in ("yes", "no")
        awaited = step.expects is not None and is_answer == (step.expects in ("yes", "no"))
        if index != self._index or self._pressed or not awaited:
            raise UserError(f"Step {index} is not waiting for the key {key!r}.")
        self._check_time(time)
        self._pressed = True
        if is_answer:
            self._mark(key, time)
        self.run = structs.replace(
            self.run,
            done=self.run.done + is_answer,
            presses=self.run.presses + 1,
            expected_presses=self.run.expected_presses + (key == step.expects),
        )

    def _check_time(self, time: float) -> None:
        now = local_clock()
        if not max(now - PATIENCE_S, self._shown_at - _MOST_AHEAD_S) <= time <= now + _MOST_AHEAD_S:
            self.stop("The browser's clock is out of step with the service's. Reload the page.")
            raise UserError(f"The time of a step is {time - now:+.3g} s off. Reload the page.")

    def _mark(self, label: str, time: float) -> None:
        self.recorder.own = marker = Marker(time, label)
        self._headset.mark(marker)
        self._markers.send(marker)
