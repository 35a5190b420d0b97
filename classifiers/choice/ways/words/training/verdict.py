"""What a `words` model did on words that it had not seen, in figures and in words."""

import math

import numpy as np

from acquisition.types import Bools, Floats, Ints
from classifiers.choice.evaluation.verdict import ModelVerdict
from classifiers.core.chance import SIGNIFICANCE, Z_95, ChanceTest, ranks, with_permutations


class WordsVerdict(ModelVerdict, kw_only=True):
    """Its trials are words. In its accuracy, the targets and the others count alike."""

    targets: int

    def sentences(self) -> list[str]:
        which = "that it had not seen" if self.held_out else "that include its own training words"
        return [
            *super().sentences(),
            f"From one word alone, it told the counted word from the others {self.accuracy:.0%} "
            f"of the time, on {self.trials} words {which}.",
        ]

    def figures(self) -> list[tuple[str, str]]:
        rows = super().figures()
        rows.append(("Balanced accuracy", f"{self.accuracy:.1%}"))
        rows.append(("Words", f"{self.targets} counted, {self.trials - self.targets} others"))
        if self.rounds.median_rounds and self.better_than_chance:
            rows.append(("Repeats to an answer", f"{self.rounds.median_rounds:g} (median)"))
        return rows


def rank_test(scores: Floats, labels: Bools, groups: Ints, cross_validated: bool) -> ChanceTest:
    """Shuffles the labels within each group, against fixed scores. The interval is DeLong's.

    In cross-validation each pair of words meets twice, once with either in the training set. That
    doubles the variance of the AUC under chance, which shuffling without refitting would miss.
    """
    overall, n_targets, n_others = ranks(scores), int(labels.sum()), int((~labels).sum())
    rank_sums = np.array([overall[column].sum() for column in with_permutations(labels, groups).T])
    areas = (rank_sums - n_targets * (n_targets + 1) / 2) / (n_targets * n_others)
    area, middle = float(areas[0]), areas[1:].mean()
    by_chance = middle + (areas[1:] - middle) * math.sqrt(1 + cross_validated)
    p_value = (1 + int((by_chance >= area - 1e-12).sum())) / len(areas)

    variance = sum(
        float(np.var((overall[rows] - ranks(scores[rows])) / (~rows).sum(), ddof=1) / rows.sum())
        for rows in (labels, ~labels)
    )
    low, high = np.clip(area + Z_95 * math.sqrt(variance) * np.array([-1, 1]), 0, 1).tolist()
    return ChanceTest(
        auc=round(area, 4),
        auc_interval=(round(low, 4), round(high, 4)),
        p_value=round(p_value, 4),
        better_than_chance=p_value < SIGNIFICANCE and low > 0.5,
    )
