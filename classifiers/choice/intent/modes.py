"""The three ways a decision is triggered. Each has a `due` sample count and a `step`."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from classifiers.choice.intent.activation import STEP_HOPS, PeakDetector
from classifiers.choice.intent.evidence import Evidence, stopping_rule
from classifiers.choice.intent.levels import changed_channels, is_unusual
from classifiers.choice.intent.model import ChoiceModel, SelfPacedRule
from classifiers.choice.intent.reader import Window, WindowReader
from classifiers.choice.payload import Asked, Choice, Progress, Reason, Trigger
from classifiers.core.decoder import NEVER, Cue
from classifiers.core.model import sigmoid
from classifiers.core.threshold import needed_log_odds
from classifiers.signal.filters import WORKING_RATE

_BASELINE_FIRST_S = 5  # against a shorter baseline, anything looks like an act


@dataclass(frozen=True)
class Objection:
    """Why a window that could be scored must not be acted on."""

    reason: Reason
    bad_channels: tuple[str, ...] = ()


def _probability(log_odds: float) -> float:
    return round(float(sigmoid(log_odds)), 6)


class Judge:
    """Turns windows and log odds into choices, and knows every reason to be unsure."""

    def __init__(self, reader: WindowReader, model: ChoiceModel, trusted: bool) -> None:
        self.reader, self.model, self.trusted = reader, model, trusted

    def objection(self, window: Window) -> Objection | None:
        model = self.model
        if window.humming and not model.trained_with_hum:
            return Objection("bad_channel")
        if not is_unusual(window.levels, model.level_limits):
            return None
        changed = [model.channels[i] for i in changed_channels(window.levels, model.level_limits)]
        return Objection("bad_channel" if changed else "artifact", tuple(changed))

    def unsure(self, trigger: Trigger, asked: Asked | None, time: float, reason: Reason) -> Choice:
        return Choice(t=time, reason=reason, trigger=trigger, question=asked, model=self.model.id)

    def refuse(self, trigger: Trigger, asked: Asked | None, stop: int, reason: Reason) -> Choice:
        stop = max(stop, 1)
        choice = self.unsure(trigger, asked, self.reader.signal.time_at(stop - 1), reason)
        choice.sample = stop - 1
        if reason == "bad_channel":
            choice.bad_channels = self.reader.broken_channels(stop)
        return choice

    def decide(
        self,
        trigger: Trigger,
        asked: Asked | None,
        stop: int,
        log_odds: float,
        needed: float,
        objection: Objection | None = None,
    ) -> Choice:
        objection = objection or Objection("low_confidence" if self.trusted else "model_at_chance")
        choice = self.refuse(trigger, asked, stop, objection.reason)
        choice.bad_channels += objection.bad_channels
        choice.p_yes = _probability(log_odds)
        if choice.reason == "low_confidence" and abs(log_odds) >= needed:
            choice.answer, choice.reason = "yes" if log_odds > 0 else "no", None
        return choice


class MarkerMode:
    """One window at a fixed place from the marker. The marker's label is not kept."""

    def __init__(self, judge: Judge, accepted_error: float) -> None:
        self._judge = judge
        self._needed = needed_log_odds(judge.model.margins, accepted_error)
        self._waiting: list[tuple[int, int, int, float, Asked | None]] = []
        self._order = count()
        self.due = NEVER

    def open(self, index: int, time: float, asked: Asked | None) -> None:
        stop, end = self._judge.reader.locate(index)
        heapq.heappush(self._waiting, (stop, next(self._order), end, time, asked))
        self.due = self._waiting[0][0]

    def step(self) -> Iterator[Choice]:
        stop, _, end, _, asked = heapq.heappop(self._waiting)
        self.due = self._waiting[0][0] if self._waiting else NEVER
        judge = self._judge
        window = judge.reader.read(stop, end)
        if isinstance(window, str):
            yield judge.refuse("marker", asked, stop, window)
        else:
            log_odds = float(judge.model.choice(window.features))
            objection = judge.objection(window)
            yield judge.decide("marker", asked, stop, log_odds, self._needed, objection)

    def abandon(self, reason: Reason) -> list[Choice]:
        owed, self._waiting, self.due = sorted(self._waiting), [], NEVER
        return [self._judge.unsure("marker", asked, time, reason) for *_, time, asked in owed]


class QuestionMode:
    """One question at a time: a person cannot answer two."""

    def __init__(self, judge: Judge, accepted_error: float) -> None:
        self._judge, self._rule = judge, judge.model.question
        self._early, self._final = stopping_rule(self._rule.margins, accepted_error)
        self._evidence = Evidence(self._rule.prior)
        self._end, self._time = 0, 0.0
        self._objection: Objection | None = None  # the latest
        self.asked: Asked | None = None
        self.due = NEVER

    def open(self, cue: Cue, index: int, asked: Asked) -> None:
        self.asked, self._time = asked, cue.time
        self._evidence = Evidence(self._rule.prior)
        self.due, self._end = self._judge.reader.locate(index, self._rule.first_s)

    def step(self) -> Iterator[Choice | Progress]:
        judge, asked, stop, evidence = self._judge, self.asked, self.due, self._evidence
        assert asked  # nothing is due without an open question
        window = judge.reader.read(stop, self._end)
        self.asked, self.due = None, NEVER
        if isinstance(window, str):
            yield judge.refuse("question", asked, stop, window)
            return
        objection, model = judge.objection(window), judge.model
        self._objection = objection or self._objection
        choice, activity = model.choice(window.features), model.activity(window.features)
        log_odds = self._rule.slope * evidence.add(float(choice), float(activity), bool(objection))
        sure = abs(log_odds) >= self._early and evidence.sound
        if sure or evidence.complete:
            objection = self._objection if evidence.tainted else None
            if not evidence.reacted and judge.trusted:
                objection = objection or Objection("no_reaction")
            yield judge.decide("question", asked, stop, log_odds, self._final, objection)
            return
        self.asked = asked
        self.due, self._end = judge.reader.slide(self._end)
        yield Progress(
            question=asked,
            p_yes=_probability(log_odds),
            done=round(evidence.n_seen / len(self._rule.prior), 3),
            needed=_probability(self._early),
        )

    def abandon(self, reason: Reason) -> list[Choice]:
        asked, self.asked, self.due = self.asked, None, NEVER
        return [self._judge.unsure("question", asked, self._time, reason)] if asked else []


class SelfPacedMode:
    def __init__(
        self, judge: Judge, rule: SelfPacedRule, accepted_error: float, budget: float | None
    ) -> None:
        self._judge = judge
        self._needed = needed_log_odds(rule.margins, accepted_error)
        self._detector = PeakDetector[float](rule.threshold(budget), rule.refractory_s)
        now = max(judge.reader.signal.filtered.count, _BASELINE_FIRST_S * WORKING_RATE)
        self.due, self._end = judge.reader.slide(now, STEP_HOPS)

    def step(self) -> Iterator[Choice]:
        judge, stop = self._judge, self.due
        window = judge.reader.read(stop, self._end)
        self.due, self._end = judge.reader.slide(self._end, STEP_HOPS)
        if isinstance(window, str) or judge.objection(window):
            self._detector.step(None, 0.0)
            return
        activity, choice = judge.model.activity, judge.model.choice
        log_odds = self._detector.step(
            float(activity(window.features)), float(choice(window.features))
        )
        if log_odds is not None:
            yield judge.decide("self-paced", None, stop, log_odds, self._needed)

    def abandon(self, reason: Reason) -> list[Choice]:
        self._detector.reset()
        return []
