"""Trains a model for each person of a folder. A bad recording, or person, fails alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from acquisition.errors import UserError
from acquisition.files.duplicates import without_duplicates
from acquisition.limits import check_decodable
from acquisition.types import Recording, SourceOptions
from classifiers.core.model import Model
from classifiers.core.training import Findings, columns_of, no_progress, trainer_of
from classifiers.core.trials import TrialRow
from service.cohort.batch import (
    Batch,
    FileFailure,
    on_recordings,
    path_for_workers,
    run_on_file,
    with_same_channels,
)
from service.cohort.parallel import CRASHED, ParallelRunner


@dataclass
class PersonOutcome:
    """One person's outcome: a model and its verdict, or else an error."""

    files: list[Path] = field(default_factory=list)
    failures: list[FileFailure] = field(default_factory=list)
    model: Model | None = None
    verdict: Findings | None = None
    # Pickling a verdict leaves its table out, so the table travels here.
    table: list[TrialRow] = field(default_factory=list)
    error: str | None = None


def train_each(
    people: Mapping[str, Sequence[Path]],
    source: SourceOptions,
    kind: type[Model],
    options: Any,
    runner: ParallelRunner,
) -> dict[str, PersonOutcome]:
    tasks = [
        partial(
            _train, {path: path_for_workers(path, runner) for path in paths}, source, kind, options
        )
        for paths in people.values()
    ]
    outcomes = (each or PersonOutcome(error=CRASHED) for each in runner.run(tasks))
    return dict(zip(people, outcomes, strict=True))


def _train(
    places: Mapping[Path, Path], source: SourceOptions, kind: type[Model], options: Any
) -> PersonOutcome:
    """`places` says where this process finds each of the files that the user named."""
    read = partial(on_recordings, partial(_usable, source.channels), source)
    parts = [run_on_file(read, path, place) for path, place in places.items()]
    batch = Batch(
        [result for part in parts for result in part.results],
        [failure for part in parts for failure in part.failures],
    )
    if not batch.results:
        return PersonOutcome(failures=batch.failures, error="No recording is usable.")
    if not source.channels:  # One odd montage must not narrow the model to the shared channels.
        batch = with_same_channels(batch)
    outcome = PersonOutcome(
        list(dict.fromkeys(each.file for each in batch.results)), batch.failures
    )
    recordings = without_duplicates(
        replace(each.value, name=each.file.name) for each in batch.results
    )
    try:
        outcome.model, verdict = trainer_of(kind).train(recordings, options, no_progress)
        outcome.verdict, outcome.table = verdict, verdict.table
    except UserError as error:
        outcome.error = str(error)
    except Exception as error:  # The other people are still wanted, whatever this one raises.
        outcome.error = f"Training failed ({type(error).__name__}: {error}). Please report this."
    return outcome


def _usable(channels: Sequence[str], recording: Recording) -> Recording:
    check_decodable(recording.rate, len(recording.channels), recording.name)
    columns_of(recording, channels)
    return recording
