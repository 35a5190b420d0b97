"""Puts a question in rounds to the person, on one of the tabs that are open on Ask.

The engine owes the choice. This only has to send the rounds, and to close the question however
its tab leaves.
"""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

from acquisition.lsl.library import local_clock
from acquisition.types import Question, WayName
from classifiers.choice import markers
from classifiers.choice.payload import Asked, Choice
from service.calibration.playback import Playback
from service.calibration.rounds import question_steps
from service.calibration.seat import Seat
from service.calibration.steps import Plan, Screening
from service.messages import Message

_CHECK_EVERY_S = 0.5
_LONGEST_WAIT_S = 10.0  # for the choice of a closed question; one that expired is never heard of
_INSTANT_S = 0.001
_numbers = count(1)


@dataclass(eq=False)
class Screen:
    """A tab, and what it is able and allowed to do."""

    wake: Callable[[], None]
    flicker: Screening | None = None  # set only while the person allows it
    has_sound: bool = False
    has_words: bool = False  # false while recorded ones are wanted and missing


class Presentation(Playback):
    def __init__(self, question: Question, plan: Plan, seat: Seat, screen: Screen) -> None:
        super().__init__(plan, seat)
        self.number, self.question, self.screen = next(_numbers), question, screen
        self.asked = Asked(question.id, question.text)
        self.closed_at: float | None = None
        if self.performer:
            self.performer.make_up_mind()

    def mark(self, label: str, time: float) -> None:
        if label == markers.CLOSE:
            self.closed_at = local_clock()
        super().mark(label, max(time, self.question.time))

    def close(self, *before: str) -> None:
        if self.closed_at is None:
            for label in (*before, markers.CLOSE):
                self.mark(label, max(local_clock(), self.last_marked + _INSTANT_S))


class Presenter:
    def __init__(self, seat: Seat) -> None:
        self.current: Presentation | None = None
        self._seat = seat
        self._screens: list[Screen] = []  # the last to be used comes last
        self._last: Presentation | None = None
        seat.headset.presenter = self
        seat.headset.on_question.append(self._opened)
        seat.headset.outbox.listeners.append(self._take)

    def offer(self, screen: Screen) -> None:
        self._screens = [*(each for each in self._screens if each is not screen), screen]

    def withdraw(self, screen: Screen) -> None:
        self._screens = [each for each in self._screens if each is not screen]
        self.stop(screen)

    def stop(self, screen: Screen) -> None:
        """The round under way was not seen to its end, so it counts for nothing."""
        if (current := self.current) and current.screen is screen:
            current.stop("It was stopped.")
            current.close(markers.SPOILED)
            screen.wake()

    def is_presenting(self, id: str, text: str) -> bool:
        return self.current is not None and self.current.asked == Asked(id, text)

    def accept(self, question: Question) -> Question | None:
        """The question as it will be put, or None if no tab can put it."""
        seat, way = self._seat, question.way
        assert way
        screen = next((each for each in reversed(self._screens) if self._can(each, way)), None)
        if not screen or seat.runs_fast:
            return None
        self._end()
        context = seat.context(screen.flicker if way == "flicker" else None)
        # No marker of the question before may fall within this one.
        time = max(question.time, self._last.last_marked + _INSTANT_S if self._last else 0)
        question = replace(question, time=time, hz=context.flicker.hz if context.flicker else None)
        if way == "flicker" or seat.model_for(way):  # or else the engine answers at once
            plan = context.plan(question_steps(way, question.text, context))
            self.current = self._last = Presentation(question, plan, seat, screen)
            self._watch(self.current)
        elif seat.simulation:
            seat.simulation.meant = None
        return question

    def _can(self, screen: Screen, way: WayName) -> bool:
        preferences = self._seat.preferences
        if way == "flicker":
            return screen.flicker is not None
        if way == "words" and preferences.words_as != "shown":
            return screen.has_sound and screen.has_words
        return screen.has_sound or not preferences.by_ear

    def _opened(self, question: Question) -> None:
        if (current := self.current) and current.question is question:
            current.mark(markers.OPEN, question.time)
            current.screen.wake()
        else:
            self._end()

    def _take(self, message: Message) -> None:
        choice, current = message.payload, self.current
        if isinstance(choice, Choice) and current and choice.question == current.asked:
            self._end()
            if choice.reason != "superseded":  # the engine is at work now, and takes no marker
                asyncio.get_running_loop().call_soon(self._close_for_others, current)

    def _close_for_others(self, answered: Presentation) -> None:
        if not self.current:
            answered.close()

    def _watch(self, presentation: Presentation) -> None:
        if presentation is not self.current:
            return
        presentation.check()
        if presentation.stopped_because:
            self.stop(presentation.screen)
        if presentation.closed_at and local_clock() > presentation.closed_at + _LONGEST_WAIT_S:
            self._end()
        asyncio.get_running_loop().call_later(_CHECK_EVERY_S, self._watch, presentation)

    def _end(self) -> None:
        if current := self.current:
            self.current = None
            current.stop("The question has ended.")
            if current.performer:
                current.performer.look_away()
            current.screen.wake()
