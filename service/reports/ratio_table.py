"""A table of stable-state ratios: a row for each subject, and columns minute_1, minute_2, ..."""

import csv
import math
import re
from pathlib import Path

from acquisition.errors import UserError
from classifiers.stability.study import StabilityStudy

_MINUTE = re.compile(r"minute[_ ]?([1-9][0-9]{0,3})", re.IGNORECASE)
_FIRST_MINUTE = re.compile(rb"(^|[,;\t\"\s])minute[_ ]?1($|[,;\t\"\s])", re.IGNORECASE)
_BLANK = {"", "na", "n/a", "nan", "null", "-"}
_LONGEST_HEADER = 1 << 16


def is_ratio_table(path: Path) -> bool:
    if path.suffix.lower() not in (".csv", ".tsv", ".txt") or not path.is_file():
        return False
    with path.open("rb") as file:
        header = file.readline(_LONGEST_HEADER).removeprefix(b"\xef\xbb\xbf")
    return bool(_FIRST_MINUTE.search(header))


def read_ratio_table(path: Path) -> list[tuple[str, StabilityStudy]]:
    """Each row's name, from its first other column, and its ratios."""
    lines = path.read_text("utf-8-sig", errors="replace").splitlines()
    reader = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count))
    matches = [_MINUTE.fullmatch(title.strip()) for title in next(reader)]
    column_of = {int(match[1]): column for column, match in enumerate(matches) if match}
    name_column = next((column for column, match in enumerate(matches) if not match), None)
    rows: list[tuple[str, StabilityStudy]] = []
    for cells in reader:
        if not "".join(cells).strip():
            continue
        cells += [""] * (len(matches) - len(cells))
        ratios = tuple(
            _ratio(cells[column_of[minute]], reader.line_num) if minute in column_of else None
            for minute in range(1, max(column_of) + 1)
        )
        name = f"row {len(rows) + 1}" if name_column is None else cells[name_column].strip()
        rows.append((name, StabilityStudy(ratios)))
    if not rows:
        raise UserError("The table has a header but no rows. Add a row for each subject.")
    return rows


def _ratio(text: str, line: int) -> float | None:
    if text.strip().lower() in _BLANK:
        return None
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise UserError(f"Line {line}: '{text[:40]}' is not a ratio. Give a number or nothing.")
    return value
