"""The epochs of all recordings, read by the live code, with folds that respect runs and time."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from acquisition.types import Bools, Floats, Ints, Recording
from classifiers.choice.evaluation.collector import WindowCollector, WindowReading, WindowRequest
from classifiers.choice.evaluation.folds import assign_folds, purged_splits
from classifiers.choice.payload import Rejection
from classifiers.choice.ways.words.epochs import EpochReader, span_s
from classifiers.choice.ways.words.labels import known_words
from classifiers.choice.ways.words.training.options import WordsOptions
from classifiers.core.labels import missing_label
from classifiers.core.training import Progress, no_progress, require_trials, shared_channels
from classifiers.core.trials import TrialOutcome, TrialTime

FEWEST_PER_CLASS, ADVISED_PER_CLASS = 15, 100
_MOST_FOLDS = 10
_MOST_BROKEN = 0.25  # of the words; a channel that spoils more is left out


@dataclass(frozen=True)
class WordsDataset:
    """A row for each usable word, in order of recording and time."""

    options: WordsOptions  # its channels are those in use
    epochs: Floats  # (n_words, n_steps, n_channels)
    labels: Bools  # true for a target
    times: Floats
    sources: Ints
    dropped: dict[str, int]
    broken_channels: tuple[str, ...]  # left out
    spans: list[Floats]
    unusable: list[TrialOutcome]

    @property
    def folds(self) -> Ints:
        return assign_folds(self.sources, self.labels, rare=self.labels, most=_MOST_FOLDS)

    def splits(self) -> list[tuple[Ints, Ints]]:
        reach_s = span_s(self.options.window)
        return purged_splits(self.folds, self.sources, self.times, reach_s, self.labels)


def build_dataset(
    recordings: Sequence[Recording],
    options: WordsOptions,
    progress: Progress = no_progress,
    for_training: bool = True,
) -> WordsDataset:
    """For training it leaves out broken channels, and needs more words."""
    options = replace(options, channels=shared_channels(recordings, options.channels))
    plans = [list(known_words(each.markers, options.target, options.other)) for each in recordings]
    labels = np.array([counted for plan in plans for _, counted in plan], bool)
    if not labels.any():
        raise missing_label("target", options.target, recordings)
    if labels.all():
        raise missing_label("other", options.other, recordings)
    found, spans = _collect_all(recordings, plans, options, progress)
    broken = _broken_channels(found, options.channels) if for_training else ()
    if broken:
        options = replace(options, channels=tuple(c for c in options.channels if c not in broken))
        found, spans = _collect_all(recordings, plans, options, no_progress)
    usable = np.array([not isinstance(each, Rejection) for each in found])
    dropped = Counter[str](each.reason for each in found if isinstance(each, Rejection))
    names = f"{options.target!r} words", f"{options.other!r} words"
    fewest = FEWEST_PER_CLASS if for_training else 2
    require_trials(labels[usable], names, dropped, fewest, ADVISED_PER_CLASS)
    places = [TrialTime(source, time) for source, plan in enumerate(plans) for time, _ in plan]
    return WordsDataset(
        options=options,
        epochs=np.array([each for each in found if not isinstance(each, Rejection)]),
        labels=labels[usable],
        times=np.array([place.time for place in places])[usable],
        sources=np.array([place.source for place in places])[usable],
        dropped=dict(dropped),
        broken_channels=broken,
        spans=spans,
        unusable=[
            TrialOutcome(place, label, each.reason)
            for place, label, each in zip(places, labels.tolist(), found, strict=True)
            if isinstance(each, Rejection)
        ],
    )


def _collect_all(
    recordings: Sequence[Recording],
    plans: Sequence[Sequence[tuple[float, bool]]],
    options: WordsOptions,
    progress: Progress,
) -> tuple[list[Floats | Rejection], list[Floats]]:
    found, spans = [], []
    for done, (recording, plan) in enumerate(zip(recordings, plans, strict=True), 1):
        collector = WindowCollector(recording, options.mains, options.channels)
        read = partial(_read, EpochReader(collector.signal, options.channels, options.window))
        found += collector.run([WindowRequest(time, read) for time, _ in plan])
        spans += collector.spans
        progress(done / len(recordings))
    return found, spans


def _read(reader: EpochReader, index: int) -> WindowReading[Floats | Rejection]:
    yield reader.locate(index)
    return reader.read(index)


def _broken_channels(
    found: Sequence[Floats | Rejection], channels: Sequence[str]
) -> tuple[str, ...]:
    faults = (each.bad_channels for each in found if isinstance(each, Rejection))
    counts = Counter(name for names in faults for name in names)
    # What spoils most channels at once is no fault of any one of them.
    usual = sorted(counts[name] for name in channels)[0]
    return tuple(name for name in channels if counts[name] - usual > _MOST_BROKEN * len(found))
