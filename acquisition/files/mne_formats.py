"""EDF, BDF, GDF, BrainVision, EEGLAB and FIF, read through MNE a block at a time."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.columns import plan_columns
from acquisition.errors import UserError
from acquisition.files.assembly import BLOCK_VALUES, Assembly, regular_stamps
from acquisition.files.compression import unpacked
from acquisition.files.mne_guards import check_header, is_discontinuous
from acquisition.markers import marker_label
from acquisition.types import Column, Floats, Marker, Recording, SourceOptions
from acquisition.units import microvolts_per

_FORMATS = {
    ".edf": "EDF",
    ".bdf": "BDF",
    ".gdf": "GDF",
    ".vhdr": "BrainVision",
    ".set": "EEGLAB",
    ".fif": "FIF",
    ".fif.gz": "FIF",
}
SUFFIXES = tuple(_FORMATS)
_BIOSEMI_TRIGGER_LEVELS = 1 << 16  # higher bits of Status report the amplifier's own state
_MOST_BLOCKS = 128  # for some formats MNE reads from the start each time
_DISCONTINUOUS = (
    "The file is marked discontinuous. Its records are read as if unbroken, so markers after a "
    "pause come late; if it has pauses, export each part on its own."
)
_MOST_VALUES_PER_BYTE = 64  # compression and mixed rates give more than one; damage far more


def read_with_mne(path: Path, options: SourceOptions) -> Recording:
    kind = next(kind for suffix, kind in _FORMATS.items() if path.name.lower().endswith(suffix))
    with unpacked(path) as plain, _quiet_and_explained(path, kind):
        check_header(plain, kind)
        raw = _open(plain, kind)
        columns, to_file_units = _describe(raw, kind)
        plan = plan_columns(columns, options, path.name)
        names, notes = raw.ch_names, []
        if kind in ("EDF", "BDF"):
            used = {*plan.eeg, *plan.triggers}
            unused = [name for index, name in enumerate(names) if index not in used]
            if used and unused:  # MNE would resample the EEG to the rate of a faster sensor
                raw = _open(plain, kind, exclude=unused, exclude_after_unique=True)
            if is_discontinuous(plain):
                notes.append(_DISCONTINUOUS)
        _check_size(raw, plain)
        assembly = Assembly(plan, raw.n_times)
        for block in _blocks(raw, names):
            block *= to_file_units
            if kind == "BDF":
                block[:, plan.triggers] %= _BIOSEMI_TRIGGER_LEVELS
            assembly.add(block)
        rate = options.rate or float(raw.info["sfreq"])
        markers = _annotations(raw, stretch=raw.info["sfreq"] / rate)
        return assembly.finish(path.stem, rate, regular_stamps(raw.n_times, rate), markers, notes)


def _blocks(raw: Any, names: list[str]) -> Iterator[Floats]:
    """Blocks (n, len(names)), with zeros for the channels that `raw` does not have."""
    present = [names.index(name) for name in raw.ch_names]
    step = max(BLOCK_VALUES // len(names), raw.n_times // _MOST_BLOCKS) + 1
    for start in range(0, raw.n_times, step):
        stop = min(start + step, raw.n_times)
        block = np.zeros((stop - start, len(names)))
        block[:, present] = raw.get_data(start=start, stop=stop).T
        yield block


@contextlib.contextmanager
def _quiet_and_explained(path: Path, kind: str) -> Iterator[None]:
    """MNE logs to standard output, and meets a damaged file with any kind of exception."""
    import mne

    try:
        with mne.use_log_level("critical"), warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    except (UserError, PermissionError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise UserError(
            f"{path} cannot be read as {kind} ({cause}). Check that it is complete, and that any "
            "data or marker file that belongs to it is beside it; or export it again."
        ) from error


def _open(path: Path, kind: str, **options: object) -> Any:
    import mne

    return getattr(mne.io, f"read_raw_{kind.lower()}")(path, preload=False, **options)


def _check_size(raw: Any, path: Path) -> None:
    stored = sum(Path(part).stat().st_size for part in {path, *filter(None, raw.filenames)})
    if int(raw.n_times) * len(raw.ch_names) > stored * _MOST_VALUES_PER_BYTE:
        raise ValueError(f"its header claims {raw.n_times} samples, more than it can hold")
    if not 0 < raw.info["sfreq"] < np.inf:
        raise ValueError(f"its header gives a rate of {raw.info['sfreq']} Hz")


def _describe(raw: Any, kind: str) -> tuple[list[Column], Floats]:
    """The columns, and the factors that undo MNE's scaling to volts.

    `--unit` speaks of the numbers in the file, and MNE takes a missing unit for volts.
    """
    types = raw.get_channel_types()
    if kind == "FIF":
        units, applied = ["V"] * len(types), [1.0] * len(types)
    elif kind == "EEGLAB":
        units, applied = ["uV"] * len(types), [1e-6] * len(types)
    else:
        units = [raw._orig_units.get(name, "").replace("n/a", "") for name in raw.ch_names]
        if kind == "BrainVision":
            applied = [channel["range"] for channel in raw.info["chs"]]
        else:
            applied = list(raw._raw_extras[0]["units"])
    columns, factors = [], []
    for name, channel_type, unit, scale in zip(raw.ch_names, types, units, applied, strict=True):
        if channel_type == "stim" or not scale:
            unit, scale = "", 1.0
        elif scale != 1 and microvolts_per(unit) is None and channel_type == "eeg":
            unit = f"{scale:g} V"
        columns.append(Column(name, channel_type, unit))
        factors.append(1 / scale)
    return columns, np.array(factors)


def _annotations(raw: Any, stretch: float) -> list[Marker]:
    onsets = (raw.annotations.onset - raw.first_time) * stretch
    labels = map(marker_label, raw.annotations.description)
    pairs = zip(onsets.tolist(), labels, strict=True)
    return [Marker(onset, label) for onset, label in pairs if label and np.isfinite(onset)]
