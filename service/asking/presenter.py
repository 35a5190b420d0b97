"""Puts a question in rounds to the person, on one of the tabs that are open on Ask.

The engine makes the choice. The presenter only sends the rounds' markers, and closes the question
however its tab leaves.
"""

import asyncio
import logging
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

from acquisition.lsl.library import local_clock
from acquisition.types import Question
from classifiers.choice import markers
from classifiers.choice.payload import EvidenceUpdate, Result
from classifiers.core.decoder import Decision
from service.asking.banks import QuestionBanks
from service.asking.presented import INSTANT_S, PresentedQuestion
from service.asking.steps import StepContext, options_of
from service.asking.way import TabCapabilities, presentation_of
from service.messages import Message
from service.phrases import phrase
from service.session.headset_session import HeadsetSession

logger = logging.getLogger(__name__)

_CHECK_EVERY_S = 0.5
_LONGEST_WAIT_S = 10.0  # for the choice of a closed question
NO_RECORDED_OPTIONS = (
    "Options cannot be played in a recorded voice. Have the words shown, or played as tones."
)


def step_context(
    session: HeadsetSession, banks: QuestionBanks, way: str | None, tab: TabCapabilities
) -> StepContext:
    """Gathers what the steps of a question or a run depend on, in this session and this tab."""
    return StepContext(
        bank=banks.for_person(session.preferences),
        preferences=session.preferences,
        model=session.model_for(way) if way else None,
        flicker=tab.flicker if way and presentation_of(way).flickers else None,
        settings=session.settings,
    )


class QuestionPresenter:
    """Presents one headset's questions, one at a time."""

    def __init__(self, session: HeadsetSession, banks: QuestionBanks) -> None:
        self.current: PresentedQuestion | None = None
        self.pictures: dict[str, Sequence[str | None]] = {}  # of options, by their question's id
        self._session, self._banks = session, banks
        self._tabs: list[TabCapabilities] = []  # The one that was used last comes last.
        self._last: PresentedQuestion | None = None
        session.headset.questions.presenter = self
        session.headset.questions.listeners.append(self._opened)
        session.headset.outbox.on_decision.append(self._answered)
        session.headset.outbox.listeners.append(self._take_evidence)

    def add_tab(self, tab: TabCapabilities) -> None:
        self._tabs = [*(each for each in self._tabs if each is not tab), tab]

    def remove_tab(self, tab: TabCapabilities) -> None:
        self._tabs = [each for each in self._tabs if each is not tab]
        self.stop(tab)

    def stop(self, tab: TabCapabilities) -> None:
        """The round under way was not seen to its end, so it counts for nothing."""
        if (current := self.current) and current.tab is tab:
            current.was_cut_short = True
            current.stop(phrase("stopped"))
            current.close(*[] if current.spoil_pending() else [markers.SPOILED])
            tab.wake()

    def is_presenting(self, question: Question) -> bool:
        wording = attrgetter("id", "text", "options", "opposite")
        return self.current is not None and wording(self.current.question) == wording(question)

    def tab_for(self, name: str) -> TabCapabilities | None:
        """The tab that would put a question in this way."""
        way, preferences = presentation_of(name), self._session.preferences
        able = (each for each in reversed(self._tabs) if way.can_present(each, preferences))
        return None if self._session.runs_fast else next(able, None)

    def accept(self, question: Question) -> Question | None:
        """The question as it will be put, or None if no tab can put it."""
        session, name = self._session, question.way or self._session.way
        way = presentation_of(name)
        if not (tab := self.tab_for(name)):
            return None
        if question.options and not way.takes_options(session.preferences):
            logger.warning("%s: %s", session.headset.id, NO_RECORDED_OPTIONS)
            return None
        self._end()
        labelled = options_of(question.options, self.pictures.get(question.id, ()))
        context = replace(step_context(session, self._banks, name, tab), labelled=labelled)
        # No marker of the question before may fall within this one.
        time = max(question.time, self._last.last_marked + INSTANT_S if self._last else 0)
        hz = context.flicker.hz if context.flicker else None
        question = replace(question, time=time, way=name, hz=hz)
        if context.model or not way.way.model_type:  # Or else the engine answers at once.
            plan = context.plan(way.question_steps(question.text, context, question.opposite), name)
            self.current = self._last = PresentedQuestion(question, plan, session, tab)
            if self.current.person:
                self.current.person.pick_answer()
            self._watch(self.current)
        elif session.simulation:
            session.simulation.meant = None
        return question

    def _opened(self, question: Question) -> None:
        if (current := self.current) and current.question is question:
            current.mark(current.opening, question.time)
            current.tab.wake()
        else:
            self._end()

    def _answered(self, result: Decision) -> None:
        current = self.current
        if current and isinstance(result, Result) and result.question == current.asked:
            self._end()
            if result.reason != "superseded":  # The engine is at work now, and takes no marker.
                asyncio.get_running_loop().call_soon(self._close_for_recorders, current)

    def _take_evidence(self, message: Message) -> None:
        current, update = self.current, message.payload
        if current and isinstance(update, EvidenceUpdate) and update.question == current.asked:
            current.part_answered = update.part_answered
            current.tab.wake()

    def _close_for_recorders(self, answered: PresentedQuestion) -> None:
        if not self.current:
            answered.close()

    def _watch(self, presented: PresentedQuestion) -> None:
        if presented is not self.current:
            return
        presented.check()
        if presented.stopped_because:
            self.stop(presented.tab)
        if presented.closed_at and local_clock() > presented.closed_at + _LONGEST_WAIT_S:
            self._end()
        asyncio.get_running_loop().call_later(_CHECK_EVERY_S, self._watch, presented)

    def _end(self) -> None:
        if current := self.current:
            self.current = None
            current.stop(phrase("stopped"))
            if current.person:
                current.person.look_away()
            current.tab.wake()
