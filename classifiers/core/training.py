"""How a model is trained and judged, whatever its kind."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cached_property
from importlib import import_module
from typing import Any, TypeAlias

from msgspec import Struct, structs

from acquisition.channels import find_channels
from acquisition.errors import UserError, concerning, listing
from acquisition.types import Bools, Recording
from classifiers.core.model import GuardedModel, Model
from classifiers.core.trials import TrialRow, Trials

Progress: TypeAlias = Callable[[float], None]  # called with the share done, from 0 to 1
Given: TypeAlias = Mapping[str, Any]  # the user's options by name; None is one not given


class Findings(Struct, dict=True):
    """A verdict. Its fields are what `--json` prints."""

    @cached_property
    def table(self) -> list[TrialRow]:
        """A row for each trial, set by whoever judges. It is no field, and so not in the JSON."""
        return []

    def sentences(self) -> list[str]:
        """In plain words, the most important first."""
        raise NotImplementedError

    def figures(self) -> list[tuple[str, str]]:
        """The numbers behind the sentences, as rows of a table."""
        return []

    def cautions(self) -> list[str]:
        return []

    def warn(self, warnings: Sequence[str]) -> None:
        """Adds cautions, if this kind of verdict has any."""

    def name_model(self, id: str) -> None:
        """Called once the model is saved, and so has an id."""


@dataclass(frozen=True)
class Trainer:
    """How one kind of model is trained, and judged on other recordings."""

    options_type: type[Any]  # a dataclass, which checks its values
    train_model: Callable[[Sequence[Recording], Any, Progress], tuple[Model, Findings]]
    evaluate_model: Callable[[Sequence[Recording], Any, Given, Progress], Findings]
    changeable: tuple[str, ...] = ()  # the options that `evaluate` can take in place of the model's
    trials: Callable[[Sequence[Recording], Any, str | None], Trials] | None = None  # of one band

    def options(self, given: Given) -> Any:
        return self.options_type(**taken_by(self.options_type, given))

    def train(
        self, recordings: Sequence[Recording], options: Any, progress: Progress
    ) -> tuple[Model, Findings]:
        with _timing_warnings(recordings) as warnings:
            model, findings = self.train_model(recordings, options, progress)
        findings.warn(warnings)
        if warnings and isinstance(model, GuardedModel):
            model = structs.replace(model, warnings=(*model.warnings, *warnings))
        return model, findings

    def evaluate(
        self, recordings: Sequence[Recording], model: Any, given: Given, progress: Progress
    ) -> Findings:
        with _timing_warnings(recordings) as warnings:
            findings = self.evaluate_model(recordings, model, given, progress)
        findings.warn(warnings)
        return findings


@dataclass(frozen=True)
class Evaluator:
    """How a way that needs no model is judged on recordings."""

    options_type: type[Any]  # a dataclass, which checks its values
    evaluate_way: Callable[[Sequence[Recording], Any, Progress], Findings]

    def evaluate(
        self, recordings: Sequence[Recording], options: Any, progress: Progress
    ) -> Findings:
        with _timing_warnings(recordings) as warnings:
            findings = self.evaluate_way(recordings, options, progress)
        findings.warn(warnings)
        return findings


@contextmanager
def _timing_warnings(recordings: Sequence[Recording]) -> Iterator[list[str]]:
    """Misplaced markers look like a poor signal, so a refusal names them too."""
    warnings = list(dict.fromkeys(each for one in recordings for each in one.timing_warnings))
    try:
        yield warnings
    except UserError as error:
        if not warnings:
            raise
        raise UserError(" ".join((*warnings, str(error)))) from error


def trainer_of(kind: type[Model]) -> Trainer:
    trainer: Trainer = import_module(kind.training).TRAINER
    return trainer


def option_names(options_type: type[Any]) -> list[str]:
    return [each.name for each in fields(options_type)]


def taken_by(options_type: type[Any], given: Given) -> dict[str, Any]:
    return {name: given[name] for name in option_names(options_type) if given.get(name) is not None}


def columns_of(recording: Recording, channels: Sequence[str]) -> list[int]:
    with concerning(recording.name):
        return find_channels(channels, recording.channels)


def shared_channels(recordings: Sequence[Recording], wanted: tuple[str, ...]) -> tuple[str, ...]:
    first = recordings[0]
    if wanted:
        return tuple(dict.fromkeys(first.channels[i] for i in columns_of(first, wanted)))
    common = tuple(name for name in first.channels if all(name in r.channels for r in recordings))
    if not common:
        each = "; ".join(f"{r.name}: {listing(r.channels)}" for r in recordings)
        raise UserError(f"The recordings have no EEG channel in common. {each}.")
    return common


def require_trials(
    labels: Bools, names: tuple[str, str], dropped: Mapping[str, int], fewest: int, advised: int
) -> None:
    """Refuses too few usable trials of either kind. `names` has that of the true labels first."""
    first, second = int(labels.sum()), int((~labels).sum())
    if min(first, second) >= fewest:
        return
    message = (
        f"There are {first} usable {names[0]} and {second} {names[1]}; at least {fewest} of each "
        f"are needed, and {advised} of each are advised."
    )
    if dropped:
        reasons = listing(f"{n} for {reason}" for reason, n in dropped.items())
        message += f" Left out: {reasons}. `ayenay decode` shows each channel's quality."
    raise UserError(message)


def no_progress(done: float) -> None:
    return
