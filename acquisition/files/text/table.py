"""Find the table in a text file from its first lines: delimiter, header and decimal mark."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from acquisition.errors import UserError
from acquisition.files.text import cells
from acquisition.markers import marker_label
from acquisition.text_files import CODE_PAGE, CODE_PAGE_NOTE, detect_encoding, open_text
from acquisition.units import microvolts_per

MAX_LINE_CHARACTERS = 1 << 17
_HEAD_LINES = 300
_MOST_TITLE_LINES = 20
_HEAD_CHARACTERS = 1 << 20
_TAIL_LINES, _TAIL_CHARACTERS = 40, 1 << 16
_INDEX_NAME = re.compile(r"|index|level_0|unnamed: ?[\d.]+", re.IGNORECASE)
_DELIMITERS = ("\t", ";", "|", ",", cells.SPACES)  # A comma may be decimal, so it comes late.
_UNIT_LIKE = re.compile(r"[(\[].*[)\]]|[mµμun]?s|sec(onds)?|units?|counts?|a\.?u\.?|k?g|%|-", re.I)


@dataclass(frozen=True)
class TextTable:
    """Where the rows of a text file start, how they are written, and the first of them."""

    path: Path
    encoding: str
    delimiter: str
    decimal: str
    preamble: str  # These are the titles and comments above the table.
    header: list[str]  # Each column has an entry, which is empty if the file gives no name.
    units: list[str]  # These come from a row of units under the header, and are otherwise empty.
    first_line: int  # So many lines come before the data.
    n_lines: int
    n_added: int  # So many of the last columns hold markers that a program added without a header.
    head: list[list[str]]  # These are the first rows, padded to the width of the table.
    notes: tuple[str, ...]

    def column(self, index: int) -> list[str]:
        """The values in the first rows, without the missing ones."""
        return [row[index] for row in self.head if not cells.is_missing(row[index])]


def bounded_lines(file: TextIO, path: Path) -> Iterator[str]:
    """The file's lines. One that is too long to be a row is refused before it fills the memory."""
    while line := file.readline(MAX_LINE_CHARACTERS):
        if len(line) < MAX_LINE_CHARACTERS:
            yield line
        elif not line.endswith("\0"):  # A crash can leave any number of zeros at the end.
            raise UserError(
                f"{path} has a line of over {MAX_LINE_CHARACTERS} characters. "
                "Save it with a row for each sample and a column for each channel."
            )


def find_table(path: Path) -> TextTable:
    """Raises a UserError if the start of the file has no rows of numbers."""
    encoding = detect_encoding(path)
    lines = _first_lines(path, encoding)
    delimiter = find_delimiter(lines.values())
    rows = {number: cells.split(line, delimiter) for number, line in lines.items()}
    data = [
        number for number in rows if not cells.is_comment(lines[number]) and is_data(rows[number])
    ]
    if not data:
        raise UserError(
            f"{path} has no rows of numbers near its start. A recording as text needs a row for "
            "each sample and a column for each channel."
        )
    usual = Counter(_filled_width(rows[number]) for number in data).most_common(1)[0][0]
    # A title such as "Rate;256" or "2024" has a number too, but is narrower than the table.
    wide = [number for number in rows if _filled_width(rows[number]) > usual / 2]
    start = _first_data_line(
        [number for number in wide if not cells.is_comment(lines[number])], rows
    )
    above = [number for number in rows if number < start and any(rows[number])]
    header: list[str] = []
    units: list[str] = []
    if _is_column_numbers(rows[start]) and start != data[-1]:
        start += 1
    else:
        header, units = _take_header(above, rows, lines, usual, len(rows[start]))
    head = [rows[number] for number in data if number >= start]
    if header and _has_row_names(header, head):
        header, units = ["", *header], ["", *units]
    width = _filled_width(header) or usual
    if not header:  # A last column that is mostly empty may hold markers.
        width = max([usual, *(_filled_width(row) for row in head if len(row) == len(head[0]))])
    n_lines, last_lines = _end_of(path, encoding)
    tail = [row for line in last_lines if is_data(row := cells.split(line, delimiter))]
    headed = width if header or not head else min(width, len(head[0]))
    if n_added := _count_added_columns(head, tail[-len(head) :], headed):
        width = headed + n_added
    decimal, proven = cells.decimal_mark(itertools.chain(*head[:100]), delimiter)
    notes = [CODE_PAGE_NOTE.format(name=path.name)] if encoding == CODE_PAGE else []
    if not proven and decimal == ",":
        notes.append("Commas in numbers are read as decimal marks, not thousands separators.")
    return TextTable(
        path=path,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        preamble="".join(lines[number] for number in above),
        header=_padded(header, width),
        units=_padded([unit.strip("()[]-") for unit in units], width),
        first_line=start,
        n_lines=n_lines,
        n_added=n_added,
        head=[_padded(row, width) for row in head],
        notes=tuple(notes),
    )


def _first_lines(path: Path, encoding: str) -> dict[int, str]:
    lines: dict[int, str] = {}
    size = 0
    with open_text(path, encoding) as file:
        for number, line in enumerate(bounded_lines(file, path)):
            if line.strip():
                lines[number] = line
                size += len(line)
            if len(lines) == _HEAD_LINES or size > _HEAD_CHARACTERS:
                break
    return lines


def _end_of(path: Path, encoding: str) -> tuple[int, list[str]]:
    """The number of lines, and the last ones that are sure to be whole."""
    n_lines, end = 1, ""
    with open_text(path, encoding) as file:
        while text := file.read(_TAIL_CHARACTERS):
            n_lines += text.count("\n")
            end = (end + text.rstrip("\0"))[-_TAIL_CHARACTERS:]
    return n_lines, end.split("\n")[1:-1][-_TAIL_LINES:]


def _count_added_columns(head: list[list[str]], tail: list[list[str]], headed: int) -> int:
    """muse-lsl writes its header first, and adds a column when the first marker has come.

    From then on every row is longer, which tells such columns from a damaged row.
    """
    if not head or len(tail) < 2:
        return 0
    length = Counter(map(len, tail)).most_common(1)[0][0]
    grown = length - len(head[0])
    longer = [row for row in head + tail if len(row) == length]
    n_added = max(max(map(_filled_width, longer)) - headed, min(grown, length - headed), 0)
    for index in range(headed, headed + n_added):
        column = [row[index] for row in longer]
        at_rest = sum(cells.is_missing(cell) or marker_label(cell[:99]) == "0" for cell in column)
        if at_rest <= len(column) / 2 and not (grown > 0 and len(set(column)) <= len(column) / 8):
            return 0
    return n_added


def _has_row_names(header: list[str], head: list[list[str]]) -> bool:
    """R writes each row's number, and no name above them."""
    numbers = [str(number + 1) for number in range(len(head))]
    one_more = all(_filled_width(row) == len(header) + 1 for row in head[:1])
    return len(head) > 2 and one_more and [row[0] for row in head] == numbers


def find_delimiter(lines: Iterable[str]) -> str:
    """The first delimiter that splits the last of these lines into rows of data."""
    last = [line for line in lines if not cells.is_comment(line) and re.search(r"\d", line)][-20:]
    return max(_DELIMITERS, key=lambda delimiter: _splits(last, delimiter))


def _splits(lines: list[str], delimiter: str) -> bool:
    rows = [cells.split(line, delimiter) for line in lines]
    return sum(len(row) > 1 and is_data(row) for row in rows) >= max(1, len(rows) / 3)


def _first_data_line(wide: list[int], rows: dict[int, list[str]]) -> int:
    """Skips lines such as "Subject,12" that look like data, but have a header below them."""
    data = [number for number in wide if is_data(rows[number])]
    start = data[0]
    for number in wide[wide.index(start) :][:_MOST_TITLE_LINES]:
        if number in data:
            first_cell = rows[number][0]
            if cells.is_missing(first_cell) or is_data([first_cell]):
                break
        elif number < data[-1]:
            start = next(later for later in data if later > number)
    return start


def is_data(row: Sequence[str]) -> bool:
    """Whether at least half of the row's filled cells are numbers or times."""
    filled = [cell for cell in row if not cells.is_missing(cell)]
    values = sum(cells.is_number(cell) or _is_timestamp(cell) for cell in filled)
    return values > 0 and values >= len(filled) / 2


def _is_timestamp(cell: str) -> bool:
    return cell[0].isdigit() and cells.is_clock(cell)


def _is_column_numbers(row: Sequence[str]) -> bool:
    """pandas calls unnamed columns 0, 1, 2 and so on, and adds an index each time it saves."""
    names = list(itertools.dropwhile(_INDEX_NAME.fullmatch, row[: _filled_width(row)]))
    # A spreadsheet may have given them decimals, and a wide header survives a damaged cell.
    in_place = sum(cells.number_or_nan(name) == index for index, name in enumerate(names))
    exact = names == [str(index) for index in range(len(names))]
    n_numbers = sum(not name[:1].isalpha() for name in names)  # A user may have added `label`.
    return len(names) > 2 and (exact or in_place >= max(6, 0.9 * n_numbers))


def _take_header(
    above: list[int], rows: dict[int, list[str]], lines: dict[int, str], width: int, n_cells: int
) -> tuple[list[str], list[str]]:
    """The header and the row of units, if there are any. Removes their lines from `above`."""
    wide = [
        number
        for number in above
        if _filled_width(rows[number]) > width / 2 and not rows[number][0].startswith("title:")
    ]
    candidates = [number for number in wide if not cells.is_comment(lines[number])]
    if not candidates:  # numpy.savetxt writes its header as a comment.
        commented = [number for number in wide if lines[number].startswith("#")][-1:]
        for number in commented:
            rows[number][0] = rows[number][0].lstrip("# ")
            if len(rows[number]) > n_cells and not rows[number][0]:
                del rows[number][0]
        candidates = [number for number in commented if len(rows[number]) == n_cells]
    units: list[str] = []
    if len(candidates) > 1 and _is_units(rows[candidates[-1]]):
        units = rows[candidates.pop()]
    if not candidates:
        return [], []
    above.remove(candidates[-1])
    return rows[candidates[-1]], units


def _is_units(row: Sequence[str]) -> bool:
    units = sum(
        not cell or bool(microvolts_per(cell) or _UNIT_LIKE.fullmatch(cell)) for cell in row
    )
    return units > len(row) / 2


def _filled_width(row: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _padded(row: list[str], width: int) -> list[str]:
    return (row + [""] * width)[:width]
