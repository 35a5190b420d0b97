"""Parse the rows of a table in blocks: NumPy where they are clean, cell by cell where not."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from acquisition.errors import UserError
from acquisition.files.text import cells
from acquisition.files.text.table import TextTable, bounded_lines
from acquisition.text_files import open_text
from acquisition.types import Floats

_BLOCK_CELLS = 1 << 15


@dataclass
class RowBlock:
    """Some consecutive rows of a table."""

    values: Floats  # It is (n_rows, n_columns), with NaN in the columns that were not asked for.
    labels: dict[int, list[str]]  # Each marker column has its cell in each row here.
    # These markers stand on rows of their own, each after so many rows of `values`.
    between: list[tuple[int, str]] = field(default_factory=list)


def column_blocks(table: TextTable, columns: Sequence[int]) -> Iterator[Floats]:
    """The numbers in these columns, for judging them. Any other cell is NaN, and no error."""
    return (block.values for block in RowReader(table, (), columns, (), strict=False).blocks())


class RowReader:
    """Reads the `signal` and `timing` columns as numbers, and the `markers` columns as text."""

    def __init__(
        self,
        table: TextTable,
        signal: Sequence[int],
        timing: Sequence[int],
        markers: Sequence[int],
        *,
        strict: bool = True,
    ) -> None:
        self.notes: list[str] = []
        self._table, self._strict = table, strict
        self._width = len(table.header)
        self._signal, self._markers = signal, markers
        self.clocks = [
            index for index in timing if any(map(cells.is_clock, table.column(index)[:3]))
        ]
        self._numeric = sorted({*signal, *timing} - {*self.clocks})
        self._least_cells = max([0, *signal, *timing]) + 1
        # Without a time column, a marker beside missing values may as well be on a lost sample.
        others = {*range(self._width)} - {*signal, *timing, *(() if timing else markers)}
        self._occasional = [i for i in others if len(table.column(i)) <= len(table.head) / 2]
        # A bad row is forgiven if it is the last: a crash cut it, or it is a footer.
        self._bad_row: str | None = None

    def most_rows(self) -> int:
        """An upper bound on the number of rows."""
        # A row needs a character for each cell, however many empty lines there are.
        return min(self._table.n_lines, self._table.path.stat().st_size // self._least_cells + 1)

    def blocks(self) -> Iterator[RowBlock]:
        """Every row, a block at a time. A bad row is refused with its line number."""
        table = self._table
        with open_text(table.path, table.encoding) as file:
            remaining = itertools.islice(bounded_lines(file, table.path), table.first_line, None)
            line_number = table.first_line + 1
            while lines := list(itertools.islice(remaining, _BLOCK_CELLS // self._width + 1)):
                yield self._parse_clean(lines) or self._parse_any(lines, line_number)
                line_number += len(lines)
        if self._bad_row:
            self.notes.append(f"The last row is left out. {self._bad_row}")

    def _parse_clean(self, lines: list[str]) -> RowBlock | None:
        table, text = self._table, "".join(lines)
        if self._bad_row or not self._numeric or any(mark in text for mark in '"%#'):
            return None
        delimiter = None if table.delimiter == cells.SPACES else table.delimiter
        numbers = lines
        if table.decimal == ",":
            # The marks are swapped, so that a stray point fails here and is judged cell by cell.
            numbers = text.translate(str.maketrans(",.", ".,")).split("\n")[: len(lines)]
        if delimiter is None:
            lengths = {len(line.split()) for line in lines}
        else:
            lengths = {line.count(delimiter) + 1 for line in lines}
        if (
            len(lengths) > 1
            or not self._least_cells <= min(lengths) <= self._width
            or text.isspace()
        ):
            return None
        values = np.full((len(lines), self._width), np.nan)
        try:
            parsed = np.loadtxt(
                numbers, delimiter=delimiter, usecols=self._numeric, comments=None, ndmin=2
            )
            if len(parsed) != len(lines):
                return None
            values[:, self._numeric] = parsed
            if self._signal and self._occasional and np.isnan(values[:, self._signal]).all(1).any():
                return None
            labels = {}
            for index in {*self.clocks, *self._markers}:
                if index >= min(lengths):
                    column = [""] * len(lines)
                else:
                    splits = min(lengths) - index
                    column = [line.rsplit(delimiter, splits)[-splits].strip() for line in lines]
                if index in self.clocks:
                    values[:, index] = list(map(cells.clock_seconds, column))
                else:
                    labels[index] = column
        except ValueError:
            return None
        return RowBlock(values, labels)

    def _parse_any(self, lines: list[str], first_number: int) -> RowBlock:
        rows: list[list[float]] = []
        labels: dict[int, list[str]] = {index: [] for index in self._markers}
        between, header = [], self._table.header
        for number, line in enumerate(lines, first_number):
            row = cells.split(line, self._table.delimiter)
            padded = row + [""] * (self._width - len(row))
            if not any(row) or cells.is_comment(line) or padded[: self._width] == header:
                continue
            if self._bad_row:
                raise UserError(f"{self._table.path}: {self._bad_row}")
            try:
                if self._strict and cells.has_open_quote(line, self._table.delimiter):
                    raise cells.CellError(cells.OPEN_QUOTE)
                values = self._parse_row(row) if self._strict else self._parse_leniently(padded)
            except cells.CellError as error:
                self._bad_row = f"Line {number} {error}."
                continue
            if self._signal and not self._is_sample(padded):
                between += [(len(rows), padded[index]) for index in self._markers if padded[index]]
                continue
            rows.append(values)
            for index, column in labels.items():
                column.append(padded[index])
        return RowBlock(np.array(rows).reshape(-1, self._width), labels, between)

    def _is_sample(self, row: list[str]) -> bool:
        """A row of NaN is a lost sample, unless it was written for a slower sensor's value."""
        if not all(cells.is_missing(row[index]) for index in self._signal):
            return True
        is_for_others = not all(cells.is_missing(row[index]) for index in self._occasional)
        return any(row[index] for index in self._signal) and not is_for_others

    def _parse_leniently(self, row: list[str]) -> list[float]:
        values = [math.nan] * self._width
        for index in self._numeric:
            values[index] = cells.number_or_nan(row[index], self._table.decimal)
        return values

    def _parse_row(self, row: list[str]) -> list[float]:
        if any(row[self._width :]) or len(row) < self._least_cells:
            remedy = "Mend or delete that line"
            if len(row) > self._width and self._table.delimiter == ",":
                remedy += (
                    "; if commas are also the decimal mark, save with semicolons between cells"
                )
            raise cells.CellError(
                f"has {len(row)} cells, but the table has {self._width}. {remedy}"
            )
        values = [math.nan] * self._width
        index = 0
        try:
            for index in self._numeric:
                values[index] = cells.number(row[index], self._table.decimal)
            for index in self.clocks:
                values[index] = cells.clock_seconds(row[index])
        except cells.CellError as error:
            raise cells.CellError(
                f"has {row[index][:40]!r} in column {index + 1}, which {error}"
            ) from None
        return values
