"""The collected windows of all recordings, with folds that respect runs and time."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from acquisition.types import Bools, Floats, Ints, Recording
from classifiers.choice.evaluation.folds import assign_folds, nearest, purged_splits
from classifiers.choice.ways.intent.activation import STEP_HOPS
from classifiers.choice.ways.intent.features import FeatureLayout
from classifiers.choice.ways.intent.levels import N_LEVELS
from classifiers.choice.ways.intent.model import IntentModel
from classifiers.choice.ways.intent.reader import Window, layout_for
from classifiers.choice.ways.intent.training.collect import CollectedWindows, WindowSeries, collect
from classifiers.choice.ways.intent.training.plan import (
    IntentOptions,
    PlannedTrial,
    busy_spans,
    plan_trials,
    reaction_span,
    with_rounds_as_trials,
)
from classifiers.core.linear import View
from classifiers.core.parallel import run_parallel
from classifiers.core.training import Progress, no_progress, require_trials, shared_channels
from classifiers.core.trials import TrialOutcome, TrialTime

FEWEST_PER_CLASS = 5
ADVISED_TRIALS = 60
_IDLE_HOPS = 32


@dataclass(frozen=True)
class Windows:
    """A row for each window. Unusable ones hold zeros."""

    features: Floats
    levels: Floats
    humming: Bools
    usable: Bools

    @classmethod
    def of(cls, windows: Sequence[Window | str], layout: FeatureLayout) -> "Windows":
        """Stacks the windows. A string stands for one that could not be read."""
        shape = (N_LEVELS, layout.n_channels)
        blank = Window(np.zeros(layout.size, np.float32), np.zeros(shape), False)
        rows = [blank if isinstance(window, str) else window for window in windows]
        return cls(
            np.array([row.features for row in rows]).reshape(len(rows), layout.size),
            np.array([row.levels for row in rows]).reshape(len(rows), *shape),
            np.array([row.humming for row in rows], bool),
            np.array([row is not blank for row in rows], bool),
        )


@dataclass(frozen=True)
class Sweep:
    """Windows at even steps over one recording, each timed as the marker it would belong to."""

    windows: Windows
    times: Floats
    owners: Ints  # the nearest usable trial, with which each is held out
    distances: Floats  # seconds to the nearest answer, usable or not
    nearest: Ints  # that answer's trial; -1 if it was unusable


@dataclass(frozen=True)
class IdleWindows:
    """Usable windows in which nobody was answering. None overlaps the next."""

    windows: Windows
    owners: Ints  # the nearest trial, with which each is held out
    marked: Bools  # whether it follows a cue, as a trial does
    doubts: list[str]


@dataclass(frozen=True)
class IntentDataset:
    """All that training and measuring need. Its arrays have a row for each usable trial."""

    options: IntentOptions
    layout: FeatureLayout
    trials: Windows
    labels: Bools
    is_answer: Bools  # false for an invented idle trial
    times: Floats
    sources: Ints
    folds: Ints
    reactions: Floats  # NaN where unknown
    questions: list[Windows | None]
    span: tuple[float, int]
    reactions_assumed: bool
    sweeps: list[Sweep]
    dropped: dict[str, int]
    spans: list[Floats]
    idle: IdleWindows
    doubts: list[str]  # of each trial, by the guard of a model that is evaluated
    recordings: Sequence[Recording]
    unusable: list[TrialOutcome]
    epochs: list[Floats]  # of each trial, if a branch was asked for

    @cached_property
    def choice_views(self) -> dict[str, View]:
        """The views of the yes/no classifier.

        After a cue, the motor electrodes have views of their own, so that each fit can weigh them
        against all electrodes together.
        """
        weighs_motor = self.options.is_cued and self.options.pipeline == "default"
        motor = self.layout.motor_views(self.options.channels) if weighs_motor else {}
        return {**self.layout.views, **motor}

    def splits(self, rows: Ints, stretches: int | None = None) -> list[tuple[Ints, Ints]]:
        """Training and test rows for each fold, or for each of so many stretches of time.

        Neighbours that share signal with a test row are left out.
        """
        folds = np.arange(len(rows)) * stretches // len(rows) if stretches else self.folds[rows]
        length = self.options.window[1] - self.options.window[0]
        splits = purged_splits(folds, self.sources[rows], self.times[rows], length)
        return [(rows[train], rows[test]) for train, test in splits]


def build_dataset(
    recordings: Sequence[Recording],
    options: IntentOptions,
    progress: Progress = no_progress,
    span: tuple[float, int] | None = None,
    fewest: int = FEWEST_PER_CLASS,
    model: IntentModel | None = None,
    branch: int | None = None,
    trials_only: bool = False,
) -> IntentDataset:
    """Reads every window that training needs from the recordings.

    With a `model`, its guard judges each window. With a `branch` of the filter bank, each trial's
    samples are kept. `trials_only` is quicker, and leaves out idle signal and question mode.
    """
    recordings = [with_rounds_as_trials(each, options) for each in recordings]
    options = replace(options, channels=shared_channels(recordings, options.channels))
    layout = layout_for(len(options.channels), options.window, options.pipeline)
    plans, assumed = plan_trials(recordings, options)
    span = span or reaction_span(plans, assumed)
    hops = _IDLE_HOPS if options.false_per_minute is None else STEP_HOPS
    if trials_only:
        span, hops = (span[0], 0), 0
    pieces = [
        partial(collect, recording, plan, options, span, hops, model, branch)
        for recording, plan in zip(recordings, plans, strict=True)
    ]
    collected = []
    for found in run_parallel(pieces):
        collected.append(found)
        progress(len(collected) / len(recordings))

    kept: list[tuple[int, PlannedTrial, Window, WindowSeries | None]] = []
    doubts, unusable, epochs = [], [], []
    for source, (plan, found) in enumerate(zip(plans, collected, strict=True)):
        for trial, request, question in zip(plan, found.trials, found.questions, strict=True):
            window = request.windows[0] if request.windows else request.missing
            if isinstance(window, str):
                unusable.append(TrialOutcome(TrialTime(source, trial.time), trial.is_yes, window))
            else:
                kept.append((source, trial, window, question))
                doubts.append(request.doubts[0])
                epochs += [] if request.samples is None else [request.samples]
    dropped = Counter(str(each.reason) for each in unusable)
    labels = np.array([trial.is_yes for _, trial, _, _ in kept], bool)
    names = f"{options.yes!r} trials", f"{options.no!r} trials"
    require_trials(labels, names, dropped, fewest, ADVISED_TRIALS // 2)
    sources = np.array([source for source, *_ in kept])
    times = np.array([trial.time for _, trial, _, _ in kept])
    return IntentDataset(
        options=options,
        layout=layout,
        trials=Windows.of([window for _, _, window, _ in kept], layout),
        labels=labels,
        is_answer=np.array([not trial.is_idle for _, trial, _, _ in kept]),
        times=times,
        sources=sources,
        folds=assign_folds(sources, labels),
        reactions=np.array([trial.reaction_s for _, trial, _, _ in kept], float),
        questions=[_whole_question(asked, layout) for *_, asked in kept],
        span=span,
        reactions_assumed=assumed,
        sweeps=[
            _sweep(found, plan, np.flatnonzero(sources == source), times, layout, options)
            for source, (plan, found) in enumerate(zip(plans, collected, strict=True))
            if source in sources and any(not trial.is_idle for trial in plan)
        ],
        dropped=dict(dropped),
        spans=[span for found in collected for span in found.spans],
        idle=_idle(recordings, collected, sources, times, layout, options),
        doubts=doubts,
        recordings=recordings,
        unusable=unusable,
        epochs=epochs,
    )


def _whole_question(request: WindowSeries | None, layout: FeatureLayout) -> Windows | None:
    if not request or not 0 < request.n <= len(request.windows):
        return None
    windows, request.windows = request.windows, []  # They take most of the memory.
    return Windows.of(windows, layout)


def _sweep(
    found: CollectedWindows,
    plan: Sequence[PlannedTrial],
    rows: Ints,
    trial_times: Floats,
    layout: FeatureLayout,
    options: IntentOptions,
) -> Sweep:
    times = np.array(found.sweep.times) - options.window[1]
    answers = np.array([trial.time for trial in plan if not trial.is_idle])
    nearest_answer = answers[nearest(answers, times)]
    its_trial = rows[nearest(trial_times[rows], nearest_answer)]
    return Sweep(
        windows=Windows.of(found.sweep.windows, layout),
        times=times,
        owners=rows[nearest(trial_times[rows], times)],
        distances=np.abs(times - nearest_answer),
        nearest=np.where(trial_times[its_trial] == nearest_answer, its_trial, -1),
    )


def _idle(
    recordings: Sequence[Recording],
    collected: Sequence[CollectedWindows],
    sources: Ints,
    trial_times: Floats,
    layout: FeatureLayout,
    options: IntentOptions,
) -> IdleWindows:
    length, rows = options.window[1] - options.window[0], []
    for source in np.unique(sources).tolist():
        found, trials = collected[source], np.flatnonzero(sources == source)
        busy, free_at = busy_spans(recordings[source], options), -np.inf
        for request in (found.sweep, *found.marked_idle):
            marked = request is not found.sweep
            for window, end, doubt in zip(
                request.windows, request.times, request.doubts, strict=True
            ):
                start = end - 0.95 * length
                next_task = np.searchsorted(busy[:, 1], start)
                clear = start >= free_at and not (busy[next_task : next_task + 1, 0] < end).any()
                if (marked or clear) and not isinstance(window, str):
                    owner = trials[nearest(trial_times[trials], np.array(end - options.window[1]))]
                    rows.append((window, owner, marked, doubt))
                    free_at = end
    windows, owners, flags, doubts = zip(*rows, strict=True) if rows else ((),) * 4
    return IdleWindows(
        Windows.of(windows, layout), np.array(owners, int), np.array(flags, bool), list(doubts)
    )
