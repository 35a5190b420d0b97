"""From files to a report, for each study: the work on one file, then the pooling."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from acquisition.types import Recording, SourceOptions
from classifiers.attention.study import cut_attention_epochs, study_attention
from classifiers.bands.study import study_bands
from classifiers.choice.study.maps import cut_choice_trials
from classifiers.choice.study.statistics import study_choice
from classifiers.emotion.study import cut_emotion_blocks, study_emotion
from classifiers.signal.filters import Mains
from service.cohort.batch import Batch, Pooled, on_recordings, run_batch, with_same_channels
from service.cohort.parallel import ParallelRunner
from service.reports.attention import attention_report
from service.reports.bands import bands_report
from service.reports.choice import choice_report
from service.reports.emotion import emotion_report
from service.reports.report import StudyReport
from service.reports.stability import stability_report, study_file

logger = logging.getLogger(__name__)

T = TypeVar("T")
StudyOutcome: TypeAlias = tuple[StudyReport, Batch[Any]]


@dataclass(frozen=True)
class StudyInputs:
    paths: Sequence[Path]
    options: SourceOptions
    mains: Mains
    runner: ParallelRunner


def choice(inputs: StudyInputs, pause: str | None, **labels: str) -> StudyOutcome:
    batch = _pool(inputs, partial(cut_choice_trials, labels=labels, pause=pause))
    return choice_report(study_choice(batch.values, labels), batch.values, labels), batch


def attention(inputs: StudyInputs, **labels: str) -> StudyOutcome:
    batch = _pool(inputs, partial(cut_attention_epochs, labels=labels))
    return attention_report(study_attention(batch.values, labels), labels), batch


def emotion(inputs: StudyInputs, rest: str, **labels: str) -> StudyOutcome:
    batch = _pool(inputs, partial(cut_emotion_blocks, labels=labels, rest=rest))
    return emotion_report(study_emotion(batch.values, labels)), batch


def stability(inputs: StudyInputs) -> StudyOutcome:
    work = partial(study_file, inputs.options, inputs.mains)
    batch = _log_notes(run_batch(work, inputs.paths, inputs.runner))
    return stability_report(batch), batch


def bands(inputs: StudyInputs) -> StudyOutcome:
    batch = _log_notes(_each(inputs, partial(study_bands, channels=inputs.options.channels)))
    return bands_report(batch), batch


STUDIES: dict[str, Callable[..., StudyOutcome]] = {
    study.__name__: study for study in (choice, attention, emotion, stability, bands)
}


def _each(inputs: StudyInputs, work: Callable[[Recording], T]) -> Batch[T]:
    on_file = partial(on_recordings, work, inputs.options)
    return run_batch(on_file, inputs.paths, inputs.runner)


def _pool(inputs: StudyInputs, cut: Callable[..., Pooled]) -> Batch[Pooled]:
    batch = _each(inputs, partial(cut, channels=inputs.options.channels, mains=inputs.mains))
    return _log_notes(with_same_channels(batch))


def _log_notes(batch: Batch[T]) -> Batch[T]:
    """Log notes and failures now, because the pooling may fail for lack of those files."""
    for note in dict.fromkeys(note for result in batch.results for note in result.notes):
        logger.info("%s", note)
    for failure in batch.failures:
        logger.warning("Left out: %s", failure)
    return batch
