"""Runs one study's work on many files, in parallel. A bad file costs only itself."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Generic, Protocol, TypeAlias, TypeVar

from acquisition.errors import UserError, listing
from acquisition.files import read_recordings
from acquisition.types import Recording, SourceOptions
from service.cohort.parallel import CRASHED, ParallelRunner

T = TypeVar("T")

_FILES_PER_WORKER = 10  # Starting a worker takes about as long as this many short files.


class _HasChannels(Protocol):
    @property
    def channels(self) -> tuple[str, ...]: ...


@dataclass(frozen=True)
class FileResult(Generic[T]):
    file: Path
    name: str
    value: T
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class FileFailure:
    file: Path
    error: str

    def __str__(self) -> str:
        return self.error if self.file.name in self.error else f"{self.file}: {self.error}"

    def summary(self) -> dict[str, str]:
        """The failure as `--json` lists it."""
        return {"file": str(self.file), "error": self.error}


@dataclass
class Batch(Generic[T]):
    """The results and the failures of one piece of work over many files."""

    results: list[FileResult[T]] = field(default_factory=list)
    failures: list[FileFailure] = field(default_factory=list)

    @property
    def values(self) -> list[T]:
        return [result.value for result in self.results]


FileWork: TypeAlias = Callable[[Path], Batch[T]]
Pooled = TypeVar("Pooled", bound=_HasChannels)


def on_recordings(work: Callable[[Recording], T], options: SourceOptions, path: Path) -> Batch[T]:
    """A file from `serve --record` holds one recording for each connection."""
    batch: Batch[T] = Batch()
    recordings = read_recordings(path, options)
    for number, recording in enumerate(recordings, 1):
        name = path.name if len(recordings) == 1 else f"{path.name} #{number}"
        try:
            batch.results.append(FileResult(path, name, work(recording), recording.notes))
        except UserError as error:
            batch.failures.append(
                FileFailure(path, f"{name}: {error}" if recordings[1:] else str(error))
            )
    return batch


def run_batch(work: FileWork[T], paths: Sequence[Path], runner: ParallelRunner) -> Batch[T]:
    """Results come in the order of `paths`. Raises only if no file is usable."""
    batch: Batch[T] = Batch()
    distinct: dict[str, Path] = {}
    for path in paths:
        # Trials that were counted twice would look twice as sure.
        if (real := os.path.realpath(path)) in distinct:
            batch.failures.append(FileFailure(path, "It is named twice, and is used once."))
        distinct.setdefault(real, path)
    tasks = [
        partial(run_on_file, work, path, path_for_workers(path, runner))
        for path in distinct.values()
    ]
    for path, part in zip(distinct.values(), runner.run(tasks, _FILES_PER_WORKER), strict=True):
        batch.results += part.results if part else []
        batch.failures += part.failures if part else [FileFailure(path, CRASHED)]
    if not batch.results:
        raise UserError("\n".join(map(str, batch.failures)))
    return batch


def path_for_workers(path: Path, runner: ParallelRunner) -> Path:
    """A cluster's workers have working folders of their own."""
    return path.absolute() if runner.cluster else path


def run_on_file(work: FileWork[T], path: Path, place: Path) -> Batch[T]:
    """Run `work` on the file at `place`, and name it `path` in results and errors."""
    try:
        batch = work(place)
    except UserError as error:
        batch = Batch(failures=[FileFailure(path, str(error))])
    except Exception as error:  # The other files are still wanted, whatever this one raises.
        cause = f"It could not be analysed ({type(error).__name__}: {error})."
        batch = Batch(failures=[FileFailure(path, f"{cause} Check it with `ayenay inspect`.")])
    return Batch(
        [replace(result, file=path) for result in batch.results],
        [FileFailure(path, each.error.replace(str(place), str(path))) for each in batch.failures],
    )


def with_same_channels(batch: Batch[Pooled]) -> Batch[Pooled]:
    """Keep the recordings that can be pooled: those with the most common channels."""
    montages = [value.channels for value in batch.values]
    common = max(montages, key=montages.count)
    odd = [
        FileFailure(
            result.file,
            f"Its channels ({listing(result.value.channels)}) differ from the other files' "
            f"({listing(common)}). Name shared ones with --channels.",
        )
        for result in batch.results
        if result.value.channels != common
    ]
    kept = [result for result in batch.results if result.value.channels == common]
    return Batch(kept, batch.failures + odd)
