"""Measures choice models on trials that they had not seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import asdict
from scipy.stats import binomtest, entropy

from acquisition.types import Bools, Floats, Ints
from classifiers.choice.intent.evidence import stop_positions, stopping_rule
from classifiers.choice.intent.levels import is_unusual
from classifiers.choice.intent.model import ChoiceModel
from classifiers.choice.intent.training.dataset import Dataset, Windows
from classifiers.choice.intent.training.fit import evidence_trace
from classifiers.choice.intent.training.self_paced import Trace, measure_self_paced
from classifiers.choice.intent.training.verdict import (
    Answered,
    QuestionFigures,
    SelfPacedFigures,
    Verdict,
)
from classifiers.core.chance import ChanceTest, share
from classifiers.core.threshold import needed_log_odds
from classifiers.features.stft import HOP_S

_ACCEPTED_ERRORS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.5)
_BUDGETS = (0.5, 1.0, 2.0, 5.0, 10.0)
_ADVISED_TRIALS = 40


@dataclass(frozen=True)
class HeldOut:
    """A model, and trials that played no part in it."""

    model: ChoiceModel
    rows: Ints


def judge(data: Dataset, held_out: Sequence[HeldOut], chance: ChanceTest) -> Verdict:
    options, n = data.options, len(data.labels)
    log_odds, clean = np.zeros(n), np.zeros(n, bool)
    for each in held_out:
        log_odds[each.rows] = each.model.choice(data.trials.features[each.rows])
        clean[each.rows] = _acceptable(data.trials, each.model)[each.rows]
    right = (log_odds > 0) == data.labels

    def answered_at(error: float) -> Answered:
        needed = np.zeros(n)
        for each in held_out:
            needed[each.rows] = needed_log_odds(each.model.margins, error)
        sure = clean & (np.abs(log_odds) >= needed)
        answered = sure.sum() / (n + sum(data.dropped.values()))
        return Answered(error, round(float(answered), 4), share(right[sure]))

    chosen = answered_at(options.accepted_error)
    interval = binomtest(int(right.sum()), n).proportion_ci(method="wilson")
    by_budget = _self_paced(data, held_out)
    chance.warnings = _warnings(data, chosen, chance)
    return Verdict(
        **asdict(chance),
        trials=n,
        yes_trials=int(data.labels.sum()),
        dropped=data.dropped,
        folds=len(held_out),
        accuracy=round(float(right.mean()), 4),
        accuracy_interval=(round(float(interval.low), 4), round(float(interval.high), 4)),
        accepted_error=options.accepted_error,
        answered=chosen.answered,
        answered_accuracy=chosen.accuracy,
        by_accepted_error=[answered_at(error) for error in _ACCEPTED_ERRORS],
        bits_per_minute=_bits_per_minute(data, chosen) if chance.better_than_chance else 0.0,
        question=_question(data, held_out),
        self_paced=by_budget.get(options.false_per_minute or 0),
        self_paced_by_budget=list(by_budget.values()),
    )


def _acceptable(windows: Windows, model: ChoiceModel) -> Bools:
    humming = windows.humming & (not model.trained_with_hum)
    return windows.usable & ~is_unusual(windows.levels, model.level_limits) & ~humming


def _bits_per_minute(data: Dataset, answered: Answered) -> float:
    """Wolpaw's rate at the recordings' own pace, with `unsure` carrying nothing."""
    intervals: Floats = np.diff(data.times)[np.diff(data.sources) == 0]
    if answered.accuracy is None or answered.accuracy <= 0.5 or not len(intervals):
        return 0.0
    bits = 1 - entropy([answered.accuracy, 1 - answered.accuracy], base=2)
    return round(float(answered.answered * bits * 60 / np.median(intervals)), 2)


def _question(data: Dataset, held_out: Sequence[HeldOut]) -> QuestionFigures | None:
    right, sure, seconds = [], [], []
    for each in held_out:
        model, rule = each.model, each.model.question
        early, final = stopping_rule(rule.margins, data.options.accepted_error)
        for row in each.rows.tolist():
            windows = data.questions[row]
            if windows is None or not windows.usable.all():
                continue
            doubtful = ~_acceptable(windows, model)
            raw, sound = evidence_trace(windows, model.choice, model.activity, rule.prior, doubtful)
            trace = np.where(sound, rule.slope * raw, 0)
            stop = int(stop_positions(trace[None], early)[0])
            right.append(bool((raw[stop] > 0) == data.labels[row]))
            sure.append(abs(trace[stop]) >= final and sound[stop])
            seconds.append(rule.first_s + stop * HOP_S + model.window[1])
    if not right:
        return None
    return QuestionFigures(
        trials=len(right),
        accuracy=round(float(np.mean(right)), 4),
        answered=round(float(np.mean(sure)), 4),
        answered_accuracy=share(np.array(right)[sure]),
        median_seconds=round(float(np.median(seconds)), 2),
    )


def _self_paced(data: Dataset, held_out: Sequence[HeldOut]) -> dict[float, SelfPacedFigures]:
    runs = [
        (trace, model.self_paced)
        for model, rows in ((each.model, each.rows) for each in held_out)
        if model.self_paced
        for trace in Trace.over(data, rows, model.choice, model.activity, model.level_limits)
    ]
    if not runs or data.options.false_per_minute is None:
        return {}
    budgets = sorted({*_BUDGETS, data.options.false_per_minute})
    return {b: measure_self_paced(runs, int(data.is_answer.sum()), b) for b in budgets}


def _warnings(data: Dataset, answered: Answered, chance: ChanceTest) -> list[str]:
    warnings = []
    if len(data.labels) < _ADVISED_TRIALS:
        warnings.append(f"Only {len(data.labels)} trials: these figures are rough.")
    if data.dropped:
        reasons = ", ".join(f"{n} {reason}" for reason, n in data.dropped.items())
        warnings.append(f"Trials without a usable window were left out: {reasons}.")
    if chance.better_than_chance and answered.answered < 0.25:
        warnings.append(
            "At this accepted error most answers will be unsure. Record more trials, or accept "
            "more error."
        )
    if data.reactions_assumed:
        warnings.append(
            "The recordings have no `question` markers, so question mode assumes a reaction "
            "1 to 2 s after the question."
        )
    return warnings
