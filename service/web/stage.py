"""What one tab is playing: a run that it leads, or a question that it presents."""

from collections.abc import Callable

from acquisition.errors import UserError
from service.asking.playback import Playback
from service.asking.presented import PresentedQuestion
from service.asking.presenter import QuestionPresenter
from service.asking.way import TabCapabilities
from service.asking.ways.flicker import pick_flicker
from service.calibration.segment import RunSegment
from service.phrases import phrase, refused_as
from service.runtime.headset import Headset
from service.web import commands


class Stage:
    def __init__(self, wake: Callable[[], None]) -> None:
        self.capabilities = TabCapabilities(wake)
        self._segment: RunSegment | None = None  # Only the tab that started it may lead it.
        self._presenter: QuestionPresenter | None = None  # while the tab is open on Ask
        self._sent: PresentedQuestion | None = None
        self._sent_flicker: object = None

    def serve(self, presenter: QuestionPresenter | None) -> None:
        """From now on, the tab takes the questions of this presenter, or of none."""
        if presenter is self._presenter:
            return
        if self._presenter:
            self._presenter.remove_tab(self.capabilities)
            self.capabilities.flicker = None  # It was allowed for that person, in that view.
        self._presenter = presenter
        self.come_first()

    def come_first(self) -> None:
        """Of several tabs on Ask, this one gets the next question."""
        if self._presenter:
            self._presenter.add_tab(self.capabilities)

    def update(self, sent: commands.Capabilities, headset: Headset | None) -> None:
        own = self.capabilities
        own.has_sound, own.has_words = sent.has_sound, sent.has_words
        if sent.refresh_hz != (own.flicker and own.flicker.refresh_hz):
            if own.flicker and sent.refresh_hz:
                self._stop_flicker()
            own.flicker = None
            if sent.refresh_hz and headset:
                with refused_as("flicker_unfit"):
                    own.flicker = pick_flicker(headset, sent.refresh_hz)

    def lead(self, segment: RunSegment) -> None:
        if self._segment:
            self._segment.stop(phrase("stopped"))
        self._segment = segment

    def close(self) -> None:
        self.serve(None)
        if self._segment:
            self._segment.stop(phrase("stopped_tab"))

    def changes(self) -> dict[str, object]:
        """The next frame's part. A plan is long, so it is compared by identity and sent once."""
        changes: dict[str, object] = {}
        if self.capabilities.flicker != self._sent_flicker:
            self._sent_flicker = changes["flicker_config"] = self.capabilities.flicker
        if (now := self._presented) is not self._sent:
            self._sent = now
            changes["presentation"] = now and {
                "number": now.number,
                "question": now.asked,
                "plan": now.plan,
            }
        return changes

    def take(self, report: commands.PlaybackReport) -> dict[str, object] | None:
        """Returns the key that a simulated person will press."""
        if isinstance(report, commands.Pressed) or report.question is None:
            return self._take_for_run(report)
        presented = self._presented
        if not (self._presenter and presented and presented.number == report.question):
            return None  # The tab has yet to hear that the question has ended.
        if isinstance(report, commands.Stop):
            self._presenter.stop(self.capabilities)
        elif not presented.complete:
            if isinstance(report, commands.Shown) and report.yes_side is not None:
                presented.split(report.yes_side)
            _follow(presented, report)
        return None

    @property
    def _presented(self) -> PresentedQuestion | None:
        current = self._presenter.current if self._presenter else None
        is_ours = current and current.tab is self.capabilities and not current.stopped_because
        return current if is_ours else None

    def _stop_flicker(self) -> None:
        """What is playing has rates that the screen can no longer show."""
        if self._presenter and (presented := self._presented) and presented.plan.flicker:
            self._presenter.stop(self.capabilities)
        if self._segment and self._segment.plan.flicker and not self._segment.complete:
            self._segment.stop(phrase("stopped_screen"))

    def _take_for_run(self, report: commands.PlaybackReport) -> dict[str, object] | None:
        if not (segment := self._segment):
            raise UserError("This tab leads no calibration. Start one first.")
        if segment.stopped_because or segment.complete:
            return None  # The tab has yet to hear that the run has ended.
        if isinstance(report, commands.Stop):
            segment.stop(phrase("stopped_hidden") if report.hidden else phrase("stopped"))
        elif isinstance(report, commands.Pressed):
            segment.press(report.step, report.key, report.time)
        else:
            return _follow(segment, report)
        return None


def _follow(
    playback: Playback, report: commands.Shown | commands.Dropped
) -> dict[str, object] | None:
    if isinstance(report, commands.Dropped):
        playback.spoil(report.step)
    elif press := playback.show(report.step, report.time):
        return {"step": report.step, "key": press[0], "time": press[1]}
    return None
