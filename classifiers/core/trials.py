"""Single trials, for those who want to look behind a verdict."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acquisition.types import Bools, Floats, Ints, Recording


class TrialRow(NamedTuple):
    recording: str
    time: float  # of its marker, in seconds from the recording's start
    fold: int | None  # None if nothing was fitted, or the trial was unusable
    label: str
    score: float | None  # held-out log odds of the first label
    answer: str | None
    reason: str | None


class TrialTime(NamedTuple):
    source: int  # which recording
    time: float  # on its clock

    def shown(self, recordings: Sequence[Recording]) -> tuple[str, float]:
        recording = recordings[self.source]
        start = float(recording.stamps[0]) if len(recording.stamps) else self.time
        return recording.name, round(self.time - start, 4)


class TrialOutcome(NamedTuple):
    place: TrialTime
    label: bool  # true for the first of the two
    reason: str | None  # why it is not answered
    log_odds: float | None = None
    fold: int | None = None


def scored_outcomes(
    sources: Ints,
    times: Floats,
    labels: Bools,
    log_odds: Floats,
    folds: Ints | None,
    reasons: Sequence[str] = (),
) -> Iterator[TrialOutcome]:
    """From arrays with a row for each usable trial. A reason is empty for one that is answered."""
    for row, place in enumerate(map(TrialTime, sources.tolist(), times.tolist())):
        reason = reasons[row] if reasons else ""
        fold = None if folds is None else int(folds[row])
        yield TrialOutcome(place, bool(labels[row]), reason or None, float(log_odds[row]), fold)


def table_of(
    recordings: Sequence[Recording],
    outcomes: Iterable[TrialOutcome],
    labels: tuple[str, str],
    answers: bool = True,
) -> list[TrialRow]:
    """In order of time. Without `answers`, one trial is only a part of a question's evidence."""
    rows = []
    for place, label, reason, log_odds, fold in sorted(outcomes, key=lambda each: each.place):
        answer = "unsure" if reason or log_odds is None else labels[log_odds <= 0]
        score = None if log_odds is None else round(log_odds, 4)
        where = place.shown(recordings)
        rows.append(
            TrialRow(*where, fold, labels[not label], score, answer if answers else None, reason)
        )
    return rows


@dataclass(frozen=True, kw_only=True, eq=False)
class Trials:
    """The usable trials, as `train` sees them. The first axis of each array is the trial."""

    features: Floats
    feature_names: tuple[str, ...]
    labels: Ints  # 1 for yes or a target, else 0
    folds: Ints
    splits: list[tuple[Ints, Ints]]  # for `cv=`; no training trial shares signal with a test trial
    epochs: Floats  # (n_trials, n_channels, n_times) in µV
    rate: float  # of the epochs
    channels: tuple[str, ...]
    recordings: NDArray[np.str_]
    times: Floats  # of each marker, in seconds from its recording's start

    def __repr__(self) -> str:
        n_trials, n_features = self.features.shape
        return (
            f"<Trials: {n_trials} trials, {int(self.labels.sum())} of them labelled 1, "
            f"{n_features} features, {len(self.splits)} folds>"
        )


def places(
    recordings: Sequence[Recording], sources: Ints, times: Floats
) -> tuple[NDArray[np.str_], Floats]:
    pairs = zip(sources.tolist(), times.tolist(), strict=True)
    names, seconds = zip(*(TrialTime(*pair).shown(recordings) for pair in pairs), strict=True)
    return np.array(names), np.array(seconds)


def numbered(folds: Ints) -> Ints:
    """From 0, as the splits are."""
    return np.unique(folds, return_inverse=True)[1]
