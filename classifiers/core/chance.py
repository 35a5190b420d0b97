"""Is a held-out result better than chance? Shared by every trained model."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from msgspec import field

from acquisition.types import Bools, Floats, Ints
from classifiers.core.training import Findings

N_PERMUTATIONS = 499
SIGNIFICANCE = 0.05
Z_95 = 1.959964  # A 95% interval reaches this many standard errors to each side.
_N_BOOTSTRAPS = 1000


class ChanceTest(Findings, kw_only=True):
    """The verdict of a classifier adds its own fields to these."""

    auc: float
    auc_interval: tuple[float, float]  # 95%, by bootstrap
    p_value: float
    better_than_chance: bool
    warnings: list[str] = field(default_factory=list)

    def sentences(self) -> list[str]:
        if self.better_than_chance:
            return ["Better than chance."]
        return ["No better than chance, so it should not be trusted to answer."]

    def figures(self) -> list[tuple[str, str]]:
        low, high = self.auc_interval
        area = f"{self.auc:.3f} (95%: {low:.2f} to {high:.2f})"
        return [("AUC", area), ("Permutation test", f"p = {self.p_value:g}")]

    def cautions(self) -> list[str]:
        return self.warnings

    def warn(self, warnings: Sequence[str]) -> None:
        self.warnings.extend(warnings)


def share(flags: Bools | Sequence[bool]) -> float | None:
    return round(float(np.mean(flags)), 4) if len(flags) else None


def ranks(values: Floats) -> Floats:
    """From 1, with equal values sharing their mean rank. `scipy.stats` is slow to import."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2


def wilson_interval(successes: int, n: int) -> tuple[float, float]:
    """The 95% interval of a share."""
    middle = successes + Z_95**2 / 2
    reach = Z_95 * math.sqrt(successes * (n - successes) / n + Z_95**2 / 4)
    low, high = (round((middle + side * reach) / (n + Z_95**2), 4) for side in (-1, 1))
    return abs(low), high


def auc(scores: Floats, labels: Bools) -> Floats:
    """The area under the ROC curve of each column of (n_trials, ...) scores and labels."""
    positives, negatives = labels.sum(axis=0), (~labels).sum(axis=0)
    rank_sum = (np.apply_along_axis(ranks, 0, scores) * labels).sum(axis=0)
    return np.asarray((rank_sum - positives * (positives + 1) / 2) / (positives * negatives))


def with_permutations(labels: Bools, folds: Ints, units: Ints | None = None) -> Bools:
    """(n_trials, 1 + N_PERMUTATIONS): the true labels, then shuffles within each fold.

    Trials of one unit (a block that carries one label) keep a common label.
    """
    first, unit_of = _units(len(labels), units)
    shuffled = np.tile(labels[first, None], N_PERMUTATIONS)
    rng = np.random.default_rng(0)
    for fold in np.unique(folds):
        members = folds[first] == fold
        shuffled[members] = rng.permuted(shuffled[members], axis=0)
    return np.column_stack((labels, shuffled[unit_of]))


def chance_test(scores: Floats, labels: Bools, units: Ints | None = None) -> ChanceTest:
    """Judge held-out scores. Both arrays have a column for each one of `with_permutations`."""
    areas = auc(scores, labels)
    p_value = float(np.mean(areas >= areas[0] - 1e-12))
    low, high = _bootstrap_interval(scores[:, 0], labels[:, 0], units)
    return ChanceTest(
        auc=round(float(areas[0]), 4),
        auc_interval=(round(low, 4), round(high, 4)),
        p_value=round(p_value, 4),
        better_than_chance=p_value < SIGNIFICANCE and low > 0.5,
    )


def fixed_score_test(
    scores: Floats, labels: Bools, groups: Ints | None = None, units: Ints | None = None
) -> ChanceTest:
    """Judges scores that were not fitted to these labels, which are shuffled within each group."""
    groups = np.zeros(len(labels), int) if groups is None else groups
    shuffled = with_permutations(labels, groups, units)
    return chance_test(np.broadcast_to(scores[:, None], shuffled.shape), shuffled, units)


def _units(n_trials: int, units: Ints | None) -> tuple[Ints, Ints]:
    """Each unit's first trial, and each trial's unit."""
    ids = np.arange(n_trials) if units is None else units
    _, first, unit_of = np.unique(ids, return_index=True, return_inverse=True)
    return first, unit_of


def _bootstrap_interval(scores: Floats, labels: Bools, units: Ints | None) -> tuple[float, float]:
    first, unit_of = _units(len(labels), units)
    rng = np.random.default_rng(0)
    draws = np.zeros((_N_BOOTSTRAPS, len(first)))
    for label in (True, False):
        members = labels[first] == label
        n = int(members.sum())
        draws[:, members] = rng.multinomial(n, np.full(n, 1 / n), _N_BOOTSTRAPS)
    positive, negative = draws[:, unit_of[labels]], draws[:, unit_of[~labels]]
    order = np.argsort(scores[~labels])
    below = np.pad(negative[:, order].cumsum(axis=1), ((0, 0), (1, 0)))
    sides: tuple[Literal["left", "right"], ...] = ("left", "right")  # a tie counts half
    wins = sum(below[:, np.searchsorted(scores[~labels][order], scores[labels], s)] for s in sides)
    areas = (positive * wins).sum(axis=1) / 2 / positive.sum(axis=1) / negative.sum(axis=1)
    low, high = np.quantile(areas, (0.025, 0.975))
    return float(low), float(high)
