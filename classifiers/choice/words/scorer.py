"""How much an epoch looks like the response to a counted word. NumPy alone."""

from collections.abc import Callable

import numpy as np
from msgspec import Struct

from acquisition.types import Floats
from classifiers.core.arrays import Array, check_shape
from classifiers.features.covariance import upper_triangle

_LIMIT = 4.0  # in a channel's usual amplitudes
_RIDGE = 0.05  # of covariances whose diagonal is about 1


class Limiter(Struct, frozen=True):
    """Keeps a blink or a movement from outweighing the ordinary epochs."""

    scales: Array  # (n_channels,): each one's usual amplitude
    usual_power: float  # of a limited epoch

    def __call__(self, epochs: Floats) -> tuple[Floats, Floats]:
        """The limited epochs, and a weight up to 1 for each: the inverse of its excess power."""
        limited = _LIMIT * np.tanh(epochs / (_LIMIT * self.scales))
        power = np.square(limited).mean(axis=(1, 2))
        return limited, self.usual_power / np.maximum(power, self.usual_power)


class Shape(Struct, frozen=True):
    """xDAWN covariances with the response's time course (Barachant and Congedo 2014)."""

    filters: Array  # (n_channels, n_filters)
    templates: Array  # (n_steps, n_templates)

    @property
    def size(self) -> int:
        return int(self.filters.shape[1] + self.templates.shape[1])

    def covariances(self, limited: Floats) -> Floats:
        templates = np.broadcast_to(self.templates, (len(limited), *self.templates.shape))
        joined = np.concatenate((templates, limited @ self.filters), axis=2)
        return np.asarray(
            joined.swapaxes(1, 2) @ joined / joined.shape[1] + _RIDGE * np.eye(self.size)
        )


class Scorer(Struct, frozen=True):
    """The sum of two views: the waveform itself, and its covariance in the tangent space."""

    limiter: Limiter
    waveform: Array  # (n_steps, n_channels)
    shape: Shape
    whitener: Array
    tangent: Array
    offset: float

    def check(self, n_steps: int, n_channels: int) -> None:
        shape = self.shape
        check_shape("scales", self.limiter.scales, (n_channels,))
        check_shape("waveform", self.waveform, (n_steps, n_channels))
        check_shape("filters", shape.filters, (n_channels, shape.filters.size // n_channels))
        check_shape("templates", shape.templates, (n_steps, shape.templates.size // n_steps))
        check_shape("whitener", self.whitener, (shape.size, shape.size))
        check_shape("tangent", self.tangent, (shape.size * (shape.size + 1) // 2,))
        if not (self.limiter.scales > 0).all() or not self.limiter.usual_power > 0:
            raise ValueError("the usual amplitudes are out of range")

    def __call__(self, epochs: Floats) -> tuple[Floats, Floats]:
        """The score and the weight of each of (n_epochs, n_steps, n_channels)."""
        limited, weights = self.limiter(epochs)
        tangents = tangent_vectors(self.shape.covariances(limited), self.whitener)
        scores = np.tensordot(limited, self.waveform) + tangents @ self.tangent + self.offset
        return scores, weights


def on_eigenvalues(function: Callable[[Floats], Floats], matrices: Floats) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    changed = function(np.maximum(values, 1e-12))
    return np.asarray((vectors * changed[..., None, :]) @ vectors.swapaxes(-1, -2))


def tangent_vectors(covariances: Floats, whitener: Floats) -> Floats:
    upper, scale = upper_triangle(len(whitener))
    logarithms = on_eigenvalues(np.log, whitener @ covariances @ whitener)
    return np.asarray(logarithms.reshape(len(covariances), -1)[:, upper] * scale)
