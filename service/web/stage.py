"""What one tab is playing: a run that it leads, or a question that it presents."""

from collections.abc import Callable

from acquisition.errors import UserError
from service.calibration.playback import Playback
from service.calibration.presenter import Presentation, Presenter, Screen
from service.calibration.seat import Seat
from service.calibration.sitting import Sitting
from service.web import commands


class Stage:
    def __init__(self, wake: Callable[[], None]) -> None:
        self.screen = Screen(wake)
        self._sitting: Sitting | None = None  # only the tab that started it may lead it
        self._presenter: Presenter | None = None  # while the tab is open on Ask
        self._told: Presentation | None = None
        self._told_flicker: object = None

    def serve(self, presenter: Presenter | None) -> None:
        if presenter is self._presenter:
            return
        if self._presenter:
            self._presenter.withdraw(self.screen)
            self.screen.flicker = None  # it was allowed for that person, in that view
        self._presenter = presenter
        self.come_first()

    def come_first(self) -> None:
        if self._presenter:
            self._presenter.offer(self.screen)

    def offer(self, offer: commands.Offer, seat: Seat | None) -> None:
        screen = self.screen
        screen.has_sound, screen.has_words = offer.has_sound, offer.has_words
        if offer.refresh_hz != (screen.flicker and screen.flicker.refresh_hz):
            screen.flicker = None
            if offer.refresh_hz and seat:
                screen.flicker = seat.screening(offer.refresh_hz)

    def lead(self, sitting: Sitting) -> None:
        if self._sitting:
            self._sitting.stop("Its tab began another run.")
        self._sitting = sitting

    def close(self) -> None:
        self.serve(None)
        if self._sitting:
            self._sitting.stop("The tab was closed, or lost its connection.")

    def changes(self) -> dict[str, object]:
        """For the next frame. A plan is long, so it is compared by identity and sent once."""
        changes: dict[str, object] = {}
        if self.screen.flicker != self._told_flicker:
            self._told_flicker = changes["flicker"] = self.screen.flicker
        if (now := self._presentation) is not self._told:
            self._told = now
            changes["presentation"] = now and {
                "number": now.number,
                "question": now.asked,
                "plan": now.plan,
            }
        return changes

    def take(self, report: commands.Report) -> dict[str, object] | None:
        """Returns the key that a simulated person will press."""
        if isinstance(report, commands.Pressed) or report.question is None:
            return self._take_for_run(report)
        presentation = self._presentation
        if not (self._presenter and presentation and presentation.number == report.question):
            return None  # the tab has yet to hear that it has ended
        if isinstance(report, commands.Stop):
            self._presenter.stop(self.screen)
        elif not presentation.complete:
            _follow(presentation, report)
        return None

    @property
    def _presentation(self) -> Presentation | None:
        current = self._presenter.current if self._presenter else None
        is_ours = current and current.screen is self.screen and not current.stopped_because
        return current if is_ours else None

    def _take_for_run(self, report: commands.Report) -> dict[str, object] | None:
        if not (sitting := self._sitting):
            raise UserError("This tab leads no calibration. Start one first.")
        if sitting.stopped_because or sitting.complete:
            return None  # the tab has yet to hear of it
        if isinstance(report, commands.Stop):
            hidden = "The tab was hidden, where a browser cannot keep time."
            sitting.stop(hidden if report.hidden else "You stopped the run.")
        elif isinstance(report, commands.Pressed):
            sitting.press(report.step, report.key, report.time)
        else:
            return _follow(sitting, report)
        return None


def _follow(
    playback: Playback, report: commands.Shown | commands.Dropped
) -> dict[str, object] | None:
    if isinstance(report, commands.Dropped):
        playback.spoil(report.step)
    elif press := playback.show(report.step, report.time):
        return {"step": report.step, "key": press[0], "time": press[1]}
    return None
