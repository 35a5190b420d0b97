"""Measures `intent` models on trials that they had not seen."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import asdict

from acquisition.types import Bools, Floats, Ints
from classifiers.choice.evaluation.questions import (
    HeldOutQuestions,
    JudgedQuestions,
    QuestionSet,
    RoundsFigures,
)
from classifiers.choice.ways.intent.decision import level_rejection, shortfall
from classifiers.choice.ways.intent.evidence import stop_positions
from classifiers.choice.ways.intent.levels import is_unusual
from classifiers.choice.ways.intent.model import IntentModel
from classifiers.choice.ways.intent.training.dataset import ADVISED_TRIALS, IntentDataset, Windows
from classifiers.choice.ways.intent.training.fit import evidence_trace, held_out_pairs
from classifiers.choice.ways.intent.training.questions import (
    answering_questions,
    first_rows,
    idle_questions,
)
from classifiers.choice.ways.intent.training.self_paced import Trace, measure_self_paced
from classifiers.choice.ways.intent.training.trials import trial_table
from classifiers.choice.ways.intent.training.verdict import (
    IntentVerdict,
    QuestionFigures,
    SelfPacedFigures,
    SingleWindowFigures,
)
from classifiers.choice.ways.intent.way import IntentWay
from classifiers.core.chance import ChanceTest, share, wilson_interval
from classifiers.features.stft import HOP_S

_ACCEPTED_ERRORS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.5)
_BUDGETS = (0.5, 1.0, 2.0, 5.0, 10.0)
_WEAK = {
    "needs_rounds": "The trials are too few to show that one window keeps the accepted error.",
    "no_reaction": "One window seldom tells an answer from rest.",
    "low_confidence": "One window is seldom clear enough for the accepted error.",
}
_CHECK_SIGNAL = "`ayenay decode` shows the quality of the signal."
_ANOTHER_HEAD = "Is this the same person, cap and reference as in training?"
_REMEDIES = {
    "bad_channel": f"Electrodes are faulty, or far from their levels in training. {_ANOTHER_HEAD}",
    "unfamiliar_signal": f"{_ANOTHER_HEAD} If so, run `ayenay check`.",
}


@dataclass(frozen=True)
class HeldOut:
    """A model, and trials that played no part in it."""

    model: IntentModel
    rows: Ints


@dataclass(frozen=True)
class _Scored:
    """Windows, each as the model that never saw it takes it."""

    scores: Floats  # (n, 2): choice and activity
    rejections: list[str]  # empty for none
    models: Ints  # positions among the held-out ones

    @classmethod
    def of(
        cls, windows: Windows, owners: Ints, doubts: list[str], held_out: Sequence[HeldOut]
    ) -> "_Scored":
        classifiers = [(each.rows, each.model.choice, each.model.activity) for each in held_out]
        models = np.argmax([np.isin(owners, each.rows) for each in held_out], axis=0)
        faults = (
            level_rejection(held_out[model].model, levels, humming)
            for model, levels, humming in zip(models, windows.levels, windows.humming, strict=True)
        )
        rejections = [f.reason if f else doubt for f, doubt in zip(faults, doubts, strict=True)]
        return cls(held_out_pairs(windows.features, owners, classifiers), rejections, models)

    @property
    def usable(self) -> Bools:
        return np.array([not rejection for rejection in self.rejections], bool)

    def reasons(self, held_out: Sequence[HeldOut], error: float) -> list[str]:
        """Why each is unsure as a single window; empty if it is answered."""
        by_model = [each.model.thresholds(error) for each in held_out]
        return [
            rejection or shortfall(choice, needed.choice, activity >= needed.activity) or ""
            for (choice, activity), rejection, needed in zip(
                self.scores.tolist(),
                self.rejections,
                (by_model[i] for i in self.models),
                strict=True,
            )
        ]


def measure(data: IntentDataset, held_out: Sequence[HeldOut], chance: ChanceTest) -> IntentVerdict:
    """The verdict. Each trial must be held out by exactly one of the models."""
    options, n = data.options, len(data.labels)
    trials = _Scored.of(data.trials, np.arange(n), data.doubts, held_out)
    idle = _Scored.of(data.idle.windows, data.idle.owners, data.idle.doubts, held_out)
    right = (trials.scores[:, 0] > 0) == data.labels

    def answered_at(error: float) -> SingleWindowFigures:
        sure = np.array([not reason for reason in trials.reasons(held_out, error)])
        answered = round(float(sure.sum() / (n + sum(data.dropped.values()))), 4)
        while_idle = share([not reason for reason in idle.reasons(held_out, error)])
        return SingleWindowFigures(error, answered, share(right[sure]), while_idle)

    chosen = answered_at(options.accepted_error)
    reasons = trials.reasons(held_out, options.accepted_error)
    unsure = Counter(filter(None, reasons))
    unsure += Counter(data.dropped)
    rounds, round_limit = _rounds(data, held_out, trials, idle)
    by_budget = _self_paced(data, held_out)
    chance.warnings = _warnings(data, chosen, chance, unsure)
    verdict = IntentVerdict(
        **asdict(chance),
        trials=n,
        window=held_out[0].model.window,
        yes_trials=int(data.labels.sum()),
        dropped=data.dropped,
        folds=len(held_out),
        accuracy=round(float(right.mean()), 4),
        accuracy_interval=wilson_interval(int(right.sum()), n),
        accepted_error=options.accepted_error,
        answered=chosen.answered,
        answered_accuracy=chosen.accuracy,
        answered_while_idle=chosen.while_idle,
        unsure=dict(unsure.most_common()),
        rounds=rounds,
        round_limit=round_limit,
        by_accepted_error=[answered_at(error) for error in _ACCEPTED_ERRORS],
        bits_per_minute=_bits_per_minute(data, chosen) if chance.better_than_chance else 0.0,
        question=_question(data, held_out),
        self_paced=by_budget.get(options.false_per_minute or 0),
        self_paced_by_budget=list(by_budget.values()),
    )
    folds = trials.models if len(held_out) > 1 else None
    verdict.table = trial_table(data, trials.scores[:, 0], reasons, folds)
    return verdict


def _rounds(
    data: IntentDataset, held_out: Sequence[HeldOut], trials: _Scored, idle: _Scored
) -> tuple[RoundsFigures, int]:
    """Also returns the round limit. A question keeps the bounds of the fold that it starts in."""
    answering = answering_questions(trials.scores, trials.usable, data.labels)
    resting = idle_questions(idle.scores, idle.usable, data.idle.marked)
    idle_models = np.concatenate((idle.models[data.idle.marked], idle.models[~data.idle.marked]))
    by_trial = trials.models[first_rows(len(answering), len(trials.models))]
    by_idle = idle_models[first_rows(len(resting), len(idle_models))]
    judged = [
        QuestionSet(
            HeldOutQuestions(answering[by_trial == n], resting[by_idle == n]),
            each.model.bounds,
            each.model.score_prior,
        )
        for n, each in enumerate(held_out)
    ]
    round_s = _pace_s(data) or data.options.window[1] - data.options.window[0]
    questions = JudgedQuestions(IntentWay, judged)
    stored = held_out[0].model.round_limit or IntentWay.round_limit
    limit = questions.round_limit() if len(held_out) > 1 else stored
    fitting = max(2, int(data.options.longest_question_s / round_s))
    return questions.figures(min(limit, fitting), round_s), limit


def _pace_s(data: IntentDataset) -> float | None:
    intervals: Floats = np.diff(data.times)[np.diff(data.sources) == 0]
    return float(np.median(intervals)) if len(intervals) else None


def _acceptable(windows: Windows, model: IntentModel) -> Bools:
    humming = windows.humming & (not model.trained_with_hum)
    return windows.usable & ~is_unusual(windows.levels, model.level_limits) & ~humming


def _bits_per_minute(data: IntentDataset, answered: SingleWindowFigures) -> float:
    """Wolpaw's rate at the recordings' own pace, with `unsure` carrying nothing."""
    pace_s = _pace_s(data)
    if answered.accuracy is None or answered.accuracy <= 0.5 or not pace_s:
        return 0.0
    bits = 1 + sum(p * math.log2(p) for p in (answered.accuracy, 1 - answered.accuracy) if p)
    return round(float(answered.answered * bits * 60 / pace_s), 2)


def _question(data: IntentDataset, held_out: Sequence[HeldOut]) -> QuestionFigures | None:
    right, sure, seconds = [], [], []
    for each in held_out:
        model, rule = each.model, each.model.question
        early, final = model.question_thresholds(data.options.accepted_error)
        for row in each.rows.tolist():
            windows = data.questions[row]
            if windows is None or not windows.usable.all():
                continue
            doubtful = ~_acceptable(windows, model)
            raw, sound, activity = evidence_trace(
                windows, model.choice, model.activity, rule.prior, doubtful
            )
            trace = np.where(sound, rule.slope * raw, 0)
            while_active = np.where(activity >= early.activity, trace, 0)
            stop = int(stop_positions(while_active[None], early.choice)[0])
            right.append(bool((raw[stop] > 0) == data.labels[row]))
            sure.append(
                abs(trace[stop]) >= final.choice
                and sound[stop]
                and activity[stop] >= final.activity
                and not data.doubts[row]
            )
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


def _self_paced(data: IntentDataset, held_out: Sequence[HeldOut]) -> dict[float, SelfPacedFigures]:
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


def _warnings(
    data: IntentDataset, answered: SingleWindowFigures, chance: ChanceTest, unsure: Counter[str]
) -> list[str]:
    warnings = []
    if len(data.labels) < ADVISED_TRIALS:
        warnings.append(f"Only {len(data.labels)} trials: these figures are rough.")
    if data.dropped:
        reasons = ", ".join(f"{n} {reason}" for reason, n in data.dropped.items())
        warnings.append(f"Trials without a usable window were left out: {reasons}.")
    if answered.answered < 0.25:
        [(reason, count)] = unsure.most_common(1)
        if reason not in _WEAK:
            warnings.append(
                f"{count} trials were unsure for `{reason}`. {_REMEDIES.get(reason, _CHECK_SIGNAL)}"
            )
        elif chance.better_than_chance:
            warnings.append(f"{_WEAK[reason]} Ask in rounds, or record more trials.")
    if data.reactions_assumed:
        warnings.append(
            "The recordings have no `question` markers, so question mode assumes a reaction "
            "1 to 2 s after the question."
        )
    return warnings
