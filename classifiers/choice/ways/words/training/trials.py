"""The words one by one: as a table, and as arrays."""

from collections.abc import Sequence

from acquisition.errors import UserError
from acquisition.types import Floats, Ints, Recording
from classifiers.choice.ways.words.epochs import STEP_S
from classifiers.choice.ways.words.training.dataset import WordsDataset, build_dataset
from classifiers.choice.ways.words.training.options import WordsOptions
from classifiers.core.trials import TrialRow, Trials, numbered, places, scored_outcomes, table_of


def word_table(
    recordings: Sequence[Recording], data: WordsDataset, log_odds: Floats, folds: Ints | None
) -> list[TrialRow]:
    scored = scored_outcomes(data.sources, data.times, data.labels, log_odds, folds)
    return table_of(recordings, [*scored, *data.unusable], ("target", "other"), answers=False)


def word_arrays(recordings: Sequence[Recording], options: WordsOptions, band: str | None) -> Trials:
    if band:
        raise UserError("band is only for intent: the epochs of words have one filter.")
    data = build_dataset(recordings, options)
    names, times = places(recordings, data.sources, data.times)
    epochs, channels = data.epochs.swapaxes(1, 2), data.options.channels
    moments = [options.window[0] + step * STEP_S for step in range(epochs.shape[2])]
    return Trials(
        features=epochs.reshape(len(epochs), -1),
        feature_names=tuple(f"{name} {time:.3f}s" for name in channels for time in moments),
        labels=data.labels.astype(int),
        folds=numbered(data.folds),
        splits=list(data.splits()),
        epochs=epochs,
        rate=1 / STEP_S,
        channels=channels,
        recordings=names,
        times=times,
    )
