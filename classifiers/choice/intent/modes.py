"""The three ways a decision is triggered. Each has a `due` sample count and a `step`."""

import heapq
from collections.abc import Iterator
from itertools import count

from classifiers.choice.intent.activation import STEP_HOPS, PeakDetector
from classifiers.choice.intent.evidence import Evidence, stopping_rule
from classifiers.choice.intent.judge import Judge, Origin
from classifiers.choice.intent.model import SelfPacedRule
from classifiers.choice.payload import Choice, Objection, Progress, Reason
from classifiers.core.decoder import NEVER
from classifiers.core.model import probability
from classifiers.core.threshold import shown_log_odds
from classifiers.signal.filters import WORKING_RATE

_BASELINE_FIRST_S = 5  # against a shorter baseline, anything looks like an act


class MarkerMode:
    """One window at a fixed place from the marker. The marker's label is not kept."""

    def __init__(self, judge: Judge, accepted_error: float) -> None:
        self._judge = judge
        self._needed, self._least_activity = judge.model.needs(accepted_error)
        self._waiting: list[tuple[int, int, int, Origin]] = []
        self._order = count()
        self.due = NEVER

    def open(self, index: int, origin: Origin) -> None:
        stop, end = self._judge.reader.locate(index)
        heapq.heappush(self._waiting, (stop, next(self._order), end, origin))
        self.due = self._waiting[0][0]

    def step(self) -> Iterator[Choice]:
        stop, _, end, origin = heapq.heappop(self._waiting)
        self.due = self._waiting[0][0] if self._waiting else NEVER
        judge = self._judge
        window = judge.reader.read(stop, end)
        if isinstance(window, str):
            yield judge.unsure(origin, judge.fault(window, stop), stop)
        else:
            log_odds = float(judge.model.choice(window.features))
            reacted = float(judge.model.activity(window.features)) >= self._least_activity
            objection = judge.objection(window)
            yield judge.decide(origin, stop, log_odds, self._needed, objection, reacted)

    def abandon(self, reason: Reason) -> list[Choice]:
        owed, self._waiting, self.due = sorted(self._waiting), [], NEVER
        return [self._judge.unsure(origin, Objection(reason)) for *_, origin in owed]


class QuestionMode:
    """One question at a time: a person cannot answer two."""

    def __init__(self, judge: Judge, accepted_error: float) -> None:
        self._judge, self._rule = judge, judge.model.question
        self._early, self._final = stopping_rule(self._rule.margins, accepted_error)
        self._least_activity = judge.model.needs(accepted_error)[1]
        self._activity_to_stop = judge.model.activity_to_stop(accepted_error)
        self._evidence = Evidence(self._rule.prior)
        self._end = 0
        self._objection: Objection | None = None  # the latest
        self.origin: Origin | None = None
        self.due = NEVER

    def open(self, index: int, origin: Origin) -> None:
        self.origin = origin
        self._evidence = Evidence(self._rule.prior)
        self.due, self._end = self._judge.reader.locate(index, self._rule.first_s)

    def step(self) -> Iterator[Choice | Progress]:
        judge, origin, stop, evidence = self._judge, self.origin, self.due, self._evidence
        assert origin and origin.asked  # nothing is due without an open question
        window = judge.reader.read(stop, self._end)
        self.origin, self.due = None, NEVER
        if isinstance(window, str):
            yield judge.unsure(origin, judge.fault(window, stop), stop)
            return
        objection, model = judge.objection(window), judge.model
        self._objection = objection or self._objection
        choice, activity = model.choice(window.features), model.activity(window.features)
        log_odds = self._rule.slope * evidence.add(float(choice), float(activity), bool(objection))
        sure = abs(log_odds) >= self._early and evidence.sound
        if (sure and evidence.activity >= self._activity_to_stop) or evidence.complete:
            objection = self._objection if evidence.tainted else None
            reacted = evidence.reacted and evidence.activity >= self._least_activity
            yield judge.decide(origin, stop, log_odds, self._final, objection, reacted)
            return
        self.origin = origin
        self.due, self._end = judge.reader.slide(self._end)
        yield Progress(
            question=origin.asked,
            p_yes=probability(log_odds),
            done=round(evidence.n_seen / len(self._rule.prior), 3),
            needed=probability(self._early),
        )

    def abandon(self, reason: Reason) -> list[Choice]:
        origin, self.origin, self.due = self.origin, None, NEVER
        return [self._judge.unsure(origin, Objection(reason))] if origin else []


class SelfPacedMode:
    def __init__(
        self, judge: Judge, rule: SelfPacedRule, accepted_error: float, budget: float | None
    ) -> None:
        self._judge = judge
        self._needed = shown_log_odds(rule.margins, accepted_error)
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
            yield judge.decide(Origin("self-paced"), stop, log_odds, self._needed)

    def abandon(self, reason: Reason) -> list[Choice]:
        self._detector.reset()
        return []
