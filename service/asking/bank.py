"""A bank of questions with known answers, read from a CSV file."""

import csv
import io
import random
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

from acquisition.errors import UserError
from acquisition.simulator.session import Answer
from acquisition.text_files import read_text

_LONGEST_QUESTION = 200
_SHUFFLED_TOGETHER = 12
_ANSWERS: dict[str, Answer] = {
    **dict.fromkeys(("yes", "y", "true", "1"), "yes"),
    **dict.fromkeys(("no", "n", "false", "0"), "no"),
}
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\u200b\ufeff]")
_COLUMNS = ("kind", "answer", "question")


@dataclass(frozen=True)
class BankQuestion:
    kind: str
    answer: Answer
    question: str


def read_bank(path: Path, text: str | None = None) -> tuple[BankQuestion, ...]:
    """`text` is the file's, if it is not Unicode and has been decoded already."""
    rows = _rows(path, read_text(path) if text is None else text)
    entries = tuple(_entry(cells, f"{path}, line {line}") for line, cells in rows)
    if not entries:
        raise UserError(f"{path} has no questions. Add one a line, below the header.")
    present = {(entry.kind, entry.answer) for entry in entries}
    for kind in dict.fromkeys(entry.kind for entry in entries):
        for answer in ("yes", "no"):
            if (kind, answer) not in present:
                which = f"of the kind {kind!r} " if kind else ""
                raise UserError(
                    f"{path}: no question {which}has the answer {answer}. A run is balanced, so "
                    "each kind needs both answers. Add one, or check the kind's spelling."
                )
    return entries


def draw(bank: Sequence[BankQuestion], n: int, rng: random.Random) -> list[BankQuestion]:
    """Draws kinds and answers evenly, a dozen at a time, so that a short run is balanced too.

    A question comes again only when all others of its kind and answer have been asked.
    """

    def shuffled(kind: str, answer: str) -> Iterator[BankQuestion]:
        questions = [entry for entry in bank if (entry.kind, entry.answer) == (kind, answer)]
        while True:
            yield from rng.sample(questions, len(questions))

    kinds = list(dict.fromkeys(entry.kind for entry in bank))
    rng.shuffle(kinds)
    groups = [shuffled(kind, answer) for kind in kinds for answer in ("yes", "no")]
    drawn = [next(each) for each in islice(cycle(groups), n)]
    dozens = (
        drawn[start : start + _SHUFFLED_TOGETHER] for start in range(0, n, _SHUFFLED_TOGETHER)
    )
    return [entry for dozen in dozens for entry in rng.sample(dozen, len(dozen))]


def _rows(path: Path, text: str) -> Iterator[tuple[int, dict[str, str]]]:
    """The cells of each row by column name, with its line number."""
    lines = io.StringIO(text, newline=None).readlines()
    above, delimiter, names = _find_header(lines, path)
    reader = csv.reader(lines[above:], delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells, line = [_tidy(cell) for cell in row], above + reader.line_num
            repeats_header = [cell.casefold() for cell in cells] == names
            if not any(cells) or repeats_header or _is_comment(cells):
                continue
            if any(cells[len(names) :]):
                raise UserError(
                    f"{path}, line {line} has more cells than the header. Put a question that "
                    f"holds {delimiter!r} in double quotes."
                )
            if any("\n" in cell and delimiter in cell for cell in row):
                raise UserError(f"{path}: a quote before line {line} is not closed. Close it.")
            yield line, dict(zip(names, cells, strict=False))
    except csv.Error as error:
        raise UserError(
            f"{path}, line {above + reader.line_num} is not CSV ({error}). Check its quotes."
        ) from error


def _find_header(lines: Sequence[str], path: Path) -> tuple[int, str, list[str]]:
    """Spreadsheets put titles above it, and choose the delimiter by country."""
    for number, line in enumerate(lines[:100], 1):
        for delimiter in ",;\t|":
            names = [_tidy(cell).strip('"').casefold() for cell in line.split(delimiter)]
            if {"answer", "question"} <= set(names):
                if twice := [name for name in _COLUMNS if names.count(name) > 1]:
                    raise UserError(f"{path} has two columns named `{twice[0]}`. Remove one.")
                return number, delimiter, names
    raise UserError(
        f"{path} has no header. Make its first line `kind,answer,question`, and each line after "
        "it like `general knowledge,yes,Is ice cold?`."
    )


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith("#") and not any(cell.casefold() in _ANSWERS for cell in cells)


def _entry(cells: dict[str, str], where: str) -> BankQuestion:
    kind, answer, question = (cells.get(name, "") for name in _COLUMNS)
    if answer.casefold() not in _ANSWERS:
        raise UserError(f"{where}: the answer is {answer[:40]!r}. Write yes or no.")
    if not 0 < len(question) <= _LONGEST_QUESTION:
        raise UserError(
            f"{where}: the question has {len(question)} characters. Write 1 to "
            f"{_LONGEST_QUESTION}, so that it is read at a glance."
        )
    return BankQuestion(kind.casefold(), _ANSWERS[answer.casefold()], question)


def _tidy(cell: str) -> str:
    visible = _INVISIBLE.sub("", cell)
    return unicodedata.normalize("NFC", " ".join(visible.split()))
