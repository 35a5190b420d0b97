"""Read a recording saved as delimited text."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from acquisition.columns import plan_columns
from acquisition.errors import UserError
from acquisition.files.assembly import Assembly
from acquisition.files.text import cells, timing
from acquisition.files.text.layouts import recognise
from acquisition.files.text.rows import Block, RowReader
from acquisition.files.text.table import find_table
from acquisition.markers import marker_label
from acquisition.types import Marker, Recording, SourceOptions


def read_table(path: Path, options: SourceOptions) -> Recording:
    table = find_table(path)
    layout = recognise(table, options)
    plan = plan_columns(layout.columns, options, path.name)
    timing_columns = [index for index in (layout.time, layout.counter) if index is not None]
    reader = RowReader(table, plan.eeg, timing_columns, plan.triggers)
    capacity = reader.count_lines()
    assembly = Assembly(plan, capacity, read_triggers=False)
    kept = {index: np.empty(capacity) for index in timing_columns}
    marker_cells = _MarkerCells(table.decimal)
    for block in reader.blocks():
        start = assembly.n_samples
        if start + len(block.values) > capacity:
            raise UserError(f"{path} grew while it was read. Stop its recording first.")
        assembly.add(block.values)
        marker_cells.add(block, start)
        for index, column in kept.items():
            column[start : assembly.n_samples] = block.values[:, index]
    n_samples = assembly.n_samples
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
    markers = [Marker(float(stamps[row]), label) for row, label in marker_cells.found]
    return assembly.finish(path.stem, rate, stamps, markers, [*table.notes, *reader.notes, *notes])


class _MarkerCells:
    """A marker is a cell that differs from the one above it, and is neither empty nor 0."""

    def __init__(self, decimal: str) -> None:
        self.found: list[tuple[int, str]] = []
        self._decimal = decimal
        self._above: dict[int, str] = {}

    def add(self, block: Block, first_row: int) -> None:
        for index, column in block.labels.items():
            cell_above = None
            for row, cell in enumerate(column, first_row):
                if cell != cell_above:
                    cell_above, label = cell, self._label(cell)
                    if label and label != self._above.get(index):
                        self.found.append((row, label))
                    self._above[index] = label
        for n_before, cell in block.between:
            if label := self._label(cell):
                self.found.append((max(0, first_row + n_before - 1), label))

    def _label(self, cell: str) -> str:
        if self._decimal == "," and cells.is_number(cell):
            cell = cell.replace(",", ".")
        label = "" if cells.is_missing(cell) else marker_label(cell)
        return "" if label == "0" else label
