"""Take a program's own `mne.io.Raw`, and leave it unchanged."""

from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.channels import match_key
from acquisition.columns import ColumnPlan, plan_columns
from acquisition.devices.profile import SourceInfo
from acquisition.devices.table import BIOSEMI
from acquisition.errors import listing
from acquisition.files.builder import RecordingBuilder, regular_stamps
from acquisition.files.mne_io import events
from acquisition.files.mne_io.breaks import split_at_joins, with_gaps
from acquisition.files.mne_io.reader import blocks_of, columns_and_factors
from acquisition.files.value_notes import with_value_notes
from acquisition.types import Recording, SourceOptions
from acquisition.units import microvolts_per

_KIND = "FIF"  # Whatever its file was, a Raw holds volts, as FIF does.


def from_raw(raw: Any, options: SourceOptions) -> list[Recording]:
    """One recording for each run that was joined in it."""
    import mne

    file = next((Path(each) for each in raw.filenames if each), Path("Raw"))
    names, suffix = raw.ch_names, file.suffix.lower()
    with mne.use_log_level("error"):
        columns, _ = columns_and_factors(raw, _KIND)
        info = SourceInfo(rate=raw.info["sfreq"])
        plan = plan_columns(
            columns, options, file.name, info, lambda _: blocks_of(raw, _KIND, names)
        )
        if suffix == ".bdf":
            plan = replace(plan, device=replace(plan.device or BIOSEMI, status_word=True))
        builder, to_codes = RecordingBuilder(plan, raw.n_times), _code_factors(raw, plan)
        for block in blocks_of(raw, _KIND, names):
            # In EDF, a code lies between two steps of the file's scale.
            codes = block[:, plan.triggers] * to_codes
            block[:, plan.triggers] = codes.round(0 if suffix == ".edf" else 6)
            builder.add(block)
    rate = options.rate or float(raw.info["sfreq"])
    stamps, markers = regular_stamps(raw.n_times, rate), events.annotations(raw, rate)
    whole = _without_bads(builder.finish(file.name, rate, stamps, markers), raw, plan, options)
    return [with_gaps(part) for part in split_at_joins(with_value_notes(whole))]


def _code_factors(raw: Any, plan: ColumnPlan) -> list[float]:
    """MNE has scaled to volts any trigger channel that it took for EEG."""
    types, units = raw.get_channel_types(), raw._orig_units or {}
    scales = (
        types[index] != "stim" and microvolts_per(units.get(raw.ch_names[index], ""))
        for index in plan.triggers
    )
    return [1e6 / scale if scale else 1.0 for scale in scales]


def _without_bads(
    whole: Recording, raw: Any, plan: ColumnPlan, options: SourceOptions
) -> Recording:
    named = set(map(match_key, options.channels))
    bad = [
        raw.ch_names[index] in raw.info["bads"] and match_key(channel) not in named
        for index, channel in zip(plan.eeg, plan.channels, strict=True)
    ]
    if not any(bad):
        return whole
    good, left_out = np.logical_not(bad), listing(compress(whole.channels, bad))
    return replace(
        whole,
        channels=tuple(compress(whole.channels, good)),
        samples=whole.samples[:, good],
        notes=(*whole.notes, f"Marked as bad, left out: {left_out}."),
    )
