"""Allows for a classifier whose scores are less telling today than they were in training.

A calibration of a few dozen trials gives the scores' mean only roughly, and on another run they can
spread far more widely. Their plain sum would then be confidently wrong. So both are integrated out,
under a normal-inverse-gamma prior: large scores that disagree show a noisy day, and count for less.
"""

from typing import NamedTuple

import numpy as np

from acquisition.types import Floats

_SPREAD_TRIALS = 8  # The prior of the spread is worth so many trials: it is known to about 25%.
_MOST_MEAN_TRIALS = 50  # However long the calibration was, the mean also changes between days.


class ScorePrior(NamedTuple):
    """Of a round's score, which is the log odds of the true side against the other."""

    mean: float
    variance: float
    trials: float  # The mean is worth so many.

    @classmethod
    def of(cls, margins: Floats) -> "ScorePrior":
        """From held-out scores. Each counts half, since cross-validation doubles the variance."""
        if not len(margins):
            return cls(0.0, 1.0, 1.0)
        trials = min(len(margins) / 2, _MOST_MEAN_TRIALS)
        return cls(float(margins.mean()), max(float(margins.var()), 1e-12), trials)

    def applied(self, totals: Floats, sums: Floats) -> Floats:
        """The totals, with each option no further behind the best than the scores can show.

        `sums` are those of `score_terms` over the same windows.
        """
        likelihoods = self._log_likelihoods(sums[..., :1], sums[..., 1:2], sums[..., 2:])
        best = totals.max(axis=-1, keepdims=True)
        of_best = np.where(totals == best, likelihoods, np.inf).min(axis=-1, keepdims=True)
        return np.asarray(np.maximum(totals, best + np.minimum(likelihoods - of_best, 0)))

    def _log_likelihoods(self, n: Floats, squares: Floats, scores: Floats) -> Floats:
        def fit(residual: Floats) -> Floats:
            scatter = _SPREAD_TRIALS * self.variance + residual
            return np.asarray(-(_SPREAD_TRIALS + n) / 2 * np.log(scatter))

        trained = self.trials * self.mean**2
        explained = (self.trials * self.mean + scores) ** 2 / (self.trials + n)
        telling = fit(np.maximum(squares + trained - explained, 0)) - np.log1p(n / self.trials) / 2
        # A weak model may have beaten chance by luck. Its scores then suit every option alike.
        guessing = fit(squares) - trained / self.variance / 2
        return np.asarray(np.logaddexp(telling, guessing))


def score_terms(ratios: Floats) -> Floats:
    """What a round with two sides adds: one to the count, its square, and each option's score."""
    high, low = ratios.max(axis=-1, keepdims=True), ratios.min(axis=-1, keepdims=True)
    return np.concatenate((high > low, (high - low) ** 2, 2 * ratios - high - low), axis=-1)
