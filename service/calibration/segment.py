"""One unbroken segment of a run, which the browser plays while it is recorded."""

from pathlib import Path

from msgspec import structs

from acquisition.errors import UserError
from acquisition.files import Recorder
from acquisition.types import Event, Marker
from service.asking.playback import Playback
from service.asking.steps import Key, StepPlan
from service.calibration.stopping import Outlook
from service.people.runs import Run
from service.phrases import phrase
from service.session.headset_session import HeadsetSession


class OwnMarkersRecorder(Recorder):
    """Another program's `yes` or `pause` would pass for one of the person's trials."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.own: Marker | None = None

    def event(self, event: Event) -> None:
        if event is self.own or not isinstance(event, Marker):
            super().event(event)


class RunSegment(Playback):
    """Counts the run's trials as they complete, and turns its key presses into labels."""

    def __init__(
        self, run: Run, plan: StepPlan, session: HeadsetSession, recorder: OwnMarkersRecorder
    ) -> None:
        super().__init__(plan, session)
        self.run, self.recorder = run, recorder
        self.outlook: Outlook | None = None  # why it was stopped early, if it was
        self._pressed_at = -1  # the index of a step

    def check(self) -> None:
        if self.recorder.error:
            self.stop(phrase("recording_failed", self.recorder.error))
        super().check()

    def show(self, index: int, time: float) -> tuple[Key, float] | None:
        press = super().show(index, time)
        self.run = structs.replace(self.run, done=self.run.done + self.steps[index].counts)
        return press

    def press(self, index: int, key: Key, time: float) -> None:
        step, is_answer = self.steps[self._index], key in ("yes", "no")
        awaited = step.expects is not None and is_answer == (step.expects in ("yes", "no"))
        if index != self._index or index == self._pressed_at or not awaited:
            raise UserError(f"Step {index} is not waiting for the key {key!r}.")
        self._check_time(time)
        self._pressed_at = index
        if is_answer:
            self.mark(key, time)
        self.run = structs.replace(
            self.run,
            done=self.run.done + is_answer,
            presses=self.run.presses + 1,
            expected_presses=self.run.expected_presses + (key == step.expects),
        )

    def _feed_engine(self, marker: Marker) -> None:
        self.recorder.own = marker
        super()._feed_engine(marker)
