"""Read a recording through MNE, a block at a time."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.columns import ColumnPlan, plan_columns
from acquisition.devices.profile import SourceInfo
from acquisition.devices.table import BIOSEMI
from acquisition.errors import UserError
from acquisition.files.builder import BLOCK_VALUES, RecordingBuilder, regular_stamps
from acquisition.files.compression import unpacked
from acquisition.files.mne_io import events, headers
from acquisition.files.mne_io.bci2000 import bci2000_scaling
from acquisition.files.mne_io.formats import open_raw
from acquisition.files.mne_io.guards import check_header, fif_is_cut
from acquisition.files.sidecar_info import SidecarInfo
from acquisition.types import Column, Floats, Recording, SourceOptions
from acquisition.units import microvolts_per

_MOST_BLOCKS = 128  # For some formats MNE reads from the start each time.
_MOST_VALUES_PER_BYTE = 64  # Compression and mixed rates give over one, and damage far more.
_MISSING_PACKAGE = re.compile(r"the module (\w+)\S* is needed|No module named '(\w+)")


def read_with_mne(
    path: Path, kind: str, options: SourceOptions, sidecars: SidecarInfo, events_path: Path | None
) -> Recording:
    """`events_path` is an events file of MNE's, which replaces the steps of trigger channels."""
    with unpacked(path) as plain, _quiet_and_explained(path, kind):
        raw = _open(path, plain, kind)
        _check_size(raw, plain)
        if kind == "FIF" and fif_is_cut(plain):
            _drop_cut_buffer(raw)
        names = raw.ch_names
        info = SourceInfo(rate=raw.info["sfreq"], reference=sidecars.reference, has_streams=False)
        columns, _ = columns_and_factors(raw, kind)
        scaling = bci2000_scaling(plain, columns) if kind == "BCI2000" else None
        columns = sidecars.describe(scaling.columns if scaling else columns)
        plan = plan_columns(
            columns, options, path.name, info, lambda _: blocks_of(raw, kind, names)
        )
        decimals = dict.fromkeys(plan.triggers, 6)  # MNE's scaling to volts and back is not exact.
        if kind in ("EDF", "BDF"):
            signals = headers.edf_signals(plain)
            raw = _only_used(raw, plain, kind, plan, signals)
            # A code lies between two steps of the file's scale, unless that was made to fit.
            decimals |= {index: 0 for index in plan.triggers if signals[index].physical_span >= 1}
        if kind == "BDF":  # Other makers use BioSemi's status word too.
            plan = replace(plan, device=replace(plan.device or BIOSEMI, status_word=True))
        # MNE gives each of EGI's events twice: as an annotation, and as a channel.
        builder = RecordingBuilder(
            plan, raw.n_times, read_triggers=not events_path and kind != "EGI"
        )
        for block in blocks_of(raw, kind, names):
            for index, places in decimals.items():
                block[:, index] = block[:, index].round(places)
            builder.add(scaling.applied(block) if scaling else block)
        rate = options.rate or float(raw.info["sfreq"])
        markers, notes = events.annotations(raw, rate), headers.header_notes(plain, kind, raw)
        if events_path:
            with _quiet_and_explained(events_path, "MNE's events"):
                markers, more = events.with_events_file(markers, events_path, raw, rate)
            notes += more
        return builder.finish(path.stem, rate, regular_stamps(raw.n_times, rate), markers, notes)


def _open(path: Path, plain: Path, kind: str) -> Any:
    headers.refuse_epochs(plain, kind)
    check_header(plain, kind)
    try:
        # MNE would cut a code such as 6.9999 down to 6.
        return open_raw(plain, kind, **({"stim_channel": None} if kind == "EDF" else {}))
    except Exception as error:
        headers.explain_refusal(path, plain, kind, error)
        raise


def _drop_cut_buffer(raw: Any) -> None:
    try:
        raw.get_data(start=raw.n_times - 1)
    except (ValueError, RuntimeError):
        n_lost = round(raw.buffer_size_sec * raw.info["sfreq"])
        raw.crop(tmax=raw.times[(raw.n_times - 1) // n_lost * n_lost - 1])


def _only_used(
    raw: Any, path: Path, kind: str, plan: ColumnPlan, signals: list[headers.EdfSignal]
) -> Any:
    """MNE resamples every channel to the fastest, but holds the levels of a stimulus channel."""
    used, names = {*plan.eeg, *plan.triggers}, raw.ch_names
    if len({signal.per_record for signal in signals}) == 1 or not used:
        return raw
    options: dict[str, object] = {
        "exclude": [name for index, name in enumerate(names) if index not in used],
        "exclude_after_unique": True,
    }
    if kind == "EDF":
        fastest = max(signals[index].per_record for index in used)
        slower = [names[index] for index in plan.triggers if signals[index].per_record < fastest]
        options["stim_channel"] = slower or None
    return open_raw(path, kind, **options)


def blocks_of(raw: Any, kind: str, names: list[str]) -> Iterator[Floats]:
    """Blocks (n, len(names)) in the file's units, with zeros for the channels that `raw` lacks."""
    _, to_file_units = columns_and_factors(raw, kind)
    present = [names.index(name) for name in raw.ch_names]
    step = max(BLOCK_VALUES // len(names), raw.n_times // _MOST_BLOCKS) + 1
    for start in range(0, raw.n_times, step):
        stop = min(start + step, raw.n_times)
        block = np.zeros((stop - start, len(names)))
        block[:, present] = raw.get_data(start=start, stop=stop).T * to_file_units
        yield block


@contextlib.contextmanager
def _quiet_and_explained(path: Path, kind: str) -> Iterator[None]:
    """MNE logs to standard output, and meets a damaged file with any kind of exception."""
    import mne

    try:
        with mne.use_log_level("critical"), warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    except (UserError, PermissionError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        if missing := _MISSING_PACKAGE.search(cause):
            raise UserError(
                f"{path} is {kind}, which MNE reads with one more package. "
                f"Install it: pip install {missing[1] or missing[2]}"
            ) from error
        raise UserError(
            f"{path} cannot be read as {kind} ({cause}). Check that it is complete, and that any "
            "data or marker file that belongs to it is beside it; or export it again."
        ) from error


def _check_size(raw: Any, path: Path) -> None:
    parts = {path, *map(Path, filter(None, raw.filenames)), *path.glob("**/*")}
    stored = sum(part.stat().st_size for part in parts)
    if int(raw.n_times) * len(raw.ch_names) > stored * _MOST_VALUES_PER_BYTE:
        raise ValueError(f"its header claims {raw.n_times} samples, more than it can hold")
    if not 0 < raw.info["sfreq"] < np.inf:
        raise ValueError(f"its header gives a rate of {raw.info['sfreq']} Hz")


def columns_and_factors(raw: Any, kind: str) -> tuple[list[Column], Floats]:
    """The columns, and the factors that undo MNE's scaling to volts.

    `--unit` speaks of the numbers in the file, and MNE takes a missing unit for volts.
    """
    types = raw.get_channel_types()
    if kind == "FIF":
        units, applied = ["V"] * len(types), [1.0] * len(types)
    elif kind == "BCI2000":  # MNE leaves its counts as they are.
        units, applied = [""] * len(types), [1.0] * len(types)
    elif kind not in ("EDF", "BDF", "GDF", "BrainVision"):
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
