"""Yes, no or unsure: at a marker, after a question, or when the person acts unprompted."""

from collections.abc import Iterable
from typing import Annotated

from msgspec import Meta

from acquisition.errors import UserError
from acquisition.types import QUESTION_LABEL
from classifiers.choice.intent.model import ChoiceModel
from classifiers.choice.intent.modes import Judge, MarkerMode, QuestionMode, SelfPacedMode
from classifiers.choice.intent.reader import WindowReader
from classifiers.choice.markers import RESPONSE_LABEL, SAME_TRIGGER_S
from classifiers.choice.payload import Asked, Choice, Trigger, unanswered
from classifiers.core.decoder import NEVER, Cue, Decoder, Payload, Settings, Setup
from classifiers.signal.path import Signal


class ChoiceSettings(Settings, frozen=True):
    triggers: tuple[Trigger, ...] = ("marker", "question")
    accepted_error: Annotated[float, Meta(gt=0, le=0.5)] | None = None  # by default the model's
    false_per_minute: Annotated[float, Meta(gt=0)] | None = None  # by default the model's


class ChoiceDecoder(Decoder):
    settings_type = ChoiceSettings
    payload_type = Choice
    model_types = (ChoiceModel,)
    urgent = True

    @classmethod
    def check(cls, setup: Setup) -> None:
        model, settings = setup.model_of(ChoiceModel), setup.settings_of(ChoiceSettings)
        if "self-paced" in settings.triggers and (model is None or model.self_paced is None):
            raise UserError("Self-paced mode needs a model made with `ayenay train --self-paced`.")

    def __init__(self, signal: Signal, setup: Setup) -> None:
        model, settings = setup.model_of(ChoiceModel), setup.settings_of(ChoiceSettings)
        self.check(setup)
        self._owed: list[Choice] = []  # these need no signal
        self._modes: list[MarkerMode | QuestionMode | SelfPacedMode] = []
        if not model:
            return
        self.reader = WindowReader(
            signal, model.channels, model.window, model.pipeline, model.pause_labels
        )
        self.chores = [self.reader.baseline]
        trusted = model.better_than_chance or setup.trust_chance_models
        self._judge = judge = Judge(self.reader, model, trusted)
        error = settings.accepted_error or model.accepted_error
        self._marker, self._question = MarkerMode(judge, error), QuestionMode(judge, error)
        self._modes = [self._marker, self._question]
        if "self-paced" in settings.triggers and model.self_paced:
            budget = settings.false_per_minute
            self._modes.append(SelfPacedMode(judge, model.self_paced, error, budget))
        self._triggers = settings.triggers
        self._labels = {model.yes.casefold(), model.no.casefold(), RESPONSE_LABEL}
        self._last_response = self._last_question = -float("inf")
        self._unanswered: Asked | None = None
        self._reschedule()

    def observe(self, cue: Cue) -> None:
        label = cue.label.casefold()
        if self._modes:
            self.reader.observe(cue)
            if cue.question is None and label in self._labels:
                self._owed += self._response(cue)
            elif label == QUESTION_LABEL:
                self._owed += self._ask(cue)
        elif cue.question:
            self._owed.append(unanswered(cue.question, "no_model"))
        self._reschedule()

    def step(self) -> Iterable[Payload]:
        owed, self._owed = self._owed, []
        payloads: list[Payload] = [*(owed or min(self._modes, key=lambda mode: mode.due).step())]
        self._reschedule()
        return payloads

    def reset(self) -> Iterable[Payload]:
        owed, self._owed = self._owed, []
        owed += [choice for mode in self._modes for choice in mode.abandon("no_signal")]
        self._reschedule()
        return owed

    def _reschedule(self) -> None:
        self.due = 0 if self._owed else min([mode.due for mode in self._modes], default=NEVER)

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
        signal = self.reader.signal
        past = signal.count > 0 and cue.time < signal.time_at(signal.count - 1)
        return self._judge.unsure(trigger, asked, cue.time, "too_late" if past else "no_signal")
