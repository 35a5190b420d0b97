"""Tables with a row for each channel, as `numpy.savetxt` writes BrainFlow's and MNE's arrays."""

import contextlib
import itertools
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from acquisition.errors import UserError
from acquisition.files.text import cells
from acquisition.files.text.table import find_delimiter, is_data
from acquisition.limits import MAX_CHANNELS
from acquisition.recognition import is_unnamed
from acquisition.text_files import detect_encoding, open_text

TRANSPOSED_NOTE = "The table has far more columns than rows, so each row is read as a channel."

_MOST_ROWS = MAX_CHANNELS + 40  # Titles and other sensors take some rows too.
_LEAST_SAMPLES = 32
_START_CHARACTERS = 4096


@contextlib.contextmanager
def with_samples_in_rows(path: Path) -> Iterator[Path]:
    """`path` itself, or a temporary copy in which rows and columns have changed places."""
    with open_text(path, detect_encoding(path)) as file:
        stripped = (line.rstrip("\n\0\x1a") for line in file)
        lines = list(itertools.islice(filter(str.strip, stripped), _MOST_ROWS + 1))
    found = _channel_rows(lines) if 0 < len(lines) <= _MOST_ROWS else None
    if found is None:
        yield path
        return
    titles, rows, delimiter = found
    with tempfile.TemporaryDirectory(prefix="ayenay-") as folder:
        copy = Path(folder, path.name)
        samples = itertools.zip_longest(*(_cells(row, delimiter) for row in rows), fillvalue="")
        with copy.open("w", encoding="utf-8") as file:
            file.writelines(f"# {title}\n" for title in titles)
            file.writelines(delimiter.join(sample) + "\n" for sample in samples)
        try:
            yield copy
        except UserError as error:
            message = str(error).replace(str(copy), str(path))
            raise UserError(
                f"{message} {TRANSPOSED_NOTE} Its columns count as lines in this message."
            ) from error


def _channel_rows(lines: Sequence[str]) -> tuple[list[str], list[str], str] | None:
    """The titles, the rows and the delimiter, if each row is a channel."""
    delimiter = find_delimiter(line[:_START_CHARACTERS] for line in lines)
    starts = [cells.split(line[:_START_CHARACTERS], delimiter) for line in lines]
    widths = [
        0 if cells.is_comment(line) or not any(start[2:]) else _width(line, delimiter)
        for line, start in zip(lines, starts, strict=True)
    ]
    n_samples = max(widths)
    if n_samples < _LEAST_SAMPLES:
        return None
    first = next(number for number, width in enumerate(widths) if width > n_samples / 2)
    kept = [n for n in range(first, len(lines)) if not cells.is_comment(lines[n])]
    names = {starts[n][0] for n in kept if starts[n][0] and not is_data(starts[n][:1])}
    if not is_data(starts[first]):
        # Only a header that numbers the samples, as R's `V1` does, can stand above such rows.
        prefixes = {re.sub(r"[\d.]+$", "", name) for name in starts[first][1:-1]}
        if len(prefixes) > 1 or is_unnamed(starts[first][1]) or n_samples <= _MOST_ROWS:
            return None
        kept = kept[1:]
    if not kept or n_samples < len(kept) * (1 if len(names) > len(kept) / 2 else 2):
        return None
    return list(lines[:first]), [lines[n] for n in kept], delimiter


def _width(line: str, delimiter: str) -> int:
    return len(line.split()) if delimiter == cells.SPACES else line.count(delimiter) + 1


def _cells(line: str, delimiter: str) -> Iterator[str]:
    """The cells come one at a time, because a list of them would take ten times the memory."""
    mark = re.escape(delimiter)
    cell = rf'(?:^|{mark})( *"[^"]*"|[^{mark}]*)'
    pattern = r'("[^"]*"|\S+)' if delimiter == cells.SPACES else cell
    return (found[1] for found in re.finditer(pattern, line))
