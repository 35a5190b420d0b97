"""The verdict on a way of answering, for one person. A way adds its own figures to these."""

from collections.abc import Sequence
from typing import ClassVar

from acquisition.errors import listing
from acquisition.types import Recording
from classifiers.choice.evaluation.questions import RoundsFigures
from classifiers.core.chance import ChanceTest
from classifiers.core.model import GuardedModel


class WayVerdict(ChanceTest, kw_only=True):
    trials: int
    dropped: dict[str, int]  # trials without a usable window, by reason
    accuracy: float  # of single trials, had each been answered
    rounds: RoundsFigures

    def sentences(self) -> list[str]:
        return super().sentences() + ([self.rounds.sentence()] if self.better_than_chance else [])


class UntrainedVerdict(WayVerdict, kw_only=True):
    """Of a way that needs no model."""

    at_chance: ClassVar[str]  # what such a result means in this way, and what to do

    def sentences(self) -> list[str]:
        if self.better_than_chance:
            return super().sentences()
        return [f"No better than chance: {self.at_chance}"]

    def trial_counts(self) -> str:
        dropped = listing(f"{n} {reason}" for reason, n in self.dropped.items())
        return f"{self.trials} (dropped: {dropped})"


class ModelVerdict(WayVerdict, kw_only=True):
    """Of a way that is trained."""

    folds: int
    round_limit: int | None = None  # the person's; `rounds` may stop short of it, for time
    held_out: bool = True  # false if `evaluate` was given a training recording
    model: str = ""

    def name_model(self, id: str) -> None:
        self.model = id

    def describe_stored(self, model: GuardedModel, recordings: Sequence[Recording]) -> None:
        """Adds what `evaluate` must say of a model that was trained earlier."""
        self.model, self.round_limit = model.id, model.round_limit
        if seen := model.seen_among(recordings):
            self.held_out = False
            self.warnings.append(f"It was trained on {listing(seen)}, so these figures flatter it.")
        if not model.better_than_chance:
            self.warnings.append("In training this model was no better than chance.")
        if model.failed_check:
            self.warnings.append("It failed its last check, so it answers nothing until it passes.")
