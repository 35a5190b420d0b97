"""Recordings, from files and from MNE."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from acquisition import types
from acquisition.errors import UserError
from acquisition.files import read_recordings
from acquisition.files.duplicates import without_duplicates
from acquisition.files.mne_io.raw import from_raw
from acquisition.types import Floats, SourceOptions
from service import export

if TYPE_CHECKING:
    from mne.io import BaseRaw

Source: TypeAlias = "Recording | str | os.PathLike[str] | BaseRaw"
Sources: TypeAlias = "Source | Iterable[Source]"


class Recording:
    """The EEG channels and markers of one file. Made by `read`."""

    def __init__(self, parts: Sequence[types.Recording]) -> None:
        self._parts = tuple(parts)  # Each connection or run is a part.

    @property
    def name(self) -> str:
        return self._parts[0].name

    @property
    def rate(self) -> float:
        """Samples a second."""
        return self._parts[0].rate

    @property
    def channels(self) -> tuple[str, ...]:
        return self._parts[0].channels

    @property
    def samples(self) -> Floats:
        """A copy, (n_channels, n_times), in microvolts. Gaps are closed up, and marked."""
        self._joined  # noqa: B018 (raises if the parts cannot be joined)
        return np.concatenate([part.samples.T for part in self._parts], axis=1)

    @property
    def markers(self) -> list[tuple[float, str]]:
        """Each one's time, in seconds along `samples`, and its label."""
        return list(self._joined[0])

    @property
    def notes(self) -> list[str]:
        """What the reader assumed or left out."""
        return list(dict.fromkeys(note for part in self._parts for note in part.notes))

    def to_mne(self) -> "BaseRaw":
        """A new `mne.io.Raw`, in volts, with the markers as annotations."""
        return export.to_raw(self._parts, self._joined[0])

    def __repr__(self) -> str:
        seconds = sum(part.duration for part in self._parts)
        n_markers = sum(len(part.markers) for part in self._parts)
        return (
            f"<Recording {self.name!r}: {len(self.channels)} channels, {self.rate:g} Hz, "
            f"{seconds:.1f} s, {n_markers} markers>"
        )

    @cached_property
    def _joined(self) -> tuple[list[tuple[float, str]], list[str]]:
        return export.joined(self._parts)


def read(
    source: Source,
    *,
    stream: str | None = None,
    markers: str | None = None,
    events: str | os.PathLike[str] | None = None,
    lock: Literal["response", "cue"] = "response",
    rate: float | None = None,
    labels: Sequence[str] = (),
    unit: str | None = None,
    device: str | None = None,
    extra_channels: Sequence[str] = (),
) -> Recording:
    """Read any file that the commands read, or an `mne.io.Raw`.

    The options are the commands' flags. `extra_channels` count as EEG whatever their type.
    """
    if lock not in ("response", "cue"):
        raise UserError(f"lock takes 'response' or 'cue', not {lock!r}.")
    options = SourceOptions(
        rate=rate,
        labels=names(labels),
        unit=unit,
        device=device,
        channels=names(extra_channels),
        stream=stream,
        markers=markers,
        events=os.fspath(events) if events else None,
        lock_to_response=lock == "response",
    )
    if isinstance(source, Recording) and options != SourceOptions():
        raise UserError(f"{source.name} has been read already. Give the options with its path.")
    return Recording(_parts(source, options))


def recordings_of(sources: Sources, options: SourceOptions) -> list[types.Recording]:
    """Reads the sources as a command reads its files."""
    alone = (
        isinstance(sources, str | bytes | np.ndarray)
        or _is_mne(sources, "BaseEpochs")
        or not isinstance(sources, Iterable)
    )
    listed = [sources] if alone else list(sources)  # type: ignore[arg-type]
    if not listed:
        raise UserError("There is no recording. Give at least one.")
    return without_duplicates(part for source in listed for part in _parts(source, options))


def names(given: str | Iterable[str]) -> tuple[str, ...]:
    """A text is a list with commas, as on the command line."""
    parts = given.split(",") if isinstance(given, str) else map(str, given)
    return tuple(name.strip() for name in parts if name.strip())


def _is_mne(source: object, class_name: str) -> bool:
    """This goes by the class's name, so that MNE is not imported for a path."""
    return any(
        each.__name__ == class_name and each.__module__.startswith("mne.")
        for each in type(source).__mro__
    )


def _parts(source: object, options: SourceOptions) -> Sequence[types.Recording]:
    if isinstance(source, Recording):
        return source._parts
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        return [replace(part, name=path.name) for part in read_recordings(path, options)]
    if _is_mne(source, "BaseEpochs"):
        raise UserError("Epochs are no continuous recording. Give the Raw that they were cut from.")
    if _is_mne(source, "BaseRaw"):
        if options.events or options.stream or options.markers:
            raise UserError("events, stream and markers are for files. Annotate the Raw instead.")
        return from_raw(source, options)
    raise TypeError(
        f"A recording is a path, an mne.io.Raw or a Recording, not {type(source).__name__}."
    )
