"""Fits the scorer. Nothing in it is searched for, so it holds for few targets too."""

import numpy as np
from scipy import linalg
from sklearn.linear_model import LogisticRegression

from acquisition.types import Bools, Floats
from classifiers.choice.words.model import SEPARATIONS, Scale
from classifiers.choice.words.scorer import Limiter, Scorer, Shape, on_eigenvalues, tangent_vectors
from classifiers.features.covariance import inverse_root

_MEDIAN_TO_DEVIATION = 1.4826
_SHRINKAGE = 0.02
_MOST_COMPONENTS = 32  # the cost grows with their cube
_N_FILTERS, _N_TEMPLATES = 4, 2


def fit_scorer(epochs: Floats, labels: Bools) -> Scorer:
    scales = np.maximum(_MEDIAN_TO_DEVIATION * np.median(np.abs(epochs), axis=(0, 1)), 1e-3)
    power = np.square(Limiter(scales, 1.0)(epochs)[0]).mean(axis=(1, 2))
    limiter = Limiter(scales, max(float(np.median(power)), 1e-6))
    limited, weights = limiter(epochs)
    target, other = (np.average(limited[rows], 0, weights[rows]) for rows in (labels, ~labels))
    noise = limited - np.where(labels[:, None, None], target, other)
    noise *= np.sqrt(weights / weights.sum())[:, None, None]
    spatial = _shrunk(_lagged(noise, 0))

    waveform = _fit_waveform(target - other, noise, spatial)
    shape = _fit_shape(target - other, spatial)
    covariances = shape.covariances(limited)
    values, vectors = np.linalg.eigh(on_eigenvalues(np.log, covariances).mean(axis=0))
    whitener = inverse_root((vectors * np.exp(values)) @ vectors.T)
    tangents = tangent_vectors(covariances, whitener)
    tangent = LogisticRegression(max_iter=500).fit(tangents, labels, weights).coef_[0]

    # The two views count alike: each gives the other words a mean of 0 and a spread of 1.
    first, second = (
        fit_scale(scores, weights, labels)
        for scores in (np.tensordot(limited, waveform), tangents @ tangent)
    )
    offset = -first.centre / first.spread - second.centre / second.spread
    return Scorer(
        limiter, waveform / first.spread, shape, whitener, tangent / second.spread, offset
    )


def fit_scale(scores: Floats, weights: Floats, labels: Bools) -> Scale:
    """A score of weight w is taken to have the variance spread² / w."""
    target, other = (
        float(np.average(scores[rows], 0, weights[rows])) for rows in (labels, ~labels)
    )
    spread = max(float(np.sqrt(np.mean((weights * np.square(scores - other))[~labels]))), 1e-9)
    return Scale(other, spread, float(np.clip((target - other) / spread, *SEPARATIONS)))


def _fit_waveform(response: Floats, noise: Floats, spatial: Floats) -> Floats:
    """LDA with a block-Toeplitz covariance (Sosulski and Tangermann 2022).

    The background is stationary, so its covariance depends only on the lag between two steps.
    """
    components = np.linalg.eigh(spatial)[1][:, -_MOST_COMPONENTS:]
    noise, n_steps = noise @ components, len(response)
    ahead = [_lagged(noise, lag) * (1 - lag / n_steps) for lag in range(n_steps)]
    covariance = np.block(
        [
            [ahead[j - i] if j >= i else ahead[i - j].T for j in range(n_steps)]
            for i in range(n_steps)
        ]
    )
    solved = linalg.solve(_shrunk(covariance), (response @ components).ravel(), assume_a="pos")
    return np.asarray(solved.reshape(n_steps, -1) @ components.T)


def _fit_shape(response: Floats, spatial: Floats) -> Shape:
    """xDAWN (Rivet and others 2009): the filters that raise the response most above the noise."""
    filters = linalg.eigh(response.T @ response, spatial)[1][:, ::-1][:, :_N_FILTERS]
    templates = (response @ filters)[:, :_N_TEMPLATES]
    return Shape(filters, templates / (np.sqrt(np.square(templates).mean(axis=0)) + 1e-12))


def _lagged(noise: Floats, lag: int) -> Floats:
    """The channels' covariance with themselves, `lag` steps later."""
    _, n_steps, n_channels = noise.shape
    earlier, later = noise[:, : n_steps - lag], noise[:, lag:]
    return np.asarray(earlier.reshape(-1, n_channels).T @ later.reshape(-1, n_channels) / n_steps)


def _shrunk(covariance: Floats) -> Floats:
    level = float(covariance.trace()) / len(covariance) + 1e-9
    return (1 - _SHRINKAGE) * covariance + _SHRINKAGE * level * np.eye(len(covariance))
