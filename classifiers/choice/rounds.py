"""Follows the markers of a question in rounds, from its opening to its one result."""

import heapq
import logging
import math
from collections.abc import Iterator, Sequence
from itertools import count

from acquisition.limits import MAX_OPTIONS
from classifiers.choice import markers
from classifiers.choice.open_question import OpenQuestion
from classifiers.choice.payload import Asked, EvidenceUpdate, Reason, Rejection, Result
from classifiers.choice.question import (
    DuplicateFilter,
    Stimulus,
    expected_option,
    is_opening,
    options_opened,
    stimulus_of,
)
from classifiers.choice.settings import ChoiceSettings
from classifiers.choice.way import LookAgain, Way
from classifiers.core.decoder import NEVER, Cue, Setup
from classifiers.signal.path import Signal

logger = logging.getLogger(__name__)


class RoundsMode:
    """One question at a time: a person cannot answer two."""

    def __init__(self, signal: Signal, ways: Sequence[Way], setup: Setup) -> None:
        self._signal = signal
        self._ways = {way.name: way for way in ways}
        self.use_setup(setup)
        self._open: OpenQuestion | None = None
        self._asked_at = -math.inf
        self._rounds_expected_until = -math.inf  # A later round with no question gets a warning.
        self._numbers = count()
        self.due = NEVER

    def use_setup(self, setup: Setup) -> None:
        """Decides the way of later questions that name none."""
        self._usual_way = setup.settings_of(ChoiceSettings).way
        self._ready = [way for way in self._ways.values() if way.ready(setup)]

    def observe(self, cue: Cue) -> list[Result]:
        """Returns the results that need no signal."""
        label, owed = cue.label.casefold(), []
        if cue.question:
            given = cue.question
            asked, way = Asked(given.id, given.text), given.way or self._usual_way
            if not (self._open and self._open.asked == asked):  # Otherwise it is a redelivery.
                owed = self._begin(
                    OpenQuestion(cue, asked, way, given.options, bool(given.opposite))
                )
            self._asked_at = cue.time
        elif not label.startswith(markers.PREFIX):
            return []
        elif is_opening(label):
            # A presenter marks the question that it was asked, for other recorders.
            if abs(cue.time - self._asked_at) >= markers.SAME_TRIGGER_S:
                owed = self._begin_at_marker(cue, label)
            self._asked_at = cue.time
        elif self._open and cue.time >= self._open.cue.time:
            owed = self._follow(self._open, cue, label)
        self._warn_of_stray_rounds(cue, label)
        self._reschedule()
        return owed

    def step(self) -> Iterator[Result | EvidenceUpdate]:
        question, stop = self._open, self.due
        assert question  # nothing is due without one
        if not question.under_way:
            yield self._end(question, stop)
        elif message := self._weigh(question):
            yield message
        self._reschedule()

    def abandon(self, reason: Reason) -> list[Result]:
        self.due = NEVER
        return [self._end(self._open, None, Rejection(reason))] if self._open else []

    def _reschedule(self) -> None:
        if not (question := self._open):
            self.due = NEVER
        else:
            self.due = question.under_way[0][0] if question.under_way else question.ends_at

    def _warn_of_stray_rounds(self, cue: Cue, label: str) -> None:
        """Rounds belong after an opening, also once it is answered, or after a known answer."""
        stray = cue.time > self._rounds_expected_until
        if stray and stimulus_of(label) and not self._open:
            logger.warning(
                "The marker %s came with no %s before it, so these rounds give no answer. If the "
                "presenter sent one, it was lost: wait until its stream has a consumer.",
                label,
                markers.OPEN,
            )
        begins = cue.question or is_opening(label) or expected_option(label) is not None
        if label == markers.CLOSE:
            self._rounds_expected_until = cue.time + 1  # a second copy of the markers may lag
        elif begins or label in markers.UNTOLD or stimulus_of(label) or not stray:
            self._rounds_expected_until = cue.time + markers.SILENCE_S

    def _begin_at_marker(self, cue: Cue, label: str) -> list[Result]:
        n_options, has_opposite = options_opened(label), label == markers.OPEN_WITH_OPPOSITE
        if not (n_options or has_opposite or label == markers.OPEN):
            logger.warning("%r opens no question: give 2 to %d options.", label, MAX_OPTIONS)
            return self.abandon("superseded")  # Its rounds must not count for the last question.
        asked, labels = Asked(f"marker-{cue.time:.3f}", ""), (None,) * (n_options or 0)
        return self._begin(OpenQuestion(cue, asked, self._usual_way, labels, has_opposite))

    def _begin(self, question: OpenQuestion) -> list[Result]:
        owed, cue = self.abandon("superseded"), question.cue
        self._open = question
        if cue.index is None:
            return [*owed, self._end(question, None, Rejection(why_missed(self._signal, cue)))]
        question.ends_at = cue.index + markers.SILENCE_S * self._signal.second
        if question.way_name or not self._ready:
            owed += self._take_way(question, self._ways.get(question.way_name or ""), cue)
        return owed

    def _take_way(self, question: OpenQuestion, way: Way | None, cue: Cue) -> list[Result]:
        """Returns the question's result, if it cannot be asked in this way."""
        if not way:
            return [self._end(question, None, Rejection("no_model"))]
        question.way_name, question.way = way.name, way
        question.copies = DuplicateFilter(way.least_apart_s)
        reason = way.open(question.cue.question, question.n_options)
        rejection = Rejection(reason) if reason else way.gate.lasting_rejection(cue.index or 0)
        return [self._end(question, None, rejection)] if rejection else []

    def _follow(self, question: OpenQuestion, cue: Cue, label: str) -> list[Result]:
        if question.closed:
            return []
        stimulus = stimulus_of(label)
        if stimulus and not question.way:
            way = next((way for way in self._ready if way.stimulus == stimulus.kind), None)
            if refused := self._take_way(question, way, cue):
                return refused
        if cue.index is not None:
            question.ends_at = cue.index + markers.SILENCE_S * self._signal.second
        if label == markers.CLOSE:
            question.closed, question.ends_at = True, 0 if cue.index is None else cue.index + 1
        elif label == markers.SPOILED:
            question.spoil(cue.index)
        elif label in (markers.PART_QUESTION, markers.PART_OPPOSITE):
            return self._begin_part(question, label == markers.PART_OPPOSITE)
        elif stimulus and question.way and stimulus.kind == question.way.stimulus:
            self._plan(question, question.way, cue, stimulus)
        return []

    def _begin_part(self, question: OpenQuestion, opposite: bool) -> list[Result]:
        if opposite and not question.has_opposite:
            # Its rounds would give the wrong answer to a question that is asked only once.
            logger.warning("%s needs %s.", markers.PART_OPPOSITE, markers.OPEN_WITH_OPPOSITE)
            return [self._end(question, None, Rejection("spoiled"))]
        if opposite == question.asking_opposite:
            return []
        question.asking_opposite = opposite
        question.under_way.clear()
        question.last_counted = None
        if question.way:
            question.way.open(question.cue.question, question.n_options)
        return []

    def _plan(self, question: OpenQuestion, way: Way, cue: Cue, stimulus: Stimulus) -> None:
        question.last_counted = None
        if question.evidence.answer is not None:
            return  # this part is answered, and the other is still to come
        if not stimulus.fits(question.n_options):
            logger.warning("%s does not fit %d options.", cue.label, question.n_options)
            question.rejected.append(Rejection("spoiled"))
        elif cue.index is None:
            question.rejected.append(Rejection(why_missed(self._signal, cue)))
        elif question.copies.admits(stimulus, cue.time, cue.stream):
            due = way.locate(stimulus, cue.index)
            heapq.heappush(question.under_way, (due, cue.index, next(self._numbers), stimulus))

    def _weigh(self, question: OpenQuestion) -> Result | EvidenceUpdate | None:
        stop, index, number, stimulus = heapq.heappop(question.under_way)
        assert question.way
        found = question.way.weigh_if_trusted(stimulus, index, stop)
        if isinstance(found, LookAgain):
            heapq.heappush(question.under_way, (found.at, index, number, stimulus))
            return None
        question.add(found, question.way.spoilable_until(index))
        question.ends_at = max(question.ends_at, stop)
        if question.decided or question.given_up:
            return self._end(question, stop)
        if isinstance(found, Rejection) and (lasting := question.way.gate.lasting_rejection(stop)):
            return self._end(question, stop, lasting)
        if question.evidence.answer is not None:
            question.under_way.clear()
        return question.update(stimulus, found, self._signal.time_at(index))

    def _end(
        self, question: OpenQuestion, stop: int | None, rejection: Rejection | None = None
    ) -> Result:
        self._open = None
        way = question.way or (None if question.way_name else next(iter(self._ready), None))
        return question.result(
            rejection,
            sample=stop - 1 if stop else None,
            t=self._signal.time_at(stop - 1) if stop else question.cue.time,
            model=way.gate.model_id if way else None,
            way=way.name if way else question.way_name,
        )


def why_missed(signal: Signal, cue: Cue) -> Reason:
    """For a cue that has no sample."""
    past = signal.count > 0 and cue.time < signal.time_at(signal.count - 1)
    return "too_late" if past else "no_signal"
