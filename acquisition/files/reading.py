"""Open a recording of any supported format."""

import math
from pathlib import Path

from acquisition.errors import UserError, listing
from acquisition.files import mne_formats
from acquisition.files.bids import with_events
from acquisition.files.text.reader import read_table
from acquisition.files.xdf.chunks import MAGIC
from acquisition.files.xdf.reader import read_xdf
from acquisition.types import Recording, SourceOptions

_XDF_SUFFIXES = (".xdf", ".xdfz", ".xdf.gz")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
SUFFIXES = (*_XDF_SUFFIXES, *mne_formats.SUFFIXES, *_TEXT_SUFFIXES)
_COMPANIONS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_NO_OPTIONS = SourceOptions()


def read_recordings(path: Path, options: SourceOptions = _NO_OPTIONS) -> list[Recording]:
    """One recording, or one for each connection in a file from `serve --record`."""
    if options.rate is not None and not 1e-3 <= options.rate < math.inf:
        raise UserError(f"--rate {options.rate:g} is not a rate. Give the samples a second.")
    try:
        _check_is_file(path)
        return with_events(_read(path, options), path, options)
    except OSError as error:
        raise UserError(
            f"Cannot read {error.filename or path}: {error.strerror or error}. "
            "Check the path and its permissions."
        ) from error


def _read(path: Path, options: SourceOptions) -> list[Recording]:
    name = path.name.lower()
    with path.open("rb") as file:
        starts_like_xdf = file.read(len(MAGIC)) == MAGIC  # `serve --record` takes any name
    if starts_like_xdf or name.endswith(_XDF_SUFFIXES):
        return read_xdf(path, options)
    if name.endswith(mne_formats.SUFFIXES):
        return [mne_formats.read_with_mne(path, options)]
    if name.endswith(_TEXT_SUFFIXES):
        return [read_table(path, options)]
    if main_suffix := _COMPANIONS.get(path.suffix.lower()):
        raise UserError(f"{path} is part of a recording. Open {path.with_suffix(main_suffix)}.")
    raise UserError(
        f"{path} is not a known kind of recording. Export it as one of: {listing(SUFFIXES)}."
    )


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
