"""Training and evaluating the `words` model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from msgspec import structs

from acquisition.errors import listing
from acquisition.types import Floats, Recording
from classifiers.choice.evaluation.questions import RoundsFigures
from classifiers.choice.ways.words.model import WordsModel
from classifiers.choice.ways.words.training.dataset import (
    ADVISED_PER_CLASS,
    WordsDataset,
    build_dataset,
)
from classifiers.choice.ways.words.training.fit import fit_scale, fit_scorer
from classifiers.choice.ways.words.training.options import WordsOptions
from classifiers.choice.ways.words.training.questions import (
    ScoredWords,
    bounds_and_questions,
    figures_with,
)
from classifiers.choice.ways.words.training.trials import word_arrays, word_table
from classifiers.choice.ways.words.training.verdict import WordsVerdict, rank_test
from classifiers.core.chance import ChanceTest
from classifiers.core.signature import fit_signature
from classifiers.core.training import Given, Progress, Trainer, no_progress, taken_by
from classifiers.core.trials import numbered

_FEW_TARGETS = 60
_SHOWN_REPEAT_S = 2.0  # A repeat on the page takes no longer, however slow the recording was.
_NOTABLE_LOSS = 0.2  # of the words


def train_words(
    recordings: Sequence[Recording], options: WordsOptions, progress: Progress = no_progress
) -> tuple[WordsModel, WordsVerdict]:
    """The scorer is fitted on every word; its scale, bounds and verdict, on held-out scores."""
    data = build_dataset(recordings, options, lambda done: progress(0.6 * done))
    scores, weights = held_out_scores(data, lambda done: progress(0.6 + 0.3 * done))
    scale = fit_scale(scores, weights, data.labels)
    # In the verdict, not even the scale has seen the words that it is used on.
    scaled, folds = np.zeros(len(scores)), data.folds
    for train, test in data.splits():
        scaled[test] = fit_scale(scores[train], weights[train], data.labels[train])(scores[test])
    words = ScoredWords(scaled, weights, data.labels)
    bounds, judged = bounds_and_questions(words, scale.separation)
    limit, repeat_s = judged.round_limit(), _word_s(data) * (2 + words.fillers)
    fitting = int(options.longest_question_s / min(repeat_s, _SHOWN_REPEAT_S))
    rounds = judged.figures(min(limit, fitting), repeat_s)
    chance = rank_test(ranked(scores, weights), data.labels, folds, cross_validated=True)
    verdict = _verdict(data, words, scale.separation, chance, rounds, len(set(folds)))
    verdict.round_limit = limit
    verdict.table = word_table(
        recordings, data, _log_odds(words, scale.separation), numbered(folds)
    )
    if verdict.targets < _FEW_TARGETS:
        verdict.warnings.append(
            f"There were only {verdict.targets} targets. With {ADVISED_PER_CLASS} or more it will "
            "do better."
        )
    model = WordsModel(
        channels=data.options.channels,
        mains=options.mains,
        better_than_chance=verdict.better_than_chance,
        answered=rounds.answered,
        round_limit=limit,
        warnings=tuple(verdict.warnings),
        trained_on=tuple(recording.fingerprint for recording in recordings),
        signature=fit_signature(data.spans, data.options.channels),
        target=options.target,
        other=options.other,
        window=options.window,
        scorer=fit_scorer(data.epochs, data.labels),
        scale=scale,
        bounds=bounds,
        auc=verdict.auc,
    )
    progress(1.0)
    return model, verdict


def held_out_scores(data: WordsDataset, progress: Progress = no_progress) -> tuple[Floats, Floats]:
    """Each word's score and weight, from a scorer that never saw its fold."""
    scores, weights = np.zeros((2, len(data.labels)))
    for train, test in data.splits():
        scorer = fit_scorer(data.epochs[train], data.labels[train])
        scores[test], weights[test] = scorer(data.epochs[test])
        progress((int(test[-1]) + 1) / len(scores))
    return scores, weights


def ranked(scores: Floats, weights: Floats) -> Floats:
    """One number for each word: a noisy one is drawn toward the ordinary, whose score is 0."""
    return scores * weights


def evaluate_words(
    recordings: Sequence[Recording],
    model: WordsModel,
    changes: Given | None = None,
    progress: Progress = no_progress,
) -> WordsVerdict:
    options = WordsOptions(**taken_by(WordsOptions, structs.asdict(model)))
    options = replace(options, **taken_by(WordsOptions, changes or {}))
    data = build_dataset(recordings, options, progress, for_training=False)
    scores, weights = model.scorer(data.epochs)
    words = ScoredWords(model.scale(scores), weights, data.labels)
    separation = model.scale.separation
    rounds = figures_with(words, separation, _word_s(data), model)
    chance = rank_test(ranked(scores, weights), data.labels, data.sources, cross_validated=False)
    verdict = _verdict(data, words, separation, chance, rounds, 1)
    verdict.table = word_table(recordings, data, _log_odds(words, separation), None)
    verdict.describe_stored(model, recordings)
    return verdict


def _log_odds(words: ScoredWords, separation: float) -> Floats:
    """Of a target against another word, from that word alone."""
    return words.weights * separation * (words.scores - separation / 2)


def _word_s(data: WordsDataset) -> float:
    """The usual time from one word to the next."""
    return float(np.median(np.abs(np.diff(data.times))))


def _verdict(
    data: WordsDataset,
    words: ScoredWords,
    separation: float,
    chance: ChanceTest,
    rounds: RoundsFigures,
    folds: int,
) -> WordsVerdict:
    right = (words.scores > separation / 2) == words.labels
    verdict = WordsVerdict(
        **structs.asdict(chance),
        trials=len(right),
        targets=int(words.labels.sum()),
        dropped=data.dropped,
        folds=folds,
        accuracy=round(float(right[words.labels].mean() + right[~words.labels].mean()) / 2, 4),
        rounds=rounds,
    )
    if data.broken_channels:
        verdict.warnings.append(
            f"Left out, as often flat, railed or noisy: {listing(data.broken_channels)}."
        )
    if (lost := sum(data.dropped.values())) > _NOTABLE_LOSS * (lost + verdict.trials):
        reasons = listing(f"{n} for {reason}" for reason, n in data.dropped.items())
        verdict.warnings.append(f"Many words could not be used: {reasons}.")
    return verdict


TRAINER = Trainer(WordsOptions, train_words, evaluate_words, ("target", "other"), word_arrays)
