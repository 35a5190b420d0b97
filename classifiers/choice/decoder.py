"""Answers: to a question in rounds, and from single windows where a way offers those."""

from collections.abc import Iterable

from classifiers.choice.payload import Choice, Result, Selection, unanswered
from classifiers.choice.rounds import RoundsMode
from classifiers.choice.settings import ChoiceSettings
from classifiers.choice.ways import WAYS, way_named
from classifiers.core.decoder import NEVER, Cue, Decoder, Payload, Setup
from classifiers.signal.path import Signal


class ChoiceDecoder(Decoder):
    settings_type = ChoiceSettings
    payload_type = Choice
    other_payload_types = (Selection,)
    model_types = tuple(way.model_type for way in WAYS.values() if way.model_type)
    urgent = True

    @classmethod
    def check(cls, setup: Setup) -> None:
        if name := setup.settings_of(ChoiceSettings).way:
            way_named(name)
        for way in WAYS.values():
            way.check(setup)

    @classmethod
    def cautions(cls, setup: Setup) -> list[str]:
        return [caution for way in WAYS.values() for caution in way.cautions(setup)]

    def __init__(self, signal: Signal, setup: Setup) -> None:
        self.check(setup)
        possible = (way for way in WAYS.values() if not way.model_type or way.ready(setup))
        self._ways = [way(signal, setup) for way in possible]
        self.cache_tasks = [task for way in self._ways for task in way.cache_tasks]
        self._single = next((way.single_windows for way in self._ways if way.single_windows), None)
        self._rounds = RoundsMode(signal, self._ways, setup)
        self._owed: list[Result] = []  # these need no signal
        self._reschedule()

    def take_settings(self, before: Setup, after: Setup) -> bool:
        """The usual way, the overrides and the time limit can change during a question."""
        old, new = (setup.settings_of(ChoiceSettings) for setup in (before, after))
        same = {name: getattr(new, name) for name in ("way", "override", "longest_question_s")}
        if old.changed(**same) != new:
            return False
        self._rounds.use_setup(after)
        for way in self._ways:
            way.gate.override(new.override)
        return True

    @property
    def has_open_question(self) -> bool:
        return self._rounds.due != NEVER or bool(self._single and self._single.has_open_question)

    def observe(self, cue: Cue) -> None:
        for way in self._ways:
            way.observe(cue)
        if self._single:
            self._owed += self._single.observe(cue)
        question = cue.question
        if question and not question.in_rounds:
            # A person cannot answer two questions, whether or not they come in rounds.
            self._owed += self._rounds.abandon("superseded")
            self._owed += [] if self._single else [unanswered(question, "no_model")]
        else:
            self._owed += self._rounds.observe(cue)
        self._reschedule()

    def step(self) -> Iterable[Payload]:
        owed, self._owed = self._owed, []
        single = self._single
        mode = single if single and single.due < self._rounds.due else self._rounds
        payloads: list[Payload] = [*(owed or mode.step())]
        self._reschedule()
        return payloads

    def reset(self) -> Iterable[Payload]:
        owed, self._owed = self._owed, []
        owed += self._rounds.abandon("no_signal")
        owed += self._single.abandon("no_signal") if self._single else []
        self._reschedule()
        return owed

    def _reschedule(self) -> None:
        single_due = self._single.due if self._single else NEVER
        self.due = 0 if self._owed else min(self._rounds.due, single_due)
