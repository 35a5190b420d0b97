"""Single windows: hands each cue to the mode that it triggers."""

import math
from collections.abc import Iterable

from acquisition.types import QUESTION_LABEL
from classifiers.choice.markers import CLOSE, PREFIX, RESPONSE_LABEL, SAME_TRIGGER_S, SILENCE_S
from classifiers.choice.payload import Asked, Choice, Reason, Rejection
from classifiers.choice.question import is_opening
from classifiers.choice.rounds import why_missed
from classifiers.choice.settings import ChoiceSettings
from classifiers.choice.ways.intent.decision import TrialOrigin, WindowDecider
from classifiers.choice.ways.intent.modes import MarkerMode, QuestionMode, SelfPacedMode
from classifiers.core.decoder import NEVER, Cue, Payload

_AFTER_ROUNDS_S = 2  # The last round's act can outlast its question.


class SingleWindows:
    """Decides from one window: at a marker, after a question, or unprompted."""

    def __init__(self, decider: WindowDecider, settings: ChoiceSettings) -> None:
        self._decider, model = decider, decider.model
        error = settings.accepted_error or model.accepted_error
        self._marker, self._question = MarkerMode(decider, error), QuestionMode(decider, error)
        self._modes: list[MarkerMode | QuestionMode | SelfPacedMode] = [
            self._marker,
            self._question,
        ]
        self._self_paced = None
        if "self-paced" in settings.triggers and model.self_paced:
            budget = settings.false_per_minute
            self._self_paced = SelfPacedMode(decider, model.self_paced, error, budget)
            self._modes.append(self._self_paced)
        self._triggers = settings.triggers
        self._labels = {model.yes.casefold(), model.no.casefold(), RESPONSE_LABEL}
        self._last_response = self._last_question = -math.inf
        self._unanswered: Asked | None = None

    @property
    def due(self) -> int:
        return min([mode.due for mode in self._modes])

    @property
    def has_open_question(self) -> bool:
        """Self-paced mode is always due, and owes nobody an answer."""
        return min(self._marker.due, self._question.due) != NEVER

    def step(self) -> Iterable[Payload]:
        return min(self._modes, key=lambda mode: mode.due).step()

    def abandon(self, reason: Reason) -> list[Choice]:
        return [choice for mode in self._modes for choice in mode.abandon(reason)]

    def observe(self, cue: Cue) -> list[Choice]:
        """Returns the choices that need no signal."""
        label = cue.label.casefold()
        opens_rounds = cue.question.in_rounds if cue.question else is_opening(label)
        # In a swapped round the act for yes means no. Rounds may also go on after their answer.
        if self._self_paced and (opens_rounds or label.startswith(PREFIX)):
            self._self_paced.pause(cue.index, _AFTER_ROUNDS_S if label == CLOSE else SILENCE_S)
        if opens_rounds:
            return self._question.abandon("superseded")  # A person cannot answer two questions.
        if cue.question is None and label in self._labels:
            return self._response(cue)
        return self._ask(cue) if label == QUESTION_LABEL else []

    def _response(self, cue: Cue) -> list[Choice]:
        repeated = abs(cue.time - self._last_response) < SAME_TRIGGER_S
        if repeated or "marker" not in self._triggers:
            return []
        origin = TrialOrigin("marker", cue.time, self._unanswered, cue.stream)
        self._last_response, self._unanswered = cue.time, None
        if cue.index is None:
            return [self._missed(origin, cue)]
        self._marker.open(cue.index, origin)
        return []

    def _ask(self, cue: Cue) -> list[Choice]:
        if cue.question:
            asked = Asked(cue.question.id, cue.question.text)
            repeated = self._question.origin is not None and asked == self._question.origin.asked
        else:
            asked = Asked(f"marker-{cue.time:.3f}", "")
            repeated = abs(cue.time - self._last_question) < SAME_TRIGGER_S
        if repeated:
            return []
        self._unanswered, self._last_question = asked, cue.time
        # Someone who asks is always answered; `triggers` only says which markers count.
        if cue.question is None and "question" not in self._triggers:
            return []
        origin = TrialOrigin("question", cue.time, asked, cue.stream)
        if cue.index is None:
            return [self._missed(origin, cue)]
        superseded = self._question.abandon("superseded")
        self._question.open(cue.index, origin)
        return superseded

    def _missed(self, origin: TrialOrigin, cue: Cue) -> Choice:
        return self._decider.unsure(origin, Rejection(why_missed(self._decider.reader.signal, cue)))
