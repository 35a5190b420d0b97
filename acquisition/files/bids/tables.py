"""BIDS's small tables, also as a spreadsheet saves them."""

import re
from collections.abc import Sequence
from pathlib import Path

from acquisition.errors import UserError
from acquisition.files.text import cells
from acquisition.text_files import read_text


def read_rows(path: Path, key: str, expected: str) -> tuple[dict[int, dict[str, str]], str]:
    """The rows by line number, and the delimiter. The header is the line that has `key`."""
    lines = read_text(path).split("\n")
    header = _find_header(lines, key)
    if header is None:
        raise UserError(
            f"{path} has no header with {'an' if key == 'onset' else 'a'} {key!r} column. "
            f"A BIDS {expected}, with tabs between them."
        )
    header_line, delimiter, names = header
    rows = {}
    for number, line in enumerate(lines[header_line:], header_line + 1):
        if cells.has_open_quote(line, delimiter):
            raise UserError(f"{path}, line {number} {cells.OPEN_QUOTE}.")
        if not cells.is_comment(line):
            rows[number] = dict(zip(names, cells.split(line, delimiter), strict=False))
    return rows, delimiter


def _find_header(lines: Sequence[str], key: str) -> tuple[int, str, list[str]] | None:
    """The header's line number, its delimiter, and the column names in BIDS spelling."""
    for number, line in enumerate(lines[:100], 1):
        for delimiter in ("\t", ";", ",", "|"):
            names = [re.sub(r"[\s-]+", "_", name.lower()) for name in cells.split(line, delimiter)]
            if key in names and len(names) > 1:
                return number, delimiter, names
    return None
