"""A person's questions, answers and calls, in SQLite. Call it off the loop, since it waits."""

import os
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Annotated, Any, Literal
from urllib.parse import quote

import msgspec
from msgspec import Meta, Struct, structs

from acquisition.errors import UserError
from acquisition.limits import MAX_OPTIONS
from service.people.disk import check_version, create_private
from service.people.history_filter import DAY, EVERYTHING, OUTCOME, HistoryCount, HistoryFilter
from service.people.person import moment_of
from service.phrases import Refusal
from service.spreadsheet import safe_csv

FORMAT_VERSION = 2
LONGEST_NOTE = 1000
FILE = "history.sqlite"
_BATCH = 1000  # A reader keeps the writer waiting, so it takes few rows at a time.
_FORMAT_1 = """
CREATE TABLE IF NOT EXISTS history (
    number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, time TEXT NOT NULL, question TEXT,
    answer TEXT, confidence REAL, reason TEXT, way TEXT, rounds INTEGER, answered TEXT,
    "trigger" TEXT NOT NULL, question_id TEXT, p_yes REAL, model TEXT, headset TEXT NOT NULL,
    simulated INTEGER NOT NULL
)
"""
# Each column that format 2 added has its type, and its value in older rows.
_ADDED = {
    "kind": ("TEXT", "'choice'"), "options": ("TEXT", "NULL"), "option": ("INTEGER", "NULL"),
    "label": ("TEXT", "NULL"), "opposite": ("TEXT", "NULL"), "acknowledged": ("TEXT", "NULL"),
    "wrong": ("INTEGER", "0"), "note": ("TEXT", "NULL"),
}  # fmt: skip
_DEFAULTS = ", ".join(f"{value} AS {name}" for name, (_, value) in _ADDED.items())
_AS_FORMAT_2 = f"(SELECT *, {_DEFAULTS} FROM history)"

_Share = Annotated[float, Meta(ge=0, le=1)]


class HistoryEntry(Struct, frozen=True, kw_only=True):
    """One question with its answer, a choice that had no question, or a call."""

    time: str  # when it was asked, or else answered; ISO 8601
    question: str | None = None
    answer: Literal["yes", "no", "unsure"] | None = None  # None if none was sent, or an option.
    confidence: _Share | None = None  # of a yes, a no or a picked option
    reason: str | None = None
    way: str | None = None
    rounds: Annotated[int, Meta(ge=0, le=1 << 31)] | None = None
    answered: str | None = None
    trigger: str
    question_id: str | None = None
    p_yes: _Share | None = None
    model: str | None = None
    headset: str
    simulated: bool = False
    id: str
    # Format 2 added the fields below.
    kind: Literal["choice", "selection", "call"] = "choice"
    options: Annotated[tuple[str, ...], Meta(max_length=MAX_OPTIONS)] = ()
    option: Annotated[int, Meta(ge=1, le=MAX_OPTIONS)] | None = None
    label: str | None = None
    opposite: str | None = None
    acknowledged: str | None = None  # when a call was; ISO 8601
    wrong: bool = False  # A carer marked it so.
    note: str | None = None


FIELDS = HistoryEntry.__struct_fields__
_COLUMNS = ", ".join(f'"{name}"' for name in FIELDS)
_PLACES = ", ".join("?" * len(FIELDS))
_REPLACED = ", ".join(f'"{n}" = excluded."{n}"' for n in FIELDS if n not in ("id", "wrong", "note"))
_WRITE = (
    f"INSERT INTO history ({_COLUMNS}) VALUES ({_PLACES}) "
    f"ON CONFLICT (id) DO UPDATE SET {_REPLACED}"
)


class History:
    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE

    def write(self, entries: Iterable[HistoryEntry]) -> None:
        """Writes all or none. An entry replaces the one with its id, whose mark stays."""
        with self._opened(create=True) as database:
            assert database
            with database:
                database.executemany(_WRITE, map(_row, entries))

    def mark(self, id: str, wrong: bool, note: str) -> None:
        """Marks an entry as wrong, or takes that back. Its answer stays as it was given."""
        if len(note := note.strip()) > LONGEST_NOTE:
            raise UserError(f"A note has at most {LONGEST_NOTE} characters, not {len(note)}.")
        with self._opened(create=True) as database:
            assert database
            with database:
                update = "UPDATE history SET wrong = ?, note = ? WHERE id = ?"
                if not database.execute(update, (wrong, note or None, id)).rowcount:
                    raise UserError("That entry is not in this history. Reload the page.")

    def unacknowledged_calls(self, within_s: float) -> list[HistoryEntry]:
        """The recent calls that still wait, the oldest first."""
        rows = self._select("kind = 'call' ORDER BY number DESC LIMIT ?", _BATCH)
        since = time.time() - within_s
        return [e for _, e in rows[::-1] if not e.acknowledged and moment_of(e.time) >= since]

    def entries(self, wanted: HistoryFilter = EVERYTHING) -> Iterator[HistoryEntry]:
        """The oldest first."""
        after, (condition, values) = 0, wanted.condition()
        rest = f"{condition} AND number > ? ORDER BY number LIMIT ?"
        while rows := self._select(rest, *values, after, _BATCH):
            after = rows[-1][0]
            yield from (entry for _, entry in rows)

    def latest(
        self, most: int, before: int | None = None, wanted: HistoryFilter = EVERYTHING
    ) -> list[tuple[int, HistoryEntry]]:
        """The newest first, each with its number."""
        condition, values = wanted.condition()
        rest = f"{condition} AND number < ? ORDER BY number DESC LIMIT ?"
        return self._select(rest, *values, 1 << 62 if before is None else before, most)

    def counts(self, by: Literal["day", "question"], wanted: HistoryFilter) -> list[HistoryCount]:
        """How many entries ended in each way, for each day or each question."""
        key, (condition, values) = DAY if by == "day" else "question", wanted.condition()
        columns = f"{key}, {OUTCOME}, reason, count(*), sum(wrong), sum(simulated)"
        rows = self._query(columns, f"{condition} GROUP BY 1, 2, 3", values)
        return [HistoryCount(*row) for row in rows]

    def _select(self, rest: str, *values: object) -> list[tuple[int, HistoryEntry]]:
        rows = self._query(f"number, {_COLUMNS}", rest, values)
        return [(number, _entry(row)) for number, *row in rows]

    def _query(self, columns: str, rest: str, values: tuple[object, ...]) -> list[Any]:
        with self._opened() as database:
            if not database:
                return []
            # Reading changes no file, so format 1 is given the later columns only in the query.
            table = _AS_FORMAT_2 if _version(database) == 1 else "history"
            query = f"SELECT {columns} FROM {table} WHERE {rest}"
            return database.execute(query, values).fetchall()

    @contextmanager
    def _opened(self, create: bool = False) -> Iterator[sqlite3.Connection | None]:
        """None if nothing has been written yet. It never makes a deleted person's folder again."""
        try:
            if create:
                with suppress(FileExistsError):
                    create_private(self.path).close()  # SQLite gives its journal the same rights
            elif not self.path.exists():
                yield None
                return
            address = f"{sqlite_uri(self.path.absolute())}?mode=rw"
            with closing(sqlite3.connect(address, uri=True)) as database:
                database.create_function("folded", -1, _folded)
                if version := _version(database):
                    check_version(version, FORMAT_VERSION, self.path)
                if create and version < FORMAT_VERSION:
                    _upgrade(database)
                yield database if version or create else None
        except (sqlite3.Error, OSError) as error:
            raise Refusal(
                "disk_failed",
                f"The history {self.path} cannot be used: {error}. Check the disk's free space; "
                "if the file is damaged, move it away and a new one is begun.",
            ) from error


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _upgrade(database: sqlite3.Connection) -> None:
    """Brings a new or older file to the present format, in one transaction."""
    with database:
        database.execute("BEGIN IMMEDIATE")
        if _version(database) < FORMAT_VERSION:  # Or else another process was quicker.
            database.execute(_FORMAT_1)
            for name, (type, value) in _ADDED.items():
                database.execute(f"ALTER TABLE history ADD COLUMN {name} {type} DEFAULT {value}")
            database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _folded(*texts: str | None) -> str:
    return "\n".join(filter(None, texts)).casefold()


def _row(entry: HistoryEntry) -> tuple[object, ...]:
    """The options share one cell, as a JSON list."""
    options = msgspec.json.encode(entry.options).decode() if entry.options else None
    return tuple((structs.asdict(entry) | {"options": options}).values())


def _entry(row: list[Any]) -> HistoryEntry:
    fields = dict(zip(FIELDS, row, strict=True))
    fields["options"] = tuple(msgspec.json.decode(fields["options"] or "[]"))
    fields["simulated"], fields["wrong"] = bool(fields["simulated"]), bool(fields["wrong"])
    return HistoryEntry(**fields)


def as_csv(name: str, entries: Iterable[HistoryEntry]) -> bytes:
    """The CSV has a byte-order mark, without which Excel garbles every script but its own."""
    rows = ((name, *_row(entry)) for entry in entries)
    return safe_csv([("person", *FIELDS), *rows]).encode("utf-8-sig")


def sqlite_uri(path: PurePath) -> str:
    """The URI of an absolute path, with no host in it.

    `as_uri` makes the server of a Windows network folder the URI's host, which SQLite refuses.
    """
    name = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{name}" if name.startswith("/") else f"file:///{name}"
