"""Training and evaluating the `intent` model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from msgspec import structs

from acquisition.types import Recording
from classifiers.choice.ways.intent.model import IntentModel
from classifiers.choice.ways.intent.training.attribution import attribute
from classifiers.choice.ways.intent.training.dataset import IntentDataset, build_dataset
from classifiers.choice.ways.intent.training.fit import fit_model
from classifiers.choice.ways.intent.training.measure import HeldOut, measure
from classifiers.choice.ways.intent.training.plan import IntentOptions
from classifiers.choice.ways.intent.training.trials import trial_arrays
from classifiers.choice.ways.intent.training.user_classifier import (
    linear_if_it_is,
    name_of,
    own_permutation_test,
)
from classifiers.choice.ways.intent.training.verdict import IntentVerdict
from classifiers.choice.ways.intent.training.window import (
    build_with_picked_window,
    corrected_for_picking,
    may_be_cued,
)
from classifiers.core.chance import ChanceTest, chance_test, fixed_score_test, with_permutations
from classifiers.core.linear import held_out_scores
from classifiers.core.parallel import run_parallel
from classifiers.core.signature import fit_signature
from classifiers.core.training import Given, Progress, Trainer, no_progress, taken_by

_WIDE = 24  # With fewer channels, most time goes on Python, which threads take in turns.


def train_intent(
    recordings: Sequence[Recording], options: IntentOptions, progress: Progress = no_progress
) -> tuple[IntentModel, IntentVerdict]:
    """The model is fitted on every trial; the verdict, on whole models that each lack a fold."""
    picks_window = may_be_cued(recordings, options)
    build = build_with_picked_window if picks_window else build_dataset
    data = build(recordings, options, lambda done: progress(done / 2))
    rows = np.arange(len(data.labels))
    splits = data.splits(rows)
    own, channels = options.classifier, data.options.channels

    def test_against_chance() -> tuple[ChanceTest, int | None]:
        if own is None:
            return permutation_test(data), None
        return own_permutation_test(
            own, data.trials.features, data.labels, data.folds, splits, options.permutations
        )

    pieces: list[Callable[[], Any]] = [
        *(partial(fit_model, data, train) for train in (rows, *(train for train, _ in splits))),
        partial(fit_signature, data.spans, channels),
        test_against_chance,
    ]
    fitted = []
    # A user's own classifier may be safe neither in a thread nor in a fork.
    in_turn = (piece() for piece in pieces)
    for each in run_parallel(pieces, len(channels) >= _WIDE) if own is None else in_turn:
        fitted.append(each)
        progress(0.5 + 0.4 * len(fitted) / len(pieces))
    whole, *models, signature, (chance, shuffles) = fitted
    held_out = [HeldOut(model, test) for model, (_, test) in zip(models, splits, strict=True)]
    verdict = measure(data, held_out, corrected_for_picking(chance) if picks_window else chance)
    if picks_window and not verdict.better_than_chance and not data.options.is_cued:
        verdict.warnings.append("If the markers are cues and not responses, try --window=0:2.")
    if shuffles is not None:
        verdict.classifier, verdict.permutations = name_of(own), shuffles
    model = structs.replace(
        whole,
        choice=linear_if_it_is(whole.choice, data.trials.features),
        trained_on=tuple(recording.fingerprint for recording in recordings),
        better_than_chance=verdict.better_than_chance,
        auc=verdict.auc,
        answered=verdict.rounds.answered,
        round_limit=verdict.round_limit,
        signature=signature,
    )
    attribute(verdict, data, model, splits)
    progress(1.0)
    return structs.replace(model, warnings=tuple(verdict.warnings)), verdict


def permutation_test(data: IntentDataset) -> ChanceTest:
    """Refits the classifier and the weights of its views for every shuffle and fold."""
    labels = with_permutations(data.labels, data.folds)
    splits = data.splits(np.arange(len(data.labels)))
    views = list(data.choice_views.values())
    return chance_test(held_out_scores(data.trials.features, labels, views, splits), labels)


def options_of(model: IntentModel) -> IntentOptions:
    """The options that the model was trained with."""
    budget = model.self_paced.budget if model.self_paced else None
    return IntentOptions(**taken_by(IntentOptions, structs.asdict(model)), false_per_minute=budget)


def evaluate_intent(
    recordings: Sequence[Recording],
    model: IntentModel,
    changes: Given | None = None,
    progress: Progress = no_progress,
) -> IntentVerdict:
    """Measures a trained model on recordings, with its guard."""
    options = replace(options_of(model), **taken_by(IntentOptions, changes or {}))
    span = (model.question.first_s, len(model.question.prior))
    data = build_dataset(recordings, options, progress, span, fewest=1, model=model)
    chance = fixed_score_test(model.choice(data.trials.features), data.labels, data.sources)
    verdict = measure(data, [HeldOut(model, np.arange(len(data.labels)))], chance)
    verdict.describe_stored(model, recordings)
    return verdict


TRAINER = Trainer(
    IntentOptions, train_intent, evaluate_intent, ("yes", "no", "accepted_error"), trial_arrays
)
