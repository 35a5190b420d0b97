"""How well blinking works for a person, from recordings in which the answers are known."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from msgspec.structs import asdict

from acquisition.errors import UserError
from acquisition.types import Floats, Marker, Recording
from classifiers.choice.evaluation.collector import WindowCollector, WindowReading, WindowRequest
from classifiers.choice.evaluation.questions import (
    HeldOutQuestions,
    JudgedQuestions,
    QuestionSet,
    consecutive,
)
from classifiers.choice.evaluation.verdict import UntrainedVerdict
from classifiers.choice.payload import Rejection
from classifiers.choice.question import NO, YES, YES_WORD, known_rounds
from classifiers.choice.settings import ChoiceSettings
from classifiers.choice.ways.blink.evidence import BOUNDS, BlinkEvidence
from classifiers.choice.ways.blink.reader import Response
from classifiers.choice.ways.blink.way import BlinkWay
from classifiers.core.chance import fixed_score_test, share
from classifiers.core.decoder import Setup
from classifiers.core.labels import marker_counts
from classifiers.core.training import Evaluator, Progress, no_progress, require_trials
from classifiers.core.trials import TrialOutcome, TrialTime, table_of
from classifiers.signal.filters import Mains

_FEWEST, _ADVISED = 4, BlinkWay.round_limit  # windows of each kind
_MOST_QUESTIONS = 100


@dataclass(frozen=True)
class BlinkOptions:
    """The labels are of the option that is meant, and of any other, where no rounds are marked."""

    target: str = "target"
    other: str = "other"
    channels: tuple[str, ...] = ()  # The command reads these columns, and the detector picks some.
    mains: Mains | None = None


class BlinkVerdict(UntrainedVerdict, kw_only=True):
    at_chance = (
        "blinks do not follow the meant option. Blink once, just after the option that you mean, "
        "and check the electrodes."
    )

    way: Literal["blink"] = "blink"
    after_meant: float  # the share of the meant options that a blink followed
    after_others: float
    latency_s: float | None  # the median, to the peak of a blink after a meant option

    def figures(self) -> list[tuple[str, str]]:
        latency = "" if self.latency_s is None else f", usually after {self.latency_s:.2f} s"
        return [
            ("Options", self.trial_counts()),
            ("A blink after the meant one", f"{self.after_meant:.0%}{latency}"),
            ("A blink after another", f"{self.after_others:.0%}"),
            *super().figures(),
        ]


class _Shown(NamedTuple):
    place: TrialTime
    meant: bool
    response: Response | Rejection

    def outcome(self) -> TrialOutcome:
        if isinstance(self.response, Rejection):
            return TrialOutcome(self.place, self.meant, self.response.reason)
        added = BlinkEvidence(2).add(YES, 0.0, self.response)
        return TrialOutcome(self.place, self.meant, None, float(added[YES]))


def evaluate_blink(
    recordings: Sequence[Recording], options: BlinkOptions, progress: Progress = no_progress
) -> BlinkVerdict:
    shown: list[_Shown] = []
    for source, recording in enumerate(recordings):
        shown += _read(recording, source, options)
        progress((source + 1) / len(recordings))
    if not shown:
        raise UserError(
            "No option has a known answer. Put ayenay/expect-yes or ayenay/expect-no before a "
            f"question's words, or mark them {options.target!r} and {options.other!r} (--target, "
            f"--other). The markers are: {marker_counts(recordings)}."
        )
    dropped = Counter[str](e.response.reason for e in shown if isinstance(e.response, Rejection))
    meant, others = (
        [e.response for e in shown if e.meant == wanted and isinstance(e.response, Response)]
        for wanted in (True, False)
    )
    blinked = np.array([bool(each.latencies) for each in (*meant, *others)])
    labels = np.arange(len(blinked)) < len(meant)
    require_trials(labels, ("options that were meant", "others"), dropped, _FEWEST, _ADVISED)
    test = fixed_score_test(blinked.astype(float), labels)
    apart_s = float(np.median(np.abs(np.diff([each.place.time for each in shown]))))
    # With nobody answering, every option is followed as the other options were here.
    idle = _questions(others[::2], others[1::2], apart_s)
    questions = HeldOutQuestions(_questions(meant, others, apart_s), idle)
    latencies = [each.latencies[0] for each in meant if each.latencies]
    verdict = BlinkVerdict(
        **asdict(test),
        trials=len(labels),
        dropped=dict(dropped),
        accuracy=share(blinked == labels) or 0.0,
        after_meant=share(blinked[labels]) or 0.0,
        after_others=share(blinked[~labels]) or 0.0,
        latency_s=round(float(np.median(latencies)), 2) if latencies else None,
        rounds=JudgedQuestions(BlinkWay, [QuestionSet(questions, BOUNDS)], 2).figures(
            BlinkWay.round_limit, 2 * apart_s
        ),
    )
    outcomes = [each.outcome() for each in shown]
    verdict.table = table_of(recordings, outcomes, (options.target, options.other), answers=False)
    return verdict


def _read(recording: Recording, source: int, options: BlinkOptions) -> list[_Shown]:
    setup = Setup((ChoiceSettings(way=BlinkWay.name),), mains=options.mains)
    collector = WindowCollector(recording, setup.notch)
    way = BlinkWay(collector.signal, setup)

    def read(index: int) -> WindowReading[Response | Rejection]:
        way.reader.note(index)
        yield (stop := way.reader.locate(index))
        found = way.reader.read(index)
        return found if isinstance(found, Rejection) else way.gate.rejection(stop) or found

    known = list(_known(recording.markers, options))
    found = collector.run(
        [WindowRequest(at, read) for at, _ in known], way.observe, way.cache_tasks
    )
    return [_Shown(TrialTime(source, at), meant, found[n]) for n, (at, meant) in enumerate(known)]


def _known(recorded: Sequence[Marker], options: BlinkOptions) -> Iterator[tuple[float, bool]]:
    """When each option came, and whether it was meant."""
    if rounds := list(known_rounds(recorded, BlinkWay.stimulus)):
        return ((time, stimulus == YES_WORD) for time, stimulus in rounds)
    labels = {options.target.casefold(): True, options.other.casefold(): False}
    return ((m.time, labels[m.label.casefold()]) for m in recorded if m.label.casefold() in labels)


def _questions(yes: Sequence[Response], no: Sequence[Response], apart_s: float) -> Floats:
    """Each takes the responses in their order from another start, and none of them twice."""
    n = min(len(yes), len(no))
    starts = np.arange(0, n, -(-n // _MOST_QUESTIONS))
    questions = np.zeros((len(starts), 2 * BlinkWay.round_limit, 2))
    rng = np.random.default_rng(0)
    rows = consecutive(n, min(n, BlinkWay.round_limit), starts).tolist()
    for question, taken in zip(questions, rows, strict=True):
        evidence = BlinkEvidence(2)
        order = [(option, row) for row in taken for option in rng.permutation([YES, NO]).tolist()]
        for place, (option, row) in enumerate(order):
            question[place] = evidence.add(option, place * apart_s, (yes, no)[option][row])
    return questions


EVALUATOR = Evaluator(BlinkOptions, evaluate_blink)
