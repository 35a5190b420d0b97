"""Open a recording of any supported format."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from acquisition.devices.naming import device_named
from acquisition.errors import UserError, listing
from acquisition.files.arrays.matlab import read_matlab
from acquisition.files.arrays.neurosity import read_neurosity
from acquisition.files.arrays.openvibe import read_openvibe
from acquisition.files.arrays.signal_array import SignalArray, array_recording
from acquisition.files.arrays.timeflux import read_timeflux
from acquisition.files.bids.events import with_events
from acquisition.files.bids.inheritance import applicable
from acquisition.files.bids.sidecars import Sidecars
from acquisition.files.duplicates import without_duplicates
from acquisition.files.mne_io import formats
from acquisition.files.mne_io.breaks import with_gaps
from acquisition.files.mne_io.events import EVENTS_ENDINGS, events_beside, is_events_file
from acquisition.files.mne_io.headers import not_continuous
from acquisition.files.mne_io.reader import read_with_mne
from acquisition.files.text.reader import read_table
from acquisition.files.value_notes import with_value_notes
from acquisition.files.xdf.chunks import MAGIC
from acquisition.files.xdf.reader import read_xdf
from acquisition.types import Recording, SourceOptions

_XDF_SUFFIXES = (".xdf", ".xdfz", ".xdf.gz")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".easy")
_ARRAY_READERS: dict[str, Callable[[Path, SourceOptions], SignalArray]] = {
    ".ov": read_openvibe,
    ".mat": read_matlab,
    **dict.fromkeys([".hdf5", ".h5", ".hdf"], read_timeflux),
    **dict.fromkeys([".json", ".jsonl", ".ndjson"], lambda path, _: read_neurosity(path)),
}
# Most MATLAB, HDF5 and JSON files in a folder are no recordings, so they are read only if named.
_FOUND_IN_FOLDERS = (*_XDF_SUFFIXES, *formats.SUFFIXES, *_TEXT_SUFFIXES, ".ov")
SUFFIXES = tuple(dict.fromkeys([*_FOUND_IN_FOLDERS, *_ARRAY_READERS]))
_BIDS_TABLES = ("_events.tsv", "_channels.tsv", "_electrodes.tsv", "_scans.tsv", "_sessions.tsv")
_DOCUMENTS = ("readme", "license", "licence", "changes", "participants", "sha256sums")
# A file with one of these suffixes is part of a recording, whose main file has the other.
_COMPANIONS = {
    ".eeg": ".vhdr",
    ".vmrk": ".vhdr",
    ".amrk": ".ahdr",
    ".fdt": ".set",
    ".info": ".easy",
    ".head": ".data",
    ".dap": ".dat",
    ".rs3": ".dat",
    ".dpa": "",
    ".cef": "",
}
_ZIP_START, _MODEL_PART = b"PK\3\4", b"model.json"
_NEUROSCAN_START = b"Version 3.0"
_NO_OPTIONS = SourceOptions()


def read_recordings(path: Path, options: SourceOptions = _NO_OPTIONS) -> list[Recording]:
    """One recording, or one for each connection in a file from `serve --record`."""
    if options.rate is not None and not 1e-3 <= options.rate < math.inf:
        raise UserError(f"--rate {options.rate:g} is not a rate. Give the samples a second.")
    device_named(options.device)  # A misspelt name is refused even where no device is needed.
    try:
        _check_is_file(path)
        return _read_with_sidecars(path, options)
    except MemoryError:
        raise UserError(
            f"{path} does not fit in memory. Split it, or use a machine with more."
        ) from None
    except OSError as error:
        raise UserError(
            f"Cannot read {error.filename or path}: {error.strerror or error}. "
            "Check the path and its permissions."
        ) from error


def read_files(paths: Iterable[Path], options: SourceOptions) -> list[Recording]:
    """The recordings of files that are used together, each named after its file, without copies."""
    return without_duplicates(
        replace(part, name=path.name) for path in paths for part in read_recordings(path, options)
    )


def is_recording(path: Path) -> bool:
    """Whether an entry of a folder is a recording, by its name alone. A few formats are folders."""
    name = path.name.lower()
    if path.is_dir():
        return name.endswith(formats.FOLDER_SUFFIXES)
    is_other = name.endswith((*_BIDS_TABLES, *EVENTS_ENDINGS)) or path.stem.lower() in _DOCUMENTS
    return name.endswith(_FOUND_IN_FOLDERS) and not is_other


def _read_with_sidecars(path: Path, options: SourceOptions) -> list[Recording]:
    named = [Path(options.events)] if options.events else []
    table = next(iter(named or applicable(path, "events.tsv")), None)
    mne_events = None if table else events_beside(path)
    if table and is_events_file(table):
        table, mne_events = None, table
    sidecars = Sidecars(path)
    try:
        found = _read(path, options, sidecars, mne_events)
    except UserError as error:
        if not sidecars.unread:
            raise
        # A sidecar that could not be read may hold just what is missing.
        raise UserError(" ".join([str(error), *sidecars.unread])) from error
    recordings = [with_value_notes(sidecars.noted(each)) for each in found]
    return list(map(with_gaps, with_events(recordings, table, options) if table else recordings))


def _read(
    path: Path, options: SourceOptions, sidecars: Sidecars, mne_events: Path | None
) -> list[Recording]:
    name, start = path.name.lower(), b""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(64)
    if start.startswith(_ZIP_START) and (_MODEL_PART in start or name.endswith(".ayenay")):
        raise UserError(f"{path} is a model, not a recording. Give a model with --model.")
    is_xdf = start.startswith(MAGIC) or name.endswith(_XDF_SUFFIXES)  # `--record` takes any name.
    if not is_xdf and (kind := formats.kind_of_file(path, start)):
        return [read_with_mne(path, kind, options, sidecars, mne_events)]
    if mne_events and options.events:
        raise UserError(
            f"{mne_events} counts the samples of a recording that MNE reads, and {path.name} is "
            "none. Give --events a table with onsets in seconds."
        )
    if is_xdf:
        return read_xdf(path, options, sidecars)
    if name.endswith(_TEXT_SUFFIXES):
        return [read_table(path, options, sidecars)]
    if reader := _ARRAY_READERS.get(path.suffix.lower()):
        return [array_recording(path, reader(path, options), options, sidecars)]
    if start.startswith(_NEUROSCAN_START):
        raise not_continuous(path, "Neuroscan's epochs")
    headers = (path.with_suffix(suffix) for suffix in (".vhdr", ".lay"))
    main = next(filter(Path.is_file, headers), None) if name.endswith(".dat") else None
    if path.suffix.lower() in _COMPANIONS:
        main = path.with_suffix(_COMPANIONS[path.suffix.lower()])
    if main:
        raise UserError(f"{path} is part of a recording. Open {main}.")
    raise UserError(
        f"{path} is not a known kind of recording. Export it as one of: {listing(SUFFIXES)}."
    )


def _check_is_file(path: Path) -> None:
    if path.is_file():
        if path.stat().st_size == 0:
            raise UserError(f"{path} is empty. Choose another recording.")
        return
    if path.is_dir():
        if is_recording(path):
            return
        raise UserError(f"{path} is a folder. Name one of its recordings: {_recordings_in(path)}.")
    if path.exists():
        raise UserError(f"{path} is not a regular file. Save the recording to disk first.")
    if not path.parent.is_dir():
        raise UserError(f"{path} does not exist, nor does its folder. Check the path.")
    raise UserError(
        f"{path} does not exist. Recordings in its folder: {_recordings_in(path.parent)}."
    )


def _recordings_in(folder: Path) -> str:
    return listing(sorted(entry.name for entry in folder.iterdir() if is_recording(entry)), most=30)
