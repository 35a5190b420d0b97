"""The trials one by one: as a table, and as arrays."""

from collections.abc import Sequence

import numpy as np

from acquisition.errors import UserError, listing
from acquisition.types import Floats, Ints, Recording
from classifiers.choice.ways.intent.training.dataset import IntentDataset, build_dataset
from classifiers.choice.ways.intent.training.plan import IntentOptions
from classifiers.core.trials import TrialRow, Trials, numbered, places, scored_outcomes, table_of
from classifiers.signal.filters import BROAD, RHYTHM, SLOW, WORKING_RATE

_BANDS = {None: BROAD, "broad": BROAD, "rhythm": RHYTHM, "slow": SLOW}


def trial_table(
    data: IntentDataset, log_odds: Floats, reasons: Sequence[str], folds: Ints | None
) -> list[TrialRow]:
    scored = scored_outcomes(data.sources, data.times, data.labels, log_odds, folds, reasons)
    return table_of(data.recordings, [*scored, *data.unusable], ("yes", "no"))


def trial_arrays(
    recordings: Sequence[Recording], options: IntentOptions, band: str | None
) -> Trials:
    """The epochs come from that band of the filter bank."""
    if band not in _BANDS:
        raise UserError(f"band takes {listing(filter(None, _BANDS))}, not {band!r}.")
    data = build_dataset(recordings, options, branch=_BANDS[band])
    names, times = places(recordings, data.sources, data.times)
    return Trials(
        features=data.trials.features,
        feature_names=data.layout.names(data.options.channels),
        labels=data.labels.astype(int),
        folds=numbered(data.folds),
        splits=data.splits(np.arange(len(data.labels))),
        epochs=np.array(data.epochs, float),
        rate=float(WORKING_RATE),
        channels=data.options.channels,
        recordings=names,
        times=times,
    )
