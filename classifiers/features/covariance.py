"""Spatial covariance in the tangent space (Barachant and others 2012), in NumPy alone."""

from functools import lru_cache

import numpy as np

from acquisition.types import Floats, Ints


def shrunk(covariance: Floats, n_samples: int) -> Floats:
    """Oracle approximating shrinkage, as scikit-learn has it. It keeps the matrix invertible."""
    n = len(covariance)
    mean_square = float(np.vdot(covariance, covariance)) / n**2
    level = float(covariance.trace()) / n
    denominator = (n_samples + 1) * (mean_square - level**2 / n)
    share = min((mean_square + level**2) / denominator, 1.0) if denominator > 0 else 1.0
    result = covariance * (1 - share)
    result.flat[:: n + 1] += share * level + 1e-12
    return result


def inverse_root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    root: Floats = (vectors / np.sqrt(values)) @ vectors.T
    return root


def tangent_vector(covariance: Floats, whitener: Floats) -> Floats:
    """The covariance as seen from the reference whose `inverse_root` is `whitener`."""
    values, vectors = np.linalg.eigh(whitener @ covariance @ whitener)
    logarithm = (vectors * np.log(values)) @ vectors.T
    upper, scale = upper_triangle(len(values))
    vector: Floats = logarithm.take(upper) * scale
    return vector


@lru_cache(maxsize=8)
def upper_triangle(n: int) -> tuple[Ints, Floats]:
    """Flat indices of the upper triangle, and the factors that preserve the matrix's norm."""
    rows, columns = np.triu_indices(n)
    return rows * n + columns, np.where(rows == columns, 1, np.sqrt(2))
