"""A recording that BrainFlow plays in a board's place."""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path

from acquisition.boards.catalogue import Board, board_named, boards, is_playback
from acquisition.errors import UserError, listing
from acquisition.unix_time import is_unix_seconds

_LONGEST_LINE = 8191  # BrainFlow's


def recorded_board(name: str, path: Path) -> Board:
    """The board that made a file. BrainFlow would silently skip the rows of another board."""
    named = None if is_playback(name) else board_named(name)
    with closing(_rows(path)) as rows:
        row = [_number(cell) for cell in next(rows, [])]
    fitting = [
        board
        for board in boards()
        if board.device.width == len(row) and is_unix_seconds(row[board.device.time or 0])
    ]
    if named in fitting or (named is None and len(fitting) == 1):
        return named or fitting[0]
    if not fitting:
        raise UserError(
            f"{path} is not a recording as BrainFlow writes it: rows of numbers with a Unix time, "
            "and no header. `ayenay replay` plays other files."
        )
    raise UserError(
        f"{path} has the columns of {listing(board.name for board in fitting)}. Give --board the "
        "one that recorded it."
    )


def recorded_markers(path: Path, board: Board) -> Generator[float, None, None]:
    """The marker column of each row that is played. BrainFlow itself plays it as zeros."""
    with closing(_rows(path)) as rows:
        for row in rows:
            if len(row) == board.device.width:
                yield _number(row[board.device.marker or -1])


def _rows(path: Path) -> Generator[list[bytes], None, None]:
    try:
        with path.open("rb") as file:
            while line := file.readline(_LONGEST_LINE):
                yield line.strip().split(b"\t" if b"\t" in line else b",")
    except OSError as error:
        raise UserError(f"--board-file {path} cannot be read: {error.strerror}.") from error


def _number(cell: bytes) -> float:
    try:
        return float(cell)
    except ValueError:
        return 0.0
