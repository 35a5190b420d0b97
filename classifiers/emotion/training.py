"""Train and judge a person's emotion model on labelled blocks."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import asdict

from acquisition.channels import find_channels
from acquisition.errors import UserError, listing
from acquisition.types import Bools, Floats, Ints, Recording
from classifiers.core.chance import (
    ChanceTest,
    chance_test,
    fixed_score_test,
    share,
    with_permutations,
)
from classifiers.core.decoder import Cue, Setup
from classifiers.core.labels import require_labels
from classifiers.core.linear import calibrate, fit_views, held_out_scores
from classifiers.core.schedule import run_recording
from classifiers.core.threshold import check_accepted_error, needed_log_odds
from classifiers.core.training import Given, Progress, Trainer, no_progress
from classifiers.core.trials import TrialOutcome, TrialRow, TrialTime, table_of
from classifiers.emotion.decoder import (
    STEPS_IN_WINDOW,
    Emotion,
    EmotionDecoder,
    EmotionSettings,
    features_of,
)
from classifiers.emotion.measure import ELECTRODES, WINDOW_S
from classifiers.emotion.model import EmotionModel
from classifiers.features.montage import nearest_channels
from classifiers.signal.filters import Mains
from classifiers.signal.path import Signal

# Labels are shuffled by block within a fold. Two folds of four blocks allow 36 orders, of which
# the true one and its mirror score alike: p is 2/36 at best. Five blocks of each allow 120.
BLOCKS_TO_TRAIN = 5
BLOCKS_TO_EVALUATE = 4  # Four of each allow 70 orders; three allow only 20.
_MOST_FOLDS = 5
_ALL_FEATURES = (slice(None),)


@dataclass(frozen=True)
class EmotionOptions:
    pleasant: str = "pleasant"
    unpleasant: str = "unpleasant"
    rest: str = "rest"
    channels: Sequence[str] = ()
    mains: Mains = "both"
    accepted_error: float = 0.1

    def __post_init__(self) -> None:
        check_accepted_error(self.accepted_error)
        if len({self.pleasant, self.unpleasant, self.rest}) < 3:
            raise UserError("The pleasant, unpleasant and rest labels must differ. Give three.")


class EmotionVerdict(ChanceTest, kw_only=True):
    """Every figure comes from blocks that the fit never saw."""

    accuracy: float
    trials: int  # A trial is a ten-second window that shares no segment with another.
    blocks: int
    blocks_by_label: dict[str, int]
    answered: float  # This share of trials was confident enough for a label.
    accuracy_when_answered: float | None
    channels: tuple[str, ...]

    def sentences(self) -> list[str]:
        right = f"It was {self.accuracy:.0%} right on {self.trials} trials."
        return [*super().sentences(), right, "Emotion labels are unproven on people."]

    def figures(self) -> list[tuple[str, str]]:
        return [*super().figures(), ("Blocks", str(self.blocks))]


@dataclass(frozen=True)
class _Trials:
    features: Floats
    pleasant: Bools
    blocks: Ints
    warnings: list[str]
    places: list[TrialTime]  # Each place is a window's end.

    def blocks_of(self, pleasant: bool) -> Ints:
        return np.unique(self.blocks[self.pleasant == pleasant])


def train_emotion(
    recordings: Sequence[Recording], options: EmotionOptions, progress: Progress = no_progress
) -> tuple[EmotionModel, EmotionVerdict]:
    pleasant, unpleasant, rest = marker_labels = options.pleasant, options.unpleasant, options.rest
    names, accepted_error = _channel_names(recordings, options.channels), options.accepted_error
    trials = _collect(recordings, marker_labels, names, options.mains, progress, fewest=2)
    folds = _folds(trials)
    labels = with_permutations(trials.pleasant, folds, trials.blocks)
    splits = [(np.flatnonzero(folds != k), np.flatnonzero(folds == k)) for k in np.unique(folds)]
    scores = held_out_scores(trials.features, labels, _ALL_FEATURES, splits)
    slope, shift = calibrate(scores[:, 0], trials.pleasant)
    margins = (slope * scores[:, 0] + shift) * np.where(trials.pleasant, 1, -1)
    needed = needed_log_odds(margins, accepted_error)
    test = chance_test(scores, labels, trials.blocks)
    verdict = _judge(trials, test, margins, needed, names, BLOCKS_TO_TRAIN)
    verdict.table = _table(recordings, trials, margins, needed, folds.tolist())
    weights, offsets, _ = fit_views(trials.features, labels[:, :1], _ALL_FEATURES)
    model = EmotionModel(
        channels=names,
        weights=slope * weights[:, 0],
        offset=slope * float(offsets[0]) + shift,
        margins=margins,
        accepted_error=accepted_error,
        auc=verdict.auc,
        better_than_chance=verdict.better_than_chance,
        pleasant=pleasant,
        unpleasant=unpleasant,
        rest=rest,
    )
    return model, verdict


def evaluate_emotion(
    recordings: Sequence[Recording],
    model: EmotionModel,
    changes: Given | None = None,
    progress: Progress = no_progress,
) -> EmotionVerdict:
    marker_labels = (model.pleasant, model.unpleasant, model.rest)
    trials = _collect(recordings, marker_labels, model.channels, "both", progress, fewest=1)
    log_odds = model.log_odds(trials.features)
    test = fixed_score_test(log_odds, trials.pleasant, units=trials.blocks)
    margins = np.where(trials.pleasant, log_odds, -log_odds)
    needed = needed_log_odds(model.margins, model.accepted_error)
    verdict = _judge(trials, test, margins, needed, model.channels, BLOCKS_TO_EVALUATE)
    verdict.table = _table(recordings, trials, margins, needed, [None] * len(margins))
    return verdict


def _table(
    recordings: Sequence[Recording],
    trials: _Trials,
    margins: Floats,
    needed: float,
    folds: Sequence[int | None],
) -> list[TrialRow]:
    rows = zip(trials.places, trials.pleasant.tolist(), margins.tolist(), folds, strict=True)
    outcomes = (
        TrialOutcome(
            place, label, "low_confidence" if abs(m) < needed else None, m if label else -m, k
        )
        for place, label, m, k in rows
    )
    return table_of(recordings, outcomes, ("pleasant", "unpleasant"))


def _channel_names(recordings: Sequence[Recording], wanted: Sequence[str]) -> tuple[str, ...]:
    if not recordings:
        raise UserError("There is no recording to train on. Name at least one.")
    available = recordings[0].channels
    chosen = find_channels(wanted, available) or nearest_channels(ELECTRODES, available)
    return tuple(dict.fromkeys(available[index] for index in chosen))


class _BlockWatcher(EmotionDecoder):
    """The live decoder, which also notes where each block starts."""

    def __init__(self, signal: Signal, channels: Sequence[str], labels: Sequence[str]) -> None:
        super().__init__(signal, Setup((EmotionSettings(channels=tuple(channels)),)))
        self._labels = labels
        self.starts: list[tuple[int, str]] = []

    def observe(self, cue: Cue) -> None:
        if cue.label in self._labels and cue.question is None:
            # A marker from before the first sample held names the block under way.
            self.starts.append(
                (self.due - self.signal.second if cue.index is None else cue.index, cue.label)
            )


def _block_windows(
    recording: Recording, labels: tuple[str, str, str], channels: Sequence[str], mains: Mains
) -> list[tuple[str, list[tuple[float, Floats]]]]:
    """Each block's label, and the end and features of the usable windows wholly inside it."""
    signal = Signal(recording.rate, recording.channels, mains)
    watcher = _BlockWatcher(signal, channels, labels)
    payloads = list(run_recording(recording, signal, [watcher]))
    starts = sorted(watcher.starts, key=lambda start: start[0])
    blocks: list[tuple[str, list[tuple[float, Floats]]]] = [(label, []) for _, label in starts]
    free_at = 0
    for payload in payloads:
        assert isinstance(payload, Emotion)
        stop = payload.sample + 1
        block = bisect_right(starts, payload.sample, key=lambda start: start[0]) - 1
        inside = block >= 0 and starts[block][0] <= stop - WINDOW_S * signal.second
        if inside and stop >= free_at and (features := features_of(payload)) is not None:
            blocks[block][1].append((payload.t, features))
            free_at = stop + STEPS_IN_WINDOW * signal.second
    return [block for block in blocks if block[0] != labels[2]]


def _collect(
    recordings: Sequence[Recording],
    labels: tuple[str, str, str],
    channels: Sequence[str],
    mains: Mains,
    progress: Progress,
    fewest: int,
) -> _Trials:
    present = ({marker.label for marker in recording.markers} for recording in recordings)
    require_labels({"pleasant": labels[0], "unpleasant": labels[1]}, present)
    blocks, places = [], []
    for source, recording in enumerate(recordings):
        for label, windows in _block_windows(recording, labels, channels, mains):
            blocks.append((label, [features for _, features in windows]))
            places += [TrialTime(source, time) for time, _ in windows]
        progress((source + 1) / len(recordings))
    usable = [(label, windows) for label, windows in blocks if windows]
    for label in labels[:2]:
        if (count := sum(found == label for found, _ in usable)) < fewest:
            raise UserError(
                f"{count} '{label}' blocks hold {WINDOW_S} s of clean signal on "
                f"{listing(channels)}. Record at least {BLOCKS_TO_TRAIN} of each kind, 30 s long."
            )
    lost = len(blocks) - len(usable)
    warning = f"{lost} blocks without {WINDOW_S} s of clean signal were left out."
    sizes = [len(windows) for _, windows in usable]
    return _Trials(
        features=np.array([window for _, windows in usable for window in windows]),
        pleasant=np.repeat([label == labels[0] for label, _ in usable], sizes),
        blocks=np.repeat(np.arange(len(usable)), sizes),
        warnings=[warning] if lost else [],
        places=places,
    )


def _folds(trials: _Trials) -> Ints:
    """Split by time into folds that each hold both kinds: two blocks of each, if possible."""
    by_label = [trials.blocks_of(label) for label in (True, False)]
    n_folds = min(max(min(map(len, by_label)) // 2, 2), _MOST_FOLDS)
    fold_of = np.zeros(trials.blocks.max() + 1, int)
    for blocks in by_label:
        fold_of[blocks] = np.arange(len(blocks)) * n_folds // len(blocks)
    return fold_of[trials.blocks]


def _judge(
    trials: _Trials,
    test: ChanceTest,
    margins: Floats,
    needed: float,
    channels: tuple[str, ...],
    enough_blocks: int,
) -> EmotionVerdict:
    pleasant, unpleasant = trials.blocks_of(True), trials.blocks_of(False)
    answered = np.abs(margins) >= needed
    warnings = [*trials.warnings, "Emotion from the bispectrum is unproven on people."]
    if not test.better_than_chance and min(len(pleasant), len(unpleasant)) < enough_blocks:
        warnings.append(
            f"With {len(pleasant)} pleasant and {len(unpleasant)} unpleasant blocks, even a "
            f"perfect result may be chance. Record at least {enough_blocks} of each."
        )
    if pleasant.max() < unpleasant.min() or unpleasant.max() < pleasant.min():
        warnings.append(
            "All blocks of one kind come before the other kind, so drift can pass for emotion. "
            "Mix their order."
        )
    if test.better_than_chance and not answered.any():
        warnings.append("No window met the accepted error, so expect `unsure`. Record more blocks.")
    test.warnings = warnings
    return EmotionVerdict(
        **asdict(test),
        accuracy=share(margins > 0) or 0.0,
        trials=len(margins),
        blocks=len(pleasant) + len(unpleasant),
        blocks_by_label={"pleasant": len(pleasant), "unpleasant": len(unpleasant)},
        answered=share(answered) or 0.0,
        accuracy_when_answered=share(margins[answered] > 0),
        channels=channels,
    )


TRAINER = Trainer(EmotionOptions, train_emotion, evaluate_emotion)
