"""Which moments of the recordings are trials, and when each was asked."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest
from typing import Any, NamedTuple

import numpy as np

from acquisition.errors import UserError
from acquisition.types import PAUSE_LABELS, QUESTION_LABEL, Floats, Marker, Recording
from classifiers.choice.markers import SAME_TRIGGER_S
from classifiers.choice.question import YES_SIDE, known_rounds, stimulus_of
from classifiers.choice.settings import LONGEST_QUESTION_S
from classifiers.choice.ways.intent.features import Pipeline
from classifiers.choice.ways.intent.reader import check_window
from classifiers.choice.ways.intent.training.user_classifier import check_classifier
from classifiers.core.labels import missing_label, require_different
from classifiers.core.threshold import check_accepted_error
from classifiers.features.stft import HOP_S
from classifiers.signal.filters import Mains

IDLE_LABEL = "idle"  # It marks a cue with no answer. As --no, it is any moment without one.
ASSUMED_REACTION_S = 1.5
_LONGEST_REACTION_S = 20.0
_WIDEST_SPAN_S = 4.0
_LONGEST_TASK_S = 6.0


class DefaultWindow(NamedTuple):
    """The paper's window. Its type tells it from a window that the user named."""

    start: float = -1.0
    end: float = 0.0


_DEFAULT_WINDOW = DefaultWindow()


@dataclass(frozen=True)
class IntentOptions:
    """How an `intent` model is trained. docs/choice.md describes each option."""

    yes: str = "yes"
    no: str = "no"
    window: tuple[float, float] = _DEFAULT_WINDOW  # in seconds from the marker
    channels: tuple[str, ...] = ()  # by default those that every recording has
    pipeline: Pipeline = "default"
    mains: Mains = "both"
    pause_labels: tuple[str, ...] = PAUSE_LABELS
    accepted_error: float = 0.1
    false_per_minute: float | None = None  # A budget turns self-paced training on.
    refractory_s: float = 1.5
    longest_question_s: float = LONGEST_QUESTION_S  # in the verdict
    classifier: Any = None  # the user's own, from scikit-learn
    permutations: int | None = None  # for its test against chance

    @property
    def is_cued(self) -> bool:
        """Whether the window lies mostly after its marker, which is then a cue and no response."""
        return self.window[1] > -self.window[0]

    def __post_init__(self) -> None:
        try:
            check_window(*self.window)
        except ValueError as error:
            raise UserError(f"Cannot train: {error}.") from error
        require_different(yes=self.yes, no=self.no)
        check_accepted_error(self.accepted_error)
        check_classifier(self.classifier, self.permutations)
        if self.false_per_minute is not None and not self.false_per_minute > 0:
            raise UserError("--false-per-minute must be above 0.")


@dataclass(frozen=True)
class PlannedTrial:
    """A marker whose window is wanted for training."""

    time: float
    is_yes: bool
    reaction_s: float | None  # since its question
    is_idle: bool = False


def with_rounds_as_trials(recording: Recording, options: IntentOptions) -> Recording:
    """In a recording with no trials of its own, such as a check, each known round becomes one."""
    own = {options.yes.casefold(), options.no.casefold()}
    sides = dict(known_rounds(recording.markers, "sides"))
    if not sides or any(marker.label.casefold() in own for marker in recording.markers):
        return recording
    trials = (
        Marker(at, options.yes if side == YES_SIDE else options.no) for at, side in sides.items()
    )
    others = (m for m in recording.markers if not stimulus_of(m.label.casefold()))
    return replace(recording, markers=tuple(sorted((*others, *trials), key=lambda m: m.time)))


def plan_trials(
    recordings: Sequence[Recording], options: IntentOptions
) -> tuple[list[list[PlannedTrial]], bool]:
    """The trials of each recording, and whether their reaction times had to be assumed."""
    known = {marker.label.casefold() for recording in recordings for marker in recording.markers}
    invent_idle = options.no == IDLE_LABEL and IDLE_LABEL not in known
    if options.yes.casefold() not in known:
        raise missing_label("yes", options.yes, recordings)
    if options.no.casefold() not in known and not invent_idle:
        raise missing_label("no", options.no, recordings)
    plans = [_marked_trials(recording, options) for recording in recordings]
    # The rounds of checks have no reaction time, however many join a calibration that has.
    known_in = (sum(trial.reaction_s is not None for trial in plan) for plan in plans)
    assumed = not any(2 * n >= len(plan) > 0 for n, plan in zip(known_in, plans, strict=True))
    if assumed:
        # A window after its marker is locked to a cue, and the cue is then the question.
        reaction = 0.0 if options.is_cued else ASSUMED_REACTION_S
        plans = [[PlannedTrial(t.time, t.is_yes, reaction) for t in plan] for plan in plans]
    if invent_idle:
        plans = [_with_idle(plan, options) for plan in plans]
    return plans, assumed and not options.is_cued


def reaction_span(plans: Sequence[Sequence[PlannedTrial]], assumed: bool) -> tuple[float, int]:
    """The first reaction time to look at, and the number of positions a hop apart."""
    times = [t.reaction_s for plan in plans for t in plan if t.reaction_s is not None]
    low, middle, high = np.quantile(times, (0.02, 0.5, 0.98))
    margin = 0.5 if assumed else 0.125
    low = max(low - margin, middle - _WIDEST_SPAN_S / 2, 0.0)
    high = min(high + margin, middle + _WIDEST_SPAN_S / 2)
    return round(float(low) / HOP_S) * HOP_S, round(float(high - low) / HOP_S) + 1


def marked_idle(recording: Recording, options: IntentOptions) -> list[float]:
    """The times of trials in which the person was told to do nothing."""
    if IDLE_LABEL in (options.yes.casefold(), options.no.casefold()):
        return []
    return [marker.time for marker in recording.markers if marker.label.casefold() == IDLE_LABEL]


def busy_spans(recording: Recording, options: IntentOptions) -> Floats:
    """(n, 2): when the person may have been answering. A cued task runs on to the next marker."""
    answers = {options.yes.casefold(), options.no.casefold()} - {IDLE_LABEL}
    start, end = options.window
    spans = []
    for marker, after in zip_longest(recording.markers, recording.markers[1:]):
        if marker.label.casefold() in answers:
            goes_on = (
                after.time - marker.time if after and after.label.casefold() not in answers else 0
            )
            spans.append(
                (marker.time + start, marker.time + max(end, min(goes_on, _LONGEST_TASK_S)))
            )
    return np.reshape(spans, (-1, 2))


def _marked_trials(recording: Recording, options: IntentOptions) -> list[PlannedTrial]:
    answers = {options.yes.casefold(): True, options.no.casefold(): False}
    asked = [m.time for m in recording.markers if m.label.casefold() == QUESTION_LABEL]
    trials: list[PlannedTrial] = []
    for marker in recording.markers:
        previous = trials[-1].time if trials else -np.inf
        if marker.label.casefold() not in answers or marker.time - previous < SAME_TRIGGER_S:
            continue
        before = bisect_right(asked, marker.time)
        own = before and asked[before - 1] > max(previous, marker.time - _LONGEST_REACTION_S)
        reaction = marker.time - asked[before - 1] if own else None
        trials.append(PlannedTrial(marker.time, answers[marker.label.casefold()], reaction))
    return trials


def _with_idle(trials: list[PlannedTrial], options: IntentOptions) -> list[PlannedTrial]:
    """Adds a `no` half way between each two trials that leave room for its window."""
    length = options.window[1] - options.window[0]
    idle = [
        PlannedTrial((first.time + second.time) / 2, False, first.reaction_s, is_idle=True)
        for first, second in pairwise(trials)
        if second.time - first.time >= 2 * length
    ]
    return sorted(trials + idle, key=lambda trial: trial.time)
