"""Yes, no or unsure: at a marker, after a question, or when the person acts unprompted."""

from collections.abc import Iterable
from typing import Annotated, ClassVar

from msgspec import Meta

from acquisition.errors import UserError
from acquisition.types import QUESTION_LABEL
from classifiers.choice.modes import Judge, MarkerMode, QuestionMode, SelfPacedMode
from classifiers.choice.payload import Asked, Choice, Trigger, unanswered
from classifiers.choice.reader import WindowReader
from classifiers.decoders.base import NEVER, Cue, Payload, Settings, Setup
from classifiers.models.choice import ChoiceModel
from classifiers.signal.path import Signal

RESPONSE_LABEL = "response"
SAME_TRIGGER_S = 0.05  # a label and a `response` marker this close are one response


class ChoiceSettings(Settings, frozen=True):
    triggers: tuple[Trigger, ...] = ("marker", "question")
    accepted_error: Annotated[float, Meta(gt=0, le=0.5)] | None = None  # by default the model's
    false_per_minute: Annotated[float, Meta(gt=0)] | None = None  # by default the model's


def check_triggers(settings: ChoiceSettings, model: ChoiceModel | None) -> None:
    if "self-paced" in settings.triggers and (model is None or model.self_paced is None):
        raise UserError("Self-paced mode needs a model made with `ayenay train --self-paced`.")


class ChoiceDecoder:
    settings_type: ClassVar[type[Settings]] = ChoiceSettings
    payload_type: ClassVar[type[Payload]] = Choice

    def __init__(self, signal: Signal, setup: Setup) -> None:
        model, settings = setup.model_of(ChoiceModel), setup.settings_of(ChoiceSettings)
        check_triggers(settings, model)
        self._trials = _Trials(signal, model, settings, setup) if model else None
        self._owed: list[Choice] = []
        self.due = NEVER
        self._reschedule()

    def observe(self, cue: Cue) -> None:
        if self._trials:
            self._owed += self._trials.observe(cue)
        elif cue.question:
            self._owed.append(unanswered(cue.question, "no_model"))
        self._reschedule()

    def step(self) -> Iterable[Payload]:
        if self._owed or not self._trials:
            payloads: list[Payload] = [*self._owed]
            self._owed.clear()
        else:
            payloads = self._trials.step()
        self._reschedule()
        return payloads

    def reset(self) -> Iterable[Payload]:
        owed, self._owed = self._owed + (self._trials.abandon() if self._trials else []), []
        self._reschedule()
        return owed

    def _reschedule(self) -> None:
        self.due = 0 if self._owed else self._trials.due if self._trials else NEVER


class _Trials:
    """Hands each cue to the mode that it triggers."""

    def __init__(
        self, signal: Signal, model: ChoiceModel, settings: ChoiceSettings, setup: Setup
    ) -> None:
        self._reader = WindowReader(
            signal, model.channels, model.window, model.pipeline, model.pause_labels
        )
        trusted = model.better_than_chance or setup.trust_chance_models
        self._judge = judge = Judge(self._reader, model, trusted)
        error = settings.accepted_error or model.accepted_error
        self._marker, self._question = MarkerMode(judge, error), QuestionMode(judge, error)
        self._modes: list[MarkerMode | QuestionMode | SelfPacedMode]
        self._modes = [self._marker, self._question]
        if "self-paced" in settings.triggers and model.self_paced:
            budget = settings.false_per_minute
            self._modes.append(SelfPacedMode(judge, model.self_paced, error, budget))
        self._triggers = settings.triggers
        self._labels = {model.yes.casefold(), model.no.casefold(), RESPONSE_LABEL}
        self._last_response = self._last_question = -float("inf")
        self._unanswered: Asked | None = None

    @property
    def due(self) -> int:
        return min([mode.due for mode in self._modes])

    def step(self) -> list[Payload]:
        return list(min(self._modes, key=lambda mode: mode.due).step())

    def abandon(self) -> list[Choice]:
        return [choice for mode in self._modes for choice in mode.abandon("no_signal")]

    def observe(self, cue: Cue) -> list[Choice]:
        """Returns the choices that need no signal."""
        self._reader.observe(cue)
        label = cue.label.casefold()
        if cue.question is None and label in self._labels:
            return self._response(cue)
        return self._ask(cue) if label == QUESTION_LABEL else []

    def _response(self, cue: Cue) -> list[Choice]:
        repeated = abs(cue.time - self._last_response) < SAME_TRIGGER_S
        if repeated or "marker" not in self._triggers:
            return []
        self._last_response = cue.time
        asked, self._unanswered = self._unanswered, None
        if cue.index is None:
            return [self._missed("marker", asked, cue)]
        self._marker.open(cue.index, cue.time, asked)
        return []

    def _ask(self, cue: Cue) -> list[Choice]:
        if cue.question:
            asked = Asked(cue.question.id, cue.question.text)
            repeated = asked == self._question.asked
        else:
            asked = Asked(f"marker-{cue.time:.3f}", "")
            repeated = abs(cue.time - self._last_question) < SAME_TRIGGER_S
        if repeated:
            return []
        self._unanswered, self._last_question = asked, cue.time
        # Someone who asks is always answered; `triggers` only says which markers count.
        if cue.question is None and "question" not in self._triggers:
            return []
        if cue.index is None:
            return [self._missed("question", asked, cue)]
        superseded = self._question.abandon("superseded")
        self._question.open(cue, cue.index, asked)
        return superseded

    def _missed(self, trigger: Trigger, asked: Asked | None, cue: Cue) -> Choice:
        signal = self._reader.signal
        past = signal.count > 0 and cue.time < signal.time_at(signal.count - 1)
        return self._judge.unsure(trigger, asked, cue.time, "too_late" if past else "no_signal")
