"""A table of stable-state ratios: a row for each subject, and columns minute_1, minute_2, ..."""

import itertools
import math
import re
from collections.abc import Iterable
from pathlib import Path

from acquisition.errors import UserError
from acquisition.files.text import cells
from acquisition.files.text.table import is_data
from acquisition.text_files import detect_encoding, open_text, read_text
from classifiers.stability.study import StabilityStudy

_MINUTE = re.compile(r"minute[_ ]?([1-9][0-9]{0,3})", re.IGNORECASE)
_INDEX = re.compile(r"|unnamed: ?\d+", re.IGNORECASE)  # pandas and R save their row numbers so.
_SUMMARY = re.compile(r"(total|sum|mean|average|median):?", re.IGNORECASE)
_DELIMITERS = "\t;|,"
_MOST_TITLE_LINES = 20


def is_ratio_table(path: Path) -> bool:
    if path.suffix.lower() not in (".csv", ".tsv", ".txt") or not path.is_file():
        return False
    with open_text(path, detect_encoding(path)) as file:
        return _find_header(iter(lambda: file.readline(1 << 16), "")) is not None


def read_ratio_table(path: Path) -> list[tuple[str, StabilityStudy]]:
    """Each row's name, from its first other column, and its ratios. Totals below are left out."""
    lines = read_text(path).split("\n")
    header_line, delimiter = _find_header(lines) or (0, ",")
    header = cells.split(lines[header_line], delimiter)
    minutes = [_minute(title) for title in header]
    column_of = {minute: column for column, minute in enumerate(minutes) if minute}
    others = [column for column, minute in enumerate(minutes) if not minute]
    others.sort(key=lambda column: bool(_INDEX.fullmatch(header[column])))
    rows: dict[int, list[str]] = {}
    for number, line in enumerate(lines[header_line + 1 :], header_line + 2):
        row = cells.split(line, delimiter)
        if cells.has_open_quote(line, delimiter):
            raise UserError(f"Line {number} {cells.OPEN_QUOTE}.")
        if any(row[len(header) :]):
            raise UserError(
                f"Line {number} has {len(row)} cells, but the header has {len(header)}. If commas "
                "are also the decimal mark, save with semicolons between cells."
            )
        is_remark = cells.is_comment(line) and not any(row[1:])
        if not (is_remark or row == header or all(map(cells.is_missing, row))):
            rows[number] = row + [""] * (len(header) - len(row))
    while others and rows and _SUMMARY.fullmatch(rows[max(rows)][others[0]]):
        rows.popitem()
    if not rows:
        raise UserError("The table has a header but no rows. Add a row for each subject.")
    values = (row[column] for row in rows.values() for column in column_of.values())
    decimal, _ = cells.decimal_mark(values, delimiter)
    found = []
    for rank, (number, row) in enumerate(rows.items(), 1):
        ratios = tuple(
            _ratio(row[column_of[minute]], decimal, number) if minute in column_of else None
            for minute in range(1, max(column_of) + 1)
        )
        found.append((row[others[0]] if others else f"row {rank}", StabilityStudy(ratios)))
    return found


def _find_header(lines: Iterable[str]) -> tuple[int, str] | None:
    """The index and the delimiter of the line that names the first minute, below any titles."""
    for index, line in enumerate(itertools.islice(lines, _MOST_TITLE_LINES)):
        delimiter = max(_DELIMITERS, key=line.count)
        row = cells.split(line, delimiter)
        if 1 in map(_minute, row) and not is_data(row):  # A recording may have such a marker.
            return index, delimiter
    return None


def _minute(title: str) -> int | None:
    return int(found[1]) if (found := _MINUTE.fullmatch(title)) else None


def _ratio(cell: str, decimal: str, line: int) -> float | None:
    if cells.is_missing(cell):
        return None
    if not 0 <= (value := cells.number_or_nan(cell, decimal)) < math.inf:
        raise UserError(f"Line {line}: '{cell[:40]}' is not a ratio. Give a number or nothing.")
    return value
