"""A ridge classifier for each view (a subset of the features), and the stacking that joins them."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from acquisition.types import Bools, Floats, Ints
from classifiers.core.model import sigmoid

View: TypeAlias = slice | Ints  # It selects columns of the features. Views may overlap.

# The penalties are in units of the number of features. Ridge on ±1 labels is shrinkage LDA.
_PENALTIES = np.logspace(-1.5, 1, 6)
_STACKING_PENALTY = 0.1
_EVEN_SHARE = 0.02  # Few trials estimate a view's worth poorly, so none is dropped outright.
_SLOPE_PENALTY = np.diag([0.01, 0.0])  # It keeps the fit defined where all scores are equal.
_MOST_NEWTON_STEPS = 50


def fit_views(
    features: Floats, labels: Bools, views: Sequence[View]
) -> tuple[Floats, Floats, Floats]:
    """Fits every column of (n_trials, n_columns) labels at once, as permutation tests need.

    Returns weights (n_features, n_columns), offsets (n_columns,), and each view's share
    (n_views, n_columns).
    """
    targets = np.where(labels, 1.0, -1.0)
    targets -= targets.mean(axis=0)
    mean = features.mean(axis=0, dtype=float)
    scaled = features - mean
    scale = np.sqrt(np.einsum("tf,tf->f", scaled, scaled) / len(scaled))
    scale[scale <= 1e-12 * np.abs(mean)] = 1  # Such a feature is constant.
    scaled *= 1 / scale
    fits = [_fit_view(scaled[:, view], targets) for view in views]
    shares = _stack(np.array([left_out for _, left_out in fits]), targets)
    weights = np.zeros((features.shape[1], labels.shape[1]))
    for view, (view_weights, _), share in zip(views, fits, shares, strict=True):
        weights[view] += view_weights * share / scale[view, None]
    return weights, -mean @ weights, shares


def _fit_view(scaled: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Weights that give unseen trials scores of unit spread, and each trial's own such score."""
    weights, left_out = ridge(scaled, targets, _PENALTIES * scaled.shape[1])
    spread = left_out.std(axis=0) + 1e-12
    return weights / spread, (left_out - left_out.mean(axis=0)) / spread


def ridge(centred: Floats, targets: Floats, penalties: Floats) -> tuple[Floats, Floats]:
    """Weights and leave-one-out predictions, each column under the penalty that predicts it best.

    Equal to scikit-learn's `RidgeCV(alpha_per_target=True)`. One decomposition, of the smaller of
    the two Gram matrices, serves every penalty, so the time is linear in many trials.
    """
    n_trials, n_features = centred.shape
    wide = n_trials <= n_features
    values, vectors = np.linalg.eigh(centred @ centred.T if wide else centred.T @ centred)
    kept = values > 1e-12 * max(values[-1], 1)
    values, vectors = values[kept], vectors[:, kept]
    basis = vectors if wide else centred @ (vectors / np.sqrt(values))
    projected, squares = basis.T @ targets, basis**2
    least = np.full(targets.shape[1], np.inf)
    chosen, left_out = np.zeros_like(least), np.zeros_like(targets)
    for penalty in penalties:
        shrinkage = values / (values + penalty)
        leverage = 1 / n_trials + squares @ shrinkage
        misses = (targets - basis @ (shrinkage[:, None] * projected)) / (1 - leverage[:, None])
        better = (errors := np.square(misses).sum(axis=0)) < least
        least[better], chosen[better] = errors[better], penalty
        left_out[:, better] = (targets - misses)[:, better]
    return centred.T @ (basis @ (projected / (values[:, None] + chosen))), left_out


def _stack(scores: Floats, targets: Floats) -> Floats:
    """Each view's share, from regressing the labels on the leave-one-out scores.

    The scores are (n_views, n_trials, n_columns).
    Views that repeat each other share a weight, and none counts against its own sign.
    """
    n_views, n_trials, _ = scores.shape
    between = np.einsum("vtc,wtc->cvw", scores, scores) / n_trials
    with_labels = np.einsum("vtc,tc->cv", scores, targets)[..., None] / n_trials
    solved = np.linalg.solve(between + _STACKING_PENALTY * np.eye(n_views), with_labels.clip(0))
    worth = solved[..., 0].T.clip(0) + _EVEN_SHARE
    shares: Floats = worth / worth.sum(axis=0)
    return shares


def held_out_scores(
    features: Floats, labels: Bools, views: Sequence[View], splits: Sequence[tuple[Ints, Ints]]
) -> Floats:
    """Each trial's score, for every column of labels, from a fit that never saw its fold."""
    scores = np.zeros(labels.shape)
    for train, test in splits:
        weights, offsets, _ = fit_views(features[train], labels[train], views)
        scores[test] = features[test] @ weights + offsets
    return scores


def calibrate(scores: Floats, labels: Bools) -> tuple[float, float]:
    """Slope and offset from held-out scores to log odds, with both classes equally likely.

    Platt scaling. Targets softened by Jeffreys' prior keep a perfect separation of few trials
    from claiming certainty.
    """
    n_positive, n_negative = int(labels.sum()), int((~labels).sum())
    if not n_positive or not n_negative:
        return 0.0, 0.0
    soft = np.where(labels, (n_positive + 0.5) / (n_positive + 1), 0.5 / (n_negative + 1))
    balance = len(labels) / 2 / np.where(labels, n_positive, n_negative)
    spread = float(scores.std()) or 1.0
    slope, offset = logistic_fit(scores / spread, soft, balance)
    # Scores that point the wrong way are noise, and must not be turned into confidence.
    return (slope / spread, offset) if slope > 1e-3 else (1e-3 / spread, 0.0)


def logistic_fit(scores: Floats, targets: Floats, weights: Floats) -> tuple[float, float]:
    """Slope and offset by Newton's method, for targets from 0 to 1.

    Equal to scikit-learn's `LogisticRegression(C=100)`, whose import would be much of a training.
    """
    design, fit = np.column_stack((scores, np.ones(len(scores)))), np.zeros(2)
    for _ in range(_MOST_NEWTON_STEPS):
        found = sigmoid(design @ fit)
        gradient = design.T @ (weights * (found - targets)) + _SLOPE_PENALTY @ fit
        curvature = design.T * (weights * found * (1 - found)) @ design + _SLOPE_PENALTY
        step = np.linalg.solve(curvature, gradient)
        fit -= step
        if np.abs(step).max() < 1e-9:
            break
    return float(fit[0]), float(fit[1])
