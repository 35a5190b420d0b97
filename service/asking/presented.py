"""A question whose rounds one tab is playing."""

from collections.abc import Collection
from itertools import count

from msgspec import structs

from acquisition.errors import UserError
from acquisition.lsl.library import local_clock
from acquisition.types import Question
from classifiers.choice import markers
from classifiers.choice.payload import Asked
from classifiers.choice.question import Stimulus
from service.asking.playback import Playback
from service.asking.steps import Key, StepPlan
from service.asking.way import TabCapabilities
from service.session.headset_session import HeadsetSession

INSTANT_S = 0.001
_numbers = count(1)


class PresentedQuestion(Playback):
    """The tab says which options it shows on each side, so that a marker names what was seen."""

    def __init__(
        self, question: Question, plan: StepPlan, session: HeadsetSession, tab: TabCapabilities
    ) -> None:
        super().__init__(plan, session)
        self.number, self.question, self.tab = next(_numbers), question, tab
        self.asked = Asked(question.id, question.text)
        self.closed_at: float | None = None
        self.was_cut_short = False
        self.part_answered = False  # This is about the first part of a question with an opposite.
        self._sides: Stimulus | None = None

    @property
    def opening(self) -> str:
        """The marker with which `decode` and other recorders would open the same question."""
        if self.question.options:
            return f"{markers.OPEN}:{len(self.question.options)}"
        return markers.OPEN_WITH_OPPOSITE if self.question.opposite else markers.OPEN

    def split(self, yes_side: Collection[int]) -> None:
        """The coming round has these options, counted from 0, on its yes side."""
        sides = Stimulus("sides", frozenset(yes_side))
        if not (sides.options and sides.fits(len(self.question.options))):
            raise UserError("Each side of a round needs one of the question's options.")
        self._sides = sides
        if self.person:
            self.person.take_sides(sides.options)

    def show(self, index: int, time: float) -> tuple[Key, float] | None:
        if index == self.plan.second_part and index > self._index:
            self._index = index - 1  # The first part ends as soon as it is answered.
            if not self.part_answered:  # Nothing that follows could give an answer.
                self.close()
        is_round = 0 <= index < len(self.steps) and self.plan.steps[index].marker == markers.ROUND
        if is_round and self.question.options:
            if not self._sides:
                raise UserError("The tab has not said how it split the options. Reload the page.")
            self.steps[index] = structs.replace(self.steps[index], marker=self._sides.label)
        return super().show(index, time)

    def mark(self, label: str, time: float) -> None:
        if self.closed_at is None or label == markers.SPOILED:
            if label == markers.CLOSE:
                self.closed_at = local_clock()
            super().mark(label, max(time, self.question.time))

    def close(self, *before: str) -> None:
        if self.closed_at is None:
            for label in (*before, markers.CLOSE):
                self.mark(label, max(local_clock(), self.last_marked + INSTANT_S))
