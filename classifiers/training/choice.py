"""Training and evaluating the yes/no model."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from msgspec import structs

from acquisition.errors import listing
from acquisition.types import Recording
from classifiers.models.choice import ChoiceModel
from classifiers.training.attribution import attribute
from classifiers.training.chance import ChanceTest, chance_test, with_permutations
from classifiers.training.dataset import Dataset, build_dataset
from classifiers.training.fit import fit_model
from classifiers.training.plan import TrainingOptions
from classifiers.training.verdict import HeldOut, Verdict, judge
from classifiers.training.views import held_out_scores


def train_choice(
    recordings: Sequence[Recording],
    options: TrainingOptions,
    progress: Callable[[float], None] = lambda _: None,
) -> tuple[ChoiceModel, Verdict]:
    """The model is fitted on every trial; the verdict, on whole models that each lack a fold."""
    data = build_dataset(recordings, options, lambda done: progress(done / 2))
    rows = np.arange(len(data.labels))
    splits = data.splits(rows)
    held_out = []
    for train, test in splits:
        held_out.append(HeldOut(fit_model(data, train), test))
        progress(0.5 + 0.4 * len(held_out) / len(splits))
    verdict = judge(data, held_out, permutation_test(data))
    model = structs.replace(
        fit_model(data, rows),
        trained_on=tuple(recording.fingerprint for recording in recordings),
        better_than_chance=verdict.better_than_chance,
        auc=verdict.auc,
    )
    attribute(verdict, data, model, splits)
    progress(1.0)
    return model, verdict


def permutation_test(data: Dataset) -> ChanceTest:
    """Refits the classifier and the weights of its views for every shuffle and fold."""
    labels = with_permutations(data.labels, data.folds)
    splits = data.splits(np.arange(len(data.labels)))
    views = list(data.layout.views.values())
    return chance_test(held_out_scores(data.trials.features, labels, views, splits), labels)


def options_of(model: ChoiceModel) -> TrainingOptions:
    return TrainingOptions(
        yes=model.yes,
        no=model.no,
        window=model.window,
        channels=model.channels,
        pipeline=model.pipeline,
        mains=model.mains,
        pause_labels=model.pause_labels,
        accepted_error=model.accepted_error,
        false_per_minute=model.self_paced.budget if model.self_paced else None,
    )


def evaluate_choice(
    recordings: Sequence[Recording],
    model: ChoiceModel,
    options: TrainingOptions | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Verdict:
    options = replace(options or options_of(model), channels=model.channels)
    span = (model.question.first_s, len(model.question.prior))
    data = build_dataset(recordings, options, progress, span, fewest=1)
    labels = with_permutations(data.labels, data.sources)
    scores = np.broadcast_to(model.choice(data.trials.features)[:, None], labels.shape)
    verdict = judge(data, [HeldOut(model, np.arange(len(labels)))], chance_test(scores, labels))
    verdict.model = model.id
    if seen := [each.name for each in recordings if each.fingerprint in model.trained_on]:
        verdict.held_out = False
        verdict.warnings.append(f"It was trained on {listing(seen)}, so these figures flatter it.")
    if not model.better_than_chance:
        verdict.warnings.append("In training this model was no better than chance.")
    return verdict
