"""Fits the state's classifier, and judges it on stretches of time that the fit never saw."""

from collections.abc import Sequence

import numpy as np

from acquisition.types import Bools, Floats, Ints
from classifiers.core.chance import ChanceTest, chance_test, fixed_score_test, with_permutations
from classifiers.stability.conditions import LabelledWindow
from classifiers.stability.window import WINDOW_S

_N_FOLDS = 3
_PIECES_A_STRETCH = 2
# The penalty is fixed, since overlapping windows would lead any search to one that is too weak.
_SHRINKAGE = 0.5


def features_and_labels(windows: Sequence[LabelledWindow]) -> tuple[Floats, Bools]:
    """A missing value is replaced by the feature's mean, whatever the label."""
    features = np.array([each.features for each in windows])
    means = np.nansum(features, axis=0) / np.isfinite(features).sum(axis=0).clip(1)
    labels = np.array([each.stable for each in windows])
    return np.where(np.isfinite(features), features, means), labels


def fit_discriminant(features: Floats, labels: Bools) -> tuple[Floats, Floats]:
    """Shrinkage LDA. Returns the point half way between the conditions, and the weights."""
    centre = (features[labels].mean(axis=0) + features[~labels].mean(axis=0)) / 2
    return centre, _ridge_weights(features, labels[:, None])[:, 0]


def _ridge_weights(features: Floats, labels: Bools) -> Floats:
    """Weights for each column of labels. Ridge regression on two labels is shrinkage LDA."""
    scale = features.std(axis=0)
    scale[scale < 1e-9] = np.inf  # a constant feature gets no weight
    scaled = (features - features.mean(axis=0)) / scale
    covariance = scaled.T @ scaled / len(scaled) + _SHRINKAGE * np.eye(len(scale))
    weights = np.linalg.solve(covariance, scaled.T @ (2.0 * labels - 1) / len(scaled))
    return np.asarray(weights / scale[:, None])


def held_out_splits(windows: Sequence[LabelledWindow]) -> list[tuple[Bools, Bools]]:
    """Each third of each condition is held out in turn, with the windows that overlap it."""
    folds = _folds(np.array([each.stable for each in windows]), 1)[0]
    # Recordings are put far apart, so that windows of two never seem to overlap.
    ends = np.array([each.recording * 10**9 + each.second for each in windows])
    splits = []
    for fold in range(_N_FOLDS):
        test = folds == fold
        overlapped = (ends[test, None] + np.arange(1 - WINDOW_S, WINDOW_S)).ravel()
        splits.append((~np.isin(ends, overlapped), test))
    return splits


def compare_with_chance(pieces: Sequence[LabelledWindow]) -> ChanceTest:
    """Shuffles the labels by stretches of time, and fits again for each shuffle."""
    features, stable = features_and_labels(pieces)
    folds, stretches = _folds(stable, _PIECES_A_STRETCH)
    labels = with_permutations(stable, folds, stretches)
    scores = np.zeros(labels.shape)
    for fold in range(_N_FOLDS):
        train, test = folds != fold, folds == fold
        weights = _ridge_weights(features[train], labels[train])
        scores[test] = (features[test] - features[train].mean(axis=0)) @ weights
    return chance_test(scores, labels, stretches)


def compare_scores_with_chance(scores: Floats, stable: Bools) -> ChanceTest:
    """The same test for a finished model's scores of pieces."""
    return fixed_score_test(scores, stable, units=_folds(stable, _PIECES_A_STRETCH)[1])


def _folds(stable: Bools, stretch_length: int) -> tuple[Ints, Ints]:
    """Each row's fold and stretch. A fold holds whole stretches of both conditions."""
    folds, stretches = np.zeros((2, len(stable)), int)
    for condition in (False, True):
        rows = np.flatnonzero(stable == condition)
        numbers = np.arange(len(rows)) // stretch_length
        folds[rows] = numbers * _N_FOLDS // (numbers[-1] + 1)
        stretches[rows] = 2 * numbers + condition
    return folds, stretches
