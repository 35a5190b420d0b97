"""Single windows: hands each cue to the mode that it triggers."""

import math

from acquisition.types import QUESTION_LABEL
from classifiers.choice.intent.judge import Judge, Origin
from classifiers.choice.intent.modes import MarkerMode, QuestionMode, SelfPacedMode
from classifiers.choice.markers import RESPONSE_LABEL, SAME_TRIGGER_S
from classifiers.choice.payload import Asked, Choice, Objection
from classifiers.choice.rounds import why_missed
from classifiers.choice.settings import ChoiceSettings
from classifiers.core.decoder import Cue


class SingleWindows:
    def __init__(self, judge: Judge, settings: ChoiceSettings) -> None:
        self._judge, model = judge, judge.model
        error = settings.accepted_error or model.accepted_error
        self._marker, self.question = MarkerMode(judge, error), QuestionMode(judge, error)
        self.modes: list[MarkerMode | QuestionMode | SelfPacedMode] = [self._marker, self.question]
        if "self-paced" in settings.triggers and model.self_paced:
            budget = settings.false_per_minute
            self.modes.append(SelfPacedMode(judge, model.self_paced, error, budget))
        self._triggers = settings.triggers
        self._labels = {model.yes.casefold(), model.no.casefold(), RESPONSE_LABEL}
        self._last_response = self._last_question = -math.inf
        self._unanswered: Asked | None = None

    def observe(self, cue: Cue) -> list[Choice]:
        """Returns the choices that need no signal."""
        label = cue.label.casefold()
        if cue.question is None and label in self._labels:
            return self._response(cue)
        return self._ask(cue) if label == QUESTION_LABEL else []

    def _response(self, cue: Cue) -> list[Choice]:
        repeated = abs(cue.time - self._last_response) < SAME_TRIGGER_S
        if repeated or "marker" not in self._triggers:
            return []
        origin = Origin("marker", cue.time, self._unanswered, cue.stream)
        self._last_response, self._unanswered = cue.time, None
        if cue.index is None:
            return [self._missed(origin, cue)]
        self._marker.open(cue.index, origin)
        return []

    def _ask(self, cue: Cue) -> list[Choice]:
        if cue.question:
            asked = Asked(cue.question.id, cue.question.text)
            repeated = self.question.origin is not None and asked == self.question.origin.asked
        else:
            asked = Asked(f"marker-{cue.time:.3f}", "")
            repeated = abs(cue.time - self._last_question) < SAME_TRIGGER_S
        if repeated:
            return []
        self._unanswered, self._last_question = asked, cue.time
        # Someone who asks is always answered; `triggers` only says which markers count.
        if cue.question is None and "question" not in self._triggers:
            return []
        origin = Origin("question", cue.time, asked, cue.stream)
        if cue.index is None:
            return [self._missed(origin, cue)]
        superseded = self.question.abandon("superseded")
        self.question.open(cue.index, origin)
        return superseded

    def _missed(self, origin: Origin, cue: Cue) -> Choice:
        return self._judge.unsure(origin, Objection(why_missed(self._judge.reader.signal, cue)))
