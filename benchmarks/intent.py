"""Questions by `intent` after a calibration of the advised length: yes or no, and one of four.

A model of four runs (60 trials) is tried on the person's other two, so each run is held out once.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from acquisition.types import Marker, Recording
from benchmarks.accuracy import OPTIONS, SUBJECTS, runs_of
from benchmarks.common import target
from classifiers.choice.accumulator import EvidenceAccumulator, LogLikelihoodRatios, next_yes_side
from classifiers.choice.evaluation.known import weigh_known
from classifiers.choice.payload import Rejection
from classifiers.choice.settings import LONGEST_QUESTION_S
from classifiers.choice.ways.intent.model import IntentModel
from classifiers.choice.ways.intent.training.train import evaluate_intent, train_intent
from classifiers.choice.ways.intent.way import IntentWay
from tests.signals import with_model

WINDOWS = ((0, 1), (0, 2), (0.5, 2))
ROUND_S = 8.3  # The recordings have a trial this often.
INTO_PAUSE_S = 1.5
N_OPTIONS = 4
N_QUESTIONS = 100


def ratios_of(runs: list[Recording], model: IntentModel) -> dict[str, list]:
    """By label: the live code's evidence for the yes side and the no side, from each window."""
    found: dict[str, list] = {"T1": [], "T2": [], "idle": []}
    for run in runs:
        cued = [marker for marker in run.markers if marker.label != "T0"]
        pauses = [marker for marker in run.markers if marker.label == "T0"]
        rests = [Marker(marker.time + INTO_PAUSE_S, "T1") for marker in pauses]
        idle = replace(run, markers=tuple(sorted(pauses + rests, key=lambda marker: marker.time)))
        for recording, labels in ((run, [m.label for m in cued]), (idle, ["idle"] * len(rests))):
            rounds = weigh_known(recording, IntentWay, with_model(model)).rounds
            for label, each in zip(labels, rounds, strict=True):
                # A known round comes turned so that its true side is first.
                sides = (0, 0) if isinstance(each, Rejection) else each.options
                found[label].append(sides[::-1] if label == "T2" else sides)
    return found


def ask(ratios: dict[str, list], model: IntentModel, meant: int | None, rng) -> tuple[int, int]:
    """The option that was picked, or -1, and the rounds taken. No window serves twice."""
    unused = {label: list(rng.permutation(each)) for label, each in ratios.items()}
    evidence, yes_side = (
        EvidenceAccumulator(model.bounds, N_OPTIONS, model.score_prior),
        frozenset(),
    )
    most_rounds = min(model.round_limit, int(LONGEST_QUESTION_S / ROUND_S))
    while evidence.answer is None and evidence.rounds < most_rounds:
        if evidence.is_hopeless(IntentWay.round_range()[0]):
            break
        yes_side = next_yes_side(evidence.probabilities, yes_side)
        label = "idle" if meant is None else "T1" if meant in yes_side else "T2"
        yes, no = unused[label].pop() if unused[label] else (0, 0)
        evidence.add(LogLikelihoodRatios.of_sides(yes, no, yes_side, N_OPTIONS))
    return -1 if evidence.answer is None else evidence.answer, evidence.rounds


def one_of_four(runs: list[Recording], model: IntentModel) -> tuple[float, ...]:
    """The shares answered, answered rightly and answered while idle, and the median seconds."""
    ratios, rng = ratios_of(runs, model), np.random.default_rng(0)
    meant = np.arange(N_QUESTIONS) % N_OPTIONS
    answers, rounds = np.transpose([ask(ratios, model, option, rng) for option in meant])
    idle = np.mean([ask(ratios, model, None, rng)[0] >= 0 for _ in meant])
    seconds = ROUND_S * np.median(rounds[answers >= 0]) if (answers >= 0).any() else np.nan
    return np.mean(answers >= 0), np.mean(answers == meant), idle, seconds


def yes_or_no(runs: list[Recording], model: IntentModel) -> tuple[float, ...]:
    """The same four figures, as `ayenay evaluate` gives them."""
    found = evaluate_intent(runs, model).rounds
    right = found.answered * (found.right or 0)
    return found.answered, right, found.answered_while_idle, found.median_seconds or np.nan


def report(title: str, by_model: list[tuple[float, ...]]) -> bool:
    """Prints one person's figures, and says whether they meet the target."""
    answered, right, idle, seconds = np.nanmean(by_model, axis=0)
    right /= answered or 1
    print(
        f"  {title:17} {answered:6.1%} answered, {right:6.1%} right, {idle:4.1%} idle, "
        f"{seconds:3.0f} s",
        flush=True,
    )
    return answered >= 0.85 and right >= 0.98 and idle <= 0.01


def run(quick: bool) -> Iterator[bool]:
    people = {name: runs_of(name) for name in SUBJECTS}
    for window in WINDOWS[:1] if quick else WINDOWS:
        print("From {:g} to {:g} s after the cue:".format(*window))
        met, options = [], replace(OPTIONS, window=window)
        for name, runs in people.items():
            held_out = [
                (runs[at : at + 2], train_intent(runs[:at] + runs[at + 2 :], options)[0])
                for at in range(0, 2 if quick else 6, 2)
            ]
            met.append(report(f"{name} yes or no", [yes_or_no(*each) for each in held_out]))
            report(f"{name} one of four", [one_of_four(*each) for each in held_out])
        if window == OPTIONS.window:
            yield target("each person: 85% answered, 98% right, at most 1% idle", all(met))
