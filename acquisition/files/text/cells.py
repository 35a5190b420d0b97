"""Cells of delimited text, and the numbers and times in them as people write them."""

import csv
import math
import re
from collections.abc import Iterable

SPACES = " "  # As a delimiter, this stands for any run of white space.
_SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!")
_MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "–", "—", "?", *_SPREADSHEET_ERRORS}
_PADDING = " \t\n\xa0\u202f\u200b\ufeff\0\x1a"
_PLAIN_SIGNS = str.maketrans(
    {**dict.fromkeys("−–\uff0d", "-"), "\uff0e": ".", **dict.fromkeys("'’\xa0\u202f\u2009")}
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_DECIMAL_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[+-]?[\d., ]*([.,])\d+(?:[eE][+-]?\d+)?")
_CLOCK = re.compile(
    r"(?<![\d:+-])(?:(\d\d?):)?(\d\d?):(\d\d)(?:[.,:](\d{1,12}))?(?:\s*([ap])\.?m)?", re.IGNORECASE
)
OPEN_QUOTE = "has a line break inside a quoted cell, or a lone quotation mark. Remove it"


class CellError(ValueError):
    """Says what is wrong with a cell, in words that follow its value."""


def split(line: str, delimiter: str) -> list[str]:
    """The line's cells, without quotes and padding."""
    if delimiter == SPACES:
        line = " ".join(line.split())
    if '"' not in line:
        cells = line.split(delimiter)
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    return [cell.strip(_PADDING) for cell in cells]


def is_comment(line: str) -> bool:
    start = line.lstrip(' \t"')[:10].lower()
    return start.startswith(("%", "#", "//")) and not start.startswith(_SPREADSHEET_ERRORS)


def has_open_quote(line: str, delimiter: str) -> bool:
    """Whether a quoted cell runs on past the end of the line."""
    return line.count('"') % 2 == 1 and (line.startswith('"') or f'{delimiter}"' in line)


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def number(cell: str, decimal: str) -> float:
    """The value, or NaN for a missing one. `decimal` is the file's mark, "." or ","."""
    if decimal == "." or "." not in cell:
        try:
            return float(cell.replace(decimal, "."))
        except ValueError:
            pass
    if is_missing(cell):
        return math.nan
    text = cell.translate(_PLAIN_SIGNS)
    if _DECIMAL_OR_THOUSANDS.fullmatch(text):
        if decimal not in text:
            raise CellError(
                f"could be a decimal or thousands, as other numbers use {decimal!r} for decimals. "
                "Save the file with one decimal mark and no thousands separator"
            )
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise CellError("is not a number. Correct it, or leave the cell empty") from None


def number_or_nan(cell: str, decimal: str | None = None) -> float:
    """The value, or NaN for any cell that is no number. Without `decimal`, either mark will do."""
    try:
        return number(cell, decimal or ("," if "," in cell else "."))
    except CellError:
        return math.nan


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark, and not a missing value."""
    try:
        number(cell, "," if "," in cell else ".")
    except CellError:
        return False
    return not is_missing(cell)


def decimal_mark(cells: Iterable[str], delimiter: str) -> tuple[str, bool]:
    """The decimal mark of these cells, and whether any of them proves it."""
    proven, seen = {".": 0, ",": 0}, set()
    for cell in cells:
        text = cell.translate(_PLAIN_SIGNS)
        if (found := _DECIMAL.fullmatch(text)) and text.count(found[1]) == 1:
            seen.add(found[1])
            proven[found[1]] += not _DECIMAL_OR_THOUSANDS.fullmatch(text)
    if any(proven.values()):
        return max(proven, key=proven.__getitem__), True
    if seen == {","} and delimiter != ",":
        return ",", delimiter == ";"
    return ".", "," not in seen


def clock_seconds(cell: str) -> float:
    """Seconds since midnight, or NaN. The date is ignored, so its order does not matter."""
    if is_missing(cell):
        return math.nan
    found = _CLOCK.search(cell)
    if not found:
        raise CellError("is not a time. Write it in seconds, or as 14:05:09.250")
    hours, minutes, seconds, fraction, half_day = found.groups()
    hour = int(hours or 0)
    if half_day:
        hour = hour % 12 + (12 if half_day.lower() == "p" else 0)
    return hour * 3600 + int(minutes) * 60 + float(f"{seconds}.{fraction or 0}")


def is_clock(cell: str) -> bool:
    return _CLOCK.search(cell) is not None
