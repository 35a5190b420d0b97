"""Open a recording of any supported format."""

import math
from pathlib import Path

from acquisition.errors import UserError, listing
from acquisition.files import mne_formats
from acquisition.files.xdf.reader import read_xdf
from acquisition.types import Recording, SourceOptions

_XDF_SUFFIXES = (".xdf", ".xdfz", ".xdf.gz")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
SUFFIXES = (*_XDF_SUFFIXES, *mne_formats.SUFFIXES, *_TEXT_SUFFIXES)
_NO_OPTIONS = SourceOptions()


def read_recordings(path: Path, options: SourceOptions = _NO_OPTIONS) -> list[Recording]:
    """One recording, or one for each connection in a file from `serve --record`."""
    if options.rate is not None and not 1e-3 <= options.rate < math.inf:
        raise UserError(f"--rate {options.rate:g} is not a rate. Give the samples a second.")
    try:
        _check_is_file(path)
        return _read(path, options)
    except OSError as error:
        raise UserError(
            f"Cannot read {error.filename or path}: {error.strerror or error}. "
            "Check the path and its permissions."
        ) from error


def _read(path: Path, options: SourceOptions) -> list[Recording]:
    name = path.name.lower()
    if name.endswith(_XDF_SUFFIXES):
        return read_xdf(path, options)
    return [mne_formats.read_with_mne(path, options)]


def _check_is_file(path: Path) -> None:
    if path.is_file():
        if path.stat().st_size == 0:
            raise UserError(f"{path} is empty. Choose another recording.")
        return
    if path.is_dir():
        raise UserError(f"{path} is a folder. Name one of its recordings: {_recordings_in(path)}.")
    if path.exists():
        raise UserError(f"{path} is not a regular file. Save the recording to disk first.")
    if not path.parent.is_dir():
        raise UserError(f"{path} does not exist, nor does its folder. Check the path.")
    raise UserError(
        f"{path} does not exist. Recordings in its folder: {_recordings_in(path.parent)}."
    )


def _recordings_in(folder: Path) -> str:
    names = (entry.name for entry in folder.iterdir())
    return listing(sorted(name for name in names if name.lower().endswith(SUFFIXES)), most=30)
