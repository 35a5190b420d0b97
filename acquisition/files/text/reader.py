"""Read a recording saved as delimited text."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from acquisition.columns import plan_columns
from acquisition.devices.profile import SourceInfo
from acquisition.errors import UserError
from acquisition.files.builder import RecordingBuilder
from acquisition.files.sidecar_info import SidecarInfo
from acquisition.files.text import timing
from acquisition.files.text.marker_cells import MarkerCells
from acquisition.files.text.programs import recognise
from acquisition.files.text.rows import RowReader, column_blocks
from acquisition.files.text.table import find_table
from acquisition.files.text.transposed import TRANSPOSED_NOTE, with_samples_in_rows
from acquisition.types import Recording, SourceOptions

_WIDE_NOTE = (
    "The table has more columns than rows, and each row is read as a sample. If each row is a "
    "channel, save it with rows and columns exchanged."
)


def read_table(path: Path, options: SourceOptions, sidecars: SidecarInfo) -> Recording:
    """Reads a table with a row for each sample, or with a row for each channel."""
    with with_samples_in_rows(path) as rows:
        found = _read(rows, options, sidecars)
    if rows != path:
        return replace(found, notes=(TRANSPOSED_NOTE, *found.notes))
    if len(found.samples) < len(found.channels):
        return replace(found, notes=(*found.notes, _WIDE_NOTE))
    return found


def _read(path: Path, options: SourceOptions, sidecars: SidecarInfo) -> Recording:
    table = find_table(path)
    layout = recognise(table, options)
    info = SourceInfo(device=layout.device, reference=sidecars.reference, has_streams=False)
    samples = None if layout.settled else partial(column_blocks, table)
    plan = plan_columns(sidecars.describe(layout.columns), options, path.name, info, samples)
    layout = replace(layout, rate=layout.rate or sidecars.rate, device=plan.device)
    marker_cells = MarkerCells(plan, table.decimal, layout)
    timing_columns = [index for index in (layout.time, layout.counter) if index is not None]
    reader = RowReader(table, plan.eeg, timing_columns, marker_cells.columns)
    capacity = reader.most_rows()
    builder = RecordingBuilder(plan, capacity, read_triggers=False)
    kept = {index: np.empty(capacity) for index in timing_columns}
    for block in reader.blocks():
        start = builder.n_samples
        if start + len(block.values) > capacity:
            raise UserError(f"{path} grew while it was read. Stop its recording first.")
        builder.add(block.values)
        marker_cells.add(block, start)
        for index, column in kept.items():
            column[start : builder.n_samples] = block.values[:, index]
    n_samples = builder.n_samples
    if n_samples == 0:
        raise UserError(" ".join([f"{path} has no whole row of samples.", *reader.notes]))

    times = None if layout.time is None else kept[layout.time][:n_samples]
    counter = None if layout.counter is None else kept[layout.counter][:n_samples]
    if times is not None and layout.time in reader.clocks:
        timing.unwrap_clock(times)
        layout = replace(layout, seconds_per_step=1.0)
    rate, stamps, notes = timing.time_base(
        n_samples, times, counter, layout, options.rate, str(path)
    )
    notes = [*table.notes, *layout.notes, *reader.notes, *notes]
    return builder.finish(path.stem, rate, stamps, marker_cells.markers(stamps), notes)
