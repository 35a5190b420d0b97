"""The `intent` model. Its held-out results come with it, so the thresholds can be set later."""

import math
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from acquisition.types import Floats
from classifiers.choice.accumulator import Bounds
from classifiers.choice.score_prior import ScorePrior
from classifiers.choice.ways.intent.evidence import stopping_rule
from classifiers.choice.ways.intent.features import FeatureLayout, Pipeline
from classifiers.choice.ways.intent.levels import N_LEVELS
from classifiers.choice.ways.intent.reader import check_window, layout_for
from classifiers.core.arrays import Array, check_shape
from classifiers.core.model import GuardedModel
from classifiers.core.threshold import assured_log_odds, assured_quantile
from classifiers.features.stft import HOP_S


class LinearClassifier(Struct, frozen=True):
    """Maps features to calibrated log odds."""

    weights: Array
    offset: float

    def __call__(self, features: Floats) -> Floats:
        log_odds: Floats = features.dot(self.weights) + self.offset
        return log_odds

    def raw(self, features: Floats) -> Floats:
        """The scores of a classifier that is not yet calibrated."""
        return self(features)

    def calibrated(self, slope: float, offset: float) -> "LinearClassifier":
        """A copy whose scores are multiplied by `slope`, and then moved by `offset`."""
        return LinearClassifier(self.weights * slope, self.offset * slope + offset)


def side_ratios(choice: Floats, activity: Floats) -> Floats:
    """(..., 2): the log-likelihood ratios of the two acts, from the two classifiers' log odds.

    Idle signal gets as large a choice score as answers do. So only the activity tells an act from
    idling, and the choice divides that evidence between the two acts.
    """
    leader = activity + math.log(2) - np.log1p(np.exp(-np.abs(choice)))
    return np.stack((leader + np.minimum(choice, 0), leader - np.maximum(choice, 0)), axis=-1)


class Thresholds(NamedTuple):
    """The log odds that a single window needs."""

    choice: float  # against the other answer; infinite if none keeps the accepted error
    activity: float  # against idling


class QuestionRule(Struct, frozen=True):
    """When question mode looks for a response, and what it found on held-out trials."""

    first_s: float  # the earliest reaction looked for, after the question
    prior: Array  # of each position, a hop apart
    slope: float  # It calibrates the evidence.
    margins: Array  # (n_trials, n_positions): held-out log odds toward the true answer

    def __post_init__(self) -> None:
        if self.prior.ndim != 1 or not len(self.prior) or not (self.prior >= 1e-12).all():
            raise ValueError("the reaction times are missing")
        if not -1 <= self.first_s <= 60 or self.prior.sum() > 1.001:
            raise ValueError("the reaction times are out of range")
        check_shape("margins", self.margins, (*self.margins.shape[:1], len(self.prior)))

    @property
    def span_s(self) -> tuple[float, float]:
        """The earliest and the latest reaction time."""
        return self.first_s, self.first_s + (len(self.prior) - 1) * HOP_S


class SelfPacedRule(Struct, frozen=True):
    """How often self-paced mode fired falsely on held-out signal, at each threshold."""

    refractory_s: float
    budget: float  # false activations a minute
    thresholds: Array  # falling
    false_rates: Array  # held-out false activations a minute at each threshold
    margins: Array  # held-out log odds toward the true answer, at the activations

    def __post_init__(self) -> None:
        check_shape("thresholds", self.thresholds, (self.false_rates.size,))
        check_shape("false_rates", self.false_rates, (self.false_rates.size,))
        check_shape("margins", self.margins, (self.margins.size,))
        if not 0 <= self.refractory_s <= 3600:
            raise ValueError("the refractory time is out of range")

    def threshold(self, budget: float | None = None) -> float:
        """The lowest threshold that keeps within the budget, as every higher one does."""
        within = np.maximum.accumulate(self.false_rates) <= (budget or self.budget)
        return float(self.thresholds[within][-1]) if within.any() else math.inf


class IntentModel(GuardedModel, frozen=True, kw_only=True, tag="choice"):
    """One person's two classifiers. Model files name this kind `choice`."""

    training = "classifiers.choice.ways.intent.training.train"
    format_version = 2

    yes: str
    no: str
    pause_labels: tuple[str, ...]
    window: tuple[float, float]
    pipeline: Pipeline
    choice: LinearClassifier  # yes against no
    activity: LinearClassifier  # an answer against idling
    level_limits: Array  # A window outside them is not answered.
    trained_with_hum: bool
    margins: Array  # held-out log odds toward the true answer
    question: QuestionRule
    self_paced: SelfPacedRule | None = None
    accepted_error: float
    auc: float | None = None
    bounds: Bounds = Bounds()
    idle: Array | None = None  # (n_windows, 2): held-out choice and activity, with nobody answering

    def __post_init__(self) -> None:
        super().__post_init__()
        check_window(*self.window)
        if not 0 < self.accepted_error <= 0.5:
            raise ValueError("the accepted error is out of range")
        check_shape("choice", self.choice.weights, (self.layout.size,))
        check_shape("activity", self.activity.weights, (self.layout.size,))
        check_shape("level_limits", self.level_limits, (2, N_LEVELS, len(self.channels)))
        check_shape("margins", self.margins, (self.margins.size,))
        if self.idle is not None:
            check_shape("idle", self.idle, (self.idle.size // 2, 2))

    def thresholds(self, accepted_error: float) -> Thresholds:
        """What a single window at a marker must pass."""
        choice = assured_log_odds(self.margins, accepted_error)
        return Thresholds(choice, self._activity_threshold(choice, accepted_error))

    def question_thresholds(self, accepted_error: float) -> tuple[Thresholds, Thresholds]:
        """What question mode must pass to answer early, and to answer at its deadline."""
        early, final = stopping_rule(self.question.margins, accepted_error)
        choice = min(final, assured_log_odds(self.margins, accepted_error))
        activity = self._activity_threshold(choice, accepted_error)
        # Format 1 stopped early whatever the activity, and its probabilities must stay the same.
        to_stop = -math.inf if self.idle is None else activity
        return Thresholds(early, to_stop), Thresholds(final, activity)

    def _activity_threshold(self, choice: float, accepted_error: float) -> float:
        """With it, idle windows are answered at most half as often as the accepted error."""
        if accepted_error >= 0.5:
            return -math.inf
        least, unmeasured = -math.log(5 * accepted_error), -math.log(3 * accepted_error)
        if self.idle is None:
            return unmeasured
        # An idle window that fails the choice's threshold is not answered, however active it is.
        activities = np.where(np.abs(self.idle[:, 0]) >= choice, self.idle[:, 1], least)
        limit = assured_quantile(activities, accepted_error / 2)
        return float(activities.max(initial=unmeasured)) if limit is None else max(limit, least)

    @property
    def score_prior(self) -> ScorePrior:
        """How far questions in rounds may trust the yes/no classifier."""
        return ScorePrior.of(self.margins)

    @property
    def layout(self) -> FeatureLayout:
        """The features that both classifiers take."""
        return layout_for(len(self.channels), self.window, self.pipeline)
