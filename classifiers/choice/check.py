"""The check: does a model work today? It needs about a minute of rounds with known answers."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
from msgspec import structs

from acquisition.errors import UserError, listing
from acquisition.types import Floats, Recording
from classifiers.choice.accumulator import Bounds, LogLikelihoodRatios, limited
from classifiers.choice.evaluation.known import KnownRounds, weigh_known
from classifiers.choice.payload import Rejection
from classifiers.choice.settings import ChoiceSettings
from classifiers.choice.understanding import UntoldAnswers, judge_untold
from classifiers.choice.way import Way
from classifiers.choice.ways import way_of
from classifiers.core.chance import share
from classifiers.core.decoder import Setup
from classifiers.core.model import Check, GuardedModel
from classifiers.core.training import Findings

Cause: TypeAlias = Literal["bad_signal", "inverted", "reversed", "too_weak"]

_FEWEST_ROUNDS = 4
_LEAST_LEAD = math.log(50)  # of the known answers over their opposites
_INVERTED_LEAD = math.log(3)  # of the inverted signal's fit over the plain one
_ADVICE: dict[Cause, str] = {
    "bad_signal": "Most rounds had no usable signal ({}). Check the electrodes.",
    "inverted": "The signal fits the model better upside down. Check that the reference and the "
    "electrodes are not exchanged.",
    "reversed": "The answers come out the wrong way round. Check that left and right are not "
    "exchanged, in the leads or in the task.",
    "too_weak": "The answers were not clearly better than chance. Try again, or calibrate anew.",
}


class CheckVerdict(Findings, kw_only=True):
    passed: bool
    cause: Cause | None
    rounds: int  # that counted
    right: float | None  # the share of their windows that leaned to the known answer
    spoiled: dict[str, int]
    advice: str = ""  # what to do after a failure
    model: str | None = None
    untold: UntoldAnswers | None = None  # These decide nothing, and only a passed check has them.

    def sentences(self) -> list[str]:
        if self.cause:
            return ["The check failed.", self.advice]
        passed = ["The check passed.", f"Its {self.rounds} rounds clearly gave the known answers."]
        return passed + (self.untold.sentences() if self.untold else [])


def check_model(
    recordings: Sequence[Recording], model: GuardedModel, time: str
) -> tuple[Check, CheckVerdict]:
    """`time` is the present, in ISO 8601. A model that passes also learns today's signal."""
    if seen := model.seen_among(recordings):
        raise UserError(f"The model was trained on {listing(seen)}. Check it on a new recording.")
    kind = way_of(model)
    assert kind  # only a way's model is guarded
    # The check is what vouches for an unfamiliar signal, and what lifts a failed one.
    settings = ChoiceSettings(override=("unfamiliar_signal",))
    setup = Setup((settings,), (structs.replace(model, check=None),), trust_chance_models=True)
    verdict, spans = check_way(recordings, kind, setup)
    verdict.model = model.id
    known = model.signature.extended(spans) if model.signature and verdict.passed else None
    return Check(passed=verdict.passed, time=time, signature=known), verdict


def check_way(
    recordings: Sequence[Recording], kind: type[Way], setup: Setup
) -> tuple[CheckVerdict, list[Floats]]:
    """The verdict, and the signal's spans for a signature."""

    def weighed(change: Callable[[Recording], Recording]) -> KnownRounds:
        parts = [weigh_known(change(recording), kind, setup) for recording in recordings]
        rounds = [each for part in parts for each in part.rounds]
        return KnownRounds(rounds, [span for part in parts for span in part.spans])

    known = weighed(lambda recording: recording)
    if len(known.rounds) < _FEWEST_ROUNDS:
        labels = listing(sorted({m.label for each in recordings for m in each.markers}))
        raise UserError(
            f"A check needs at least {_FEWEST_ROUNDS} rounds with known answers, and found "
            f"{len(known.rounds)}. Mark them with the model's labels, or put ayenay/expect-yes "
            f"or ayenay/expect-no before a question's rounds. Markers: {labels}."
        )
    usable = [each for each in known.rounds if isinstance(each, LogLikelihoodRatios)]
    reasons = [each.reason for each in known.rounds if isinstance(each, Rejection)]
    leans = np.array([yes - no for yes, no in map(_limited, usable)])
    has_twins = any(_mirrored(each).channels != each.channels for each in recordings)
    cause: Cause | None = None
    if len(usable) < max(_FEWEST_ROUNDS, len(reasons)):
        cause = "bad_signal"
    # Much of the evidence can survive such a fault, so its own fit is compared with the plain one.
    elif _gain(upside_down := weighed(_inverted), known) > _INVERTED_LEAD:
        cause = "inverted" if _shows_answers(upside_down, kind) else "too_weak"
    # A mirror must fit far better, since many responses are nearly symmetric.
    elif leans.sum() <= -_LEAST_LEAD or (
        has_twins and _gain(weighed(_mirrored), known) > _LEAST_LEAD
    ):
        cause = "reversed" if _shows_answers(known, kind) else "too_weak"
    elif leans.sum() < _LEAST_LEAD or _against_a_coin(leans) < 0:
        cause = "too_weak"
    advice = kind.check_advice.get(cause, _ADVICE[cause]) if cause else ""
    spoiled = dict(Counter(map(str, reasons)))
    verdict = CheckVerdict(
        passed=cause is None,
        cause=cause,
        rounds=math.ceil(sum(each.rounds for each in usable)),
        right=share(leans[leans != 0] > 0),
        spoiled=spoiled,
        advice=advice.format(listing(spoiled)),
        untold=None if cause else judge_untold(recordings, kind, setup),
    )
    return verdict, known.spans


def _shows_answers(known: KnownRounds, kind: type[Way]) -> bool:
    """Stray blinks lean to one side by chance, which must not pass for a fault in the set-up.

    A model can be too faint to beat nobody answering and still show such a fault, so it is exempt.
    """
    usable = [_limited(each) for each in known.rounds if isinstance(each, LogLikelihoodRatios)]
    return bool(kind.model_type) or bool(np.sum(usable, axis=0).max() > 0)


def _inverted(recording: Recording) -> Recording:
    return replace(recording, samples=-recording.samples)


def _mirrored(recording: Recording) -> Recording:
    """Each electrode under the name of its twin on the other side, where there is one."""

    def twin(name: str) -> str:
        found = re.fullmatch(r"((?!Ch)[A-Za-z]+)(\d+)", name)
        other = found and f"{found[1]}{int(found[2]) + (1 if int(found[2]) % 2 else -1)}"
        return other if other and other in recording.channels else name

    return replace(recording, channels=tuple(map(twin, recording.channels)))


def _limited(ratios: LogLikelihoodRatios) -> Floats:
    return limited(np.array(ratios.options), Bounds().most_at_once)


def _against_a_coin(leans: Floats) -> float:
    """The log-likelihood ratio of the model being as good as it claims, against guessing."""
    return float(np.sum(math.log(2) - np.logaddexp(0, -leans)))


def _gain(changed: KnownRounds, plain: KnownRounds) -> float:
    """How much likelier the known answers are after a change, on rounds usable both ways."""

    def fit(ratios: LogLikelihoodRatios) -> float:
        yes, no = _limited(ratios)
        return float(yes - np.logaddexp.reduce([yes, no, 0]))

    return sum(
        fit(after) - fit(before)
        for after, before in zip(changed.rounds, plain.rounds, strict=True)
        if not isinstance(after, Rejection) and not isinstance(before, Rejection)
    )
