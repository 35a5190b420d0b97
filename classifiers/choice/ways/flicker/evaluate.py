"""How well flicker works for a person, from recordings in which the answers are known."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import msgspec
import numpy as np
from msgspec.structs import asdict

from acquisition.errors import UserError, concerning, listing
from acquisition.types import Marker, Recording
from classifiers.choice.evaluation.collector import WindowCollector, WindowReading, WindowRequest
from classifiers.choice.evaluation.verdict import UntrainedVerdict
from classifiers.choice.payload import Rejection
from classifiers.choice.question import YES_SIDE, known_rounds
from classifiers.choice.settings import ChoiceSettings
from classifiers.choice.way import LookAgain
from classifiers.choice.ways.flicker.questions import (
    FlickerTrial,
    answering_questions,
    idle_questions,
    question_figures,
)
from classifiers.choice.ways.flicker.rates import Rates
from classifiers.choice.ways.flicker.way import FlickerWay, RoundReading
from classifiers.core.chance import fixed_score_test, share
from classifiers.core.decoder import Setup
from classifiers.core.labels import marker_counts
from classifiers.core.training import Evaluator, Progress, no_progress
from classifiers.core.trials import TrialOutcome, TrialTime, table_of
from classifiers.signal.filters import Mains

_FEWEST_A_RATE = 2


@dataclass(frozen=True)
class FlickerOptions:
    """The labels are of trials at the rate of yes, at that of no, and with neither looked at."""

    yes: str = "yes"
    no: str = "no"
    idle: tuple[str, ...] = ()
    hz: Rates | None = None
    round_s: float = ChoiceSettings().round_s
    channels: tuple[str, ...] = ()
    mains: Mains | None = None

    def __post_init__(self) -> None:
        FlickerWay.check(self.setup)
        given = [label.casefold() for label in (self.yes, self.no, *self.idle)]
        if len(set(given)) < len(given):
            raise UserError("--yes, --no and --idle must be different labels.")

    @property
    def setup(self) -> Setup:
        try:
            table = {"way": FlickerWay.name, "hz": self.hz, "round_s": self.round_s}
            settings = msgspec.convert(table, ChoiceSettings)
        except msgspec.ValidationError as error:
            raise UserError(f"Cannot evaluate flicker: {error}.") from error
        return Setup((settings,), channels=self.channels, mains=self.mains)


class FlickerVerdict(UntrainedVerdict, kw_only=True):
    at_chance = (
        "no response to the flicker shows. Check the rates and the electrodes at the back, or try "
        "the `words` way."
    )

    way: Literal["flicker"] = "flicker"
    hz: Rates
    channels: tuple[str, ...]

    def figures(self) -> list[tuple[str, str]]:
        return [
            ("Rates", f"{self.hz[0]:g} and {self.hz[1]:g} Hz"),
            ("Channels", listing(self.channels)),
            ("Trials", self.trial_counts()),
            ("Right in one round", f"{self.accuracy:.0%}"),
            *super().figures(),
        ]


def evaluate_flicker(
    recordings: Sequence[Recording], options: FlickerOptions, progress: Progress = no_progress
) -> FlickerVerdict:
    hz = options.hz
    assert hz  # Options without rates have been refused.
    trials: list[FlickerTrial] = []
    outcomes: list[TrialOutcome] = []
    channels: dict[str, None] = {}
    for source, recording in enumerate(recordings):
        found, used = read_trials(recording, options)
        trials += found
        outcomes += [_outcome(each, source) for each in found if each.looked_at is not None]
        channels |= dict.fromkeys(used)
        progress((source + 1) / len(recordings))
    looks = [each for each in trials if each.looked_at is not None]
    reasons = [each.evidence.reason for each in looks if isinstance(each.evidence, Rejection)]
    kept = [
        (each.evidence[0] - each.evidence[1], each.looked_at == 0)
        for each in looks
        if not isinstance(each.evidence, Rejection)
    ]
    scores, at_first = np.array([s for s, _ in kept]), np.array([at for _, at in kept], bool)
    if min(at_first.sum(), (~at_first).sum()) < _FEWEST_A_RATE:
        raise UserError(_too_few(recordings, options, len(kept), reasons))
    test = fixed_score_test(scores, at_first)
    if len(looks) == len(trials):
        test.warnings = [
            "Answers with nobody looking were not measured: name such trials with --idle."
        ]
    verdict = FlickerVerdict(
        **asdict(test),
        hz=hz,
        channels=tuple(channels),
        trials=len(kept),
        dropped={reason: reasons.count(reason) for reason in sorted(set(reasons))},
        accuracy=share((scores > 0) == at_first) or 0.0,
        rounds=question_figures(answering_questions(trials, hz), idle_questions(trials, hz)),
    )
    rates = (f"{hz[0]:g} Hz", f"{hz[1]:g} Hz")
    verdict.table = table_of(recordings, outcomes, rates, answers=False)
    return verdict


def read_trials(
    recording: Recording, options: FlickerOptions
) -> tuple[list[FlickerTrial], list[str]]:
    """Reads each trial as the first round of a question. Also names the channels that it used."""
    collector = WindowCollector(recording, options.setup.notch)
    with concerning(recording.name):
        way = FlickerWay(collector.signal, options.setup)
    trials = [
        FlickerTrial(time, at, Rejection("no_signal"), options.round_s)
        for time, at in _looks(recording.markers, options)
    ]

    def read(number: int, index: int) -> WindowReading[Rejection | None]:
        way.interference = None
        found: RoundReading | Rejection | LookAgain = LookAgain(way.locate(YES_SIDE, index))
        assert way.interference
        before = way.interference.before
        while isinstance(found, LookAgain):
            yield (stop := found.at)
            found = way.read(index)
        if isinstance(found, Rejection):
            return found
        if rejection := way.gate.rejection(stop):
            return rejection
        trials[number] = replace(
            trials[number], evidence=found.evidence, seconds=found.seconds, before=before
        )
        if found.is_early:
            yield way.wait_for_end(index).at
            if isinstance(whole := way.read(index), RoundReading):
                trials[number] = replace(trials[number], whole=whole)
        return None

    requests = [WindowRequest(each.time, partial(read, n)) for n, each in enumerate(trials)]
    rejections = collector.run(requests, way.observe, way.cache_tasks, way.channels)
    for number, rejection in enumerate(rejections):
        # A recording may stop soon after a round that ended early, which is no fault of that round.
        if rejection and rejection.reason != "no_signal":
            trials[number] = replace(trials[number], evidence=rejection, whole=None)
    return trials, [recording.channels[i] for i in way.channels]


def _outcome(trial: FlickerTrial, source: int) -> TrialOutcome:
    place, at_first = TrialTime(source, trial.time), trial.looked_at == 0
    if isinstance(trial.evidence, Rejection):
        return TrialOutcome(place, at_first, trial.evidence.reason)
    return TrialOutcome(place, at_first, None, trial.evidence[0] - trial.evidence[1])


def _looks(
    recorded: Sequence[Marker], labels: FlickerOptions
) -> Iterator[tuple[float, int | None]]:
    """When each trial starts, and the rate that was looked at."""
    plain: dict[str, int | None] = {label.casefold(): None for label in labels.idle}
    plain |= {labels.yes.casefold(): 0, labels.no.casefold(): 1}
    known = list(known_rounds(recorded, FlickerWay.stimulus))
    yield from ((time, int(side != YES_SIDE)) for time, side in known)
    for marker in recorded:
        label = marker.label.casefold()
        # Beside rounds, a plain `yes` or `no` is something else, such as a key press.
        if label in plain and not (known and plain[label] is not None):
            yield marker.time, plain[label]


def _too_few(
    recordings: Sequence[Recording], labels: FlickerOptions, n_kept: int, reasons: Sequence[str]
) -> str:
    dropped = f" Dropped: {listing(sorted(set(reasons)))}." if reasons else ""
    return (
        f"Flicker needs {_FEWEST_A_RATE} usable trials at each rate, and found {n_kept} in all."
        f"{dropped} Trials are rounds after ayenay/expect-yes or ayenay/expect-no, or the markers "
        f"{labels.yes!r} and {labels.no!r} (--yes, --no). "
        f"The markers are: {marker_counts(recordings)}."
    )


EVALUATOR = Evaluator(FlickerOptions, evaluate_flicker)
