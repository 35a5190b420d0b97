"""Finds the recordings in a folder or a BIDS tree, and the person of each."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from acquisition.errors import UserError
from acquisition.files.bids.inheritance import stem_of
from acquisition.files.reading import is_recording

_SUBJECT = re.compile(r"sub-[A-Za-z0-9]+")
# A bare number counts as a run only after another, so that `cap-1` and `cap-2` stay two people.
_RUN = re.compile(r"([-_ ](run|ses|session|day)[-_]?\d+|(?<=\d)(r|_)\d+)+$", re.IGNORECASE)


def is_folder_of_recordings(path: Path) -> bool:
    return path.is_dir() and not is_recording(path)


def with_folders_opened(paths: Iterable[Path]) -> list[Path]:
    return [
        file
        for path in paths
        for file in (recordings_in(path) if is_folder_of_recordings(path) else [path])
    ]


def recordings_in(folder: Path) -> list[Path]:
    """List a folder's recordings. In a BIDS tree, only the subjects' raw EEG counts."""
    found = sorted(_walk(folder))
    if (folder / "dataset_description.json").is_file():
        found = [
            path
            for path in found
            if _SUBJECT.fullmatch(path.relative_to(folder).parts[0]) and "_eeg." in path.name
        ]
    if not found:
        raise UserError(f"{folder} holds no recordings. Name the folder that does, or the files.")
    return found


def people_in(folder: Path) -> dict[str, list[Path]]:
    people: dict[str, list[Path]] = {}
    for path in recordings_in(folder):
        people.setdefault(person_of(path.relative_to(folder)), []).append(path)
    return dict(sorted(people.items()))


def person_of(relative: Path) -> str:
    """The BIDS subject, or else the first folder, or else the file's name without its run."""
    if subject := next(filter(None, map(_SUBJECT.match, relative.parts)), None):
        return subject[0]
    if len(relative.parts) > 1:
        return relative.parts[0]
    stem = stem_of(relative)
    return _RUN.sub("", stem) or stem


def _walk(folder: Path) -> Iterator[Path]:
    for parent, folders, files in os.walk(folder):
        entries = [Path(parent, name) for name in (*folders, *files) if not name.startswith(".")]
        found = [path for path in entries if is_recording(path)]
        yield from found
        folders[:] = [name for name in folders if Path(parent, name) in {*entries} - {*found}]
