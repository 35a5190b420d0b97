"""Markers from the label columns of a table."""

import itertools
from collections.abc import Sequence

import numpy as np

from acquisition.column_kinds import is_trigger
from acquisition.columns import ColumnPlan
from acquisition.files.text import cells
from acquisition.files.text.layouts import TextLayout
from acquisition.files.text.rows import RowBlock
from acquisition.markers import TriggerSteps, marker_label
from acquisition.recognition import is_unnamed
from acquisition.types import Column, Floats, Ints, Marker

_HELD_ROWS = 32  # A class lasts for its trial, whereas a trigger is a pulse.
_LEAST_REST, _MOST_CHANGES = 0.2, 0.1  # These are shares of a digital input's rows.
_Changes = Sequence[tuple[int, str]]  # Each is the row at which a column takes a label.


class MarkerCells:
    """A marker is a cell that differs from the one above it, and is not the column's rest."""

    def __init__(self, plan: ColumnPlan, decimal: str, layout: TextLayout) -> None:
        self._plan, self._decimal, self._layout = plan, decimal, layout
        times = () if layout.event_times is None else (layout.event_times,)
        self.columns = (*plan.triggers, *times)
        self._changes: dict[int, list[tuple[int, str]]] = {index: [] for index in plan.triggers}
        self._between: list[tuple[int, str]] = []
        # Each of OpenViBE's markers has a row, the seconds after that row, and a label.
        self._joined: list[tuple[int, float, str]] = []

    def add(self, block: RowBlock, first_row: int) -> None:
        """Takes the next block, which starts after `first_row` samples."""
        if self._layout.event_times is not None:
            self._add_joined(block, first_row, block.labels[self._layout.event_times])
            return
        for index, changes in self._changes.items():
            cell_above = None
            for row, cell in enumerate(block.labels[index], first_row):
                if cell != cell_above:
                    cell_above, label = cell, self._label(cell)
                    if not changes or label != changes[-1][1]:
                        changes.append((row, label))
        for n_before, cell in block.between:
            self._between.append((max(0, first_row + n_before - 1), self._label(cell)))

    def markers(self, stamps: Floats) -> list[Marker]:
        """All markers, once the stamp of each row is known."""
        found = [
            (row, 0.0, label)
            for index, changes in self._changes.items()
            for row, label in self._events(index, changes, len(stamps))
        ]
        found += [(row, 0.0, label) for row, label in self._between if label not in ("", "0")]
        return [
            Marker(float(stamps[row]) + late, label) for row, late, label in found + self._joined
        ]

    def _events(self, index: int, changes: _Changes, n_rows: int) -> _Changes:
        if not changes:
            return []
        rows = [row for row, _ in changes]
        labels = np.array([label for _, label in changes], dtype=object)
        if all(label.lstrip("-").isdecimal() for label in labels) and min(map(float, labels)) < 0:
            steps: TriggerSteps = self._plan.trigger_steps()[index]  # It may be a status word.
            found = steps.feed(labels.astype(float), np.array(rows, dtype=float))
            return [(int(step.time), step.label) for step in found]
        lengths = np.diff([*rows, n_rows])
        if name := self._layout.digital_inputs.get(index):
            return [(row, name) for row in _pulses(changes, lengths)]
        codes = lengths[(labels != "") & (labels != "0")]
        name = self._plan.columns[index].label
        is_class = not is_unnamed(name) and not is_trigger(Column(name))
        held = is_class and len(codes) > 0 and np.median(codes) >= _HELD_ROWS
        # A column that was added part of the way through is empty until then, and rests at 0.
        n_before = lengths[0] if labels[0] == "" and "" not in labels[1:] else 0
        rests_empty = lengths[labels == ""].sum() - n_before > n_rows / 2
        rest = ("",) if held or rests_empty else ("", "0")
        return [(row, label) for row, label in changes if label not in rest]

    def _add_joined(self, block: RowBlock, first_row: int, times: Sequence[str]) -> None:
        """OpenViBE joins the events of one row with colons, and their times likewise."""
        time = self._layout.time
        for index in self._changes:
            for row, cell in enumerate(block.labels[index]):
                if not cell:
                    continue
                whens = [*times[row].split(":"), *[""] * cell.count(":")]
                for part, when in zip(cell.split(":"), whens, strict=False):
                    seconds = cells.number_or_nan(when)
                    late = 0.0 if time is None else seconds - block.values[row, time]
                    if label := self._label(part):
                        self._joined.append(
                            (first_row + row, float(late) if abs(late) < 3600 else 0.0, label)
                        )

    def _label(self, cell: str) -> str:
        if self._decimal == "," and cells.is_number(cell):
            cell = cell.replace(",", ".")
        return "" if cells.is_missing(cell) else marker_label(cell)


def _pulses(changes: _Changes, lengths: Ints) -> list[int]:
    """The rows at which a digital input leaves its resting level, which may be 0 or 1."""
    if len(changes) > _MOST_CHANGES * lengths.sum():  # An input with nothing on it follows the hum.
        return []
    rest = changes[0][1]
    if lengths[[label == rest for _, label in changes]].sum() < _LEAST_REST * lengths.sum():
        rest = "1" if rest == "0" else "0"
    return [
        row
        for (_, before), (row, after) in itertools.pairwise([(0, rest), *changes])
        if before == rest and {before, after} == {"0", "1"}
    ]
