"""The people on disk, a folder each. Its methods wait for the disk, so call them off the loop."""

import difflib
import logging
import secrets
import shutil
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path

from acquisition.errors import UserError, listing
from service.people.disk import create_private, explained, make_private, write_record
from service.people.history import History
from service.people.menu import MenuStore
from service.people.person import (
    LONGEST_NAME,
    RECORD,
    RUNS,
    PersonRecord,
    folder_name,
    now,
    parse_person,
    stored_fields,
    tidy_name,
)
from service.people.preferences import Preferences
from service.people.relaxations import RelaxationStore
from service.people.runs import RunStore
from service.phrases import Refusal

logger = logging.getLogger(__name__)

_IN_USE = ".in-use"


class PersonStore:
    def __init__(self, data: Path) -> None:
        self.data, self.folder = data, data / "people"
        self._one_change = threading.Lock()

    def folder_of(self, name: str) -> Path:
        return self.folder / folder_name(tidy_name(name))

    def history(self, name: str) -> History:
        return History(self.folder_of(name))

    def relaxations(self, name: str) -> RelaxationStore:
        return RelaxationStore(self.folder_of(name))

    def menu(self, name: str) -> MenuStore:
        return MenuStore(self.folder_of(name))

    def runs(self, name: str) -> RunStore:
        return RunStore(self.folder_of(name), RUNS)

    def everyone(self) -> tuple[list[PersonRecord], list[str]]:
        """The people in order of name, and what is wrong with each unreadable record."""
        people, problems = [], []
        for path in self.folder.glob(f"[!.]*/{RECORD}"):
            try:
                people.append(_read(path))
            except UserError as error:
                problems.append(str(error))
        return sorted(people, key=lambda person: (person.name.casefold(), person.name)), problems

    def has(self, name: str) -> bool:
        with explained(f"read {self.folder}"):
            return self.folder_of(name).exists()

    def load(self, name: str) -> PersonRecord:
        self._require(name)
        return _read(self.folder_of(name) / RECORD)

    def add(self, name: str, preferences: Preferences | None = None) -> PersonRecord:
        name = tidy_name(name)
        if self.has(name):
            raise Refusal("name_taken", f"There is already a person {name!r}. Use another name.")
        person = PersonRecord(name=name, created=now(), preferences=preferences or Preferences())
        with self.staging() as folder:
            self.admit(person, folder)
        return person

    def load_or_add(self, name: str) -> PersonRecord:
        if not self.has(name):
            others = listing(person.name for person in self.everyone()[0])
            logger.info("%s is new. The people so far: %s.", tidy_name(name), others)
            try:
                return self.add(name)
            except UserError:
                if not self.has(name):  # Or else another instance was quicker.
                    raise
        return self.load(name)

    def change(self, name: str, changed: Callable[[PersonRecord], PersonRecord]) -> PersonRecord:
        """Changes the record as it is on disk, which another process may have written."""
        with self._one_change:
            before = self.load(name)
            if (person := changed(before)) != before:
                with explained(f"write to {self.folder_of(name)}"):
                    write_record(self.folder_of(name) / RECORD, stored_fields(person))
        return person

    def free_name(self, name: str) -> str:
        numbered = (f"{name[: LONGEST_NAME - 8]} ({n})" if n > 1 else name for n in count(1))
        return next(each for each in numbered if not self.has(each))

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """A hidden folder, in which a person is put together. What is left of it is removed."""
        folder = self.folder / f".new-{secrets.token_hex(6)}"
        try:
            with explained(f"write to {self.folder}"):
                make_private(self.folder)
                yield make_private(folder)
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def admit(self, person: PersonRecord, staged: Path) -> None:
        """Adds a staged person in one step, which fails if the name has been taken meanwhile."""
        write_record(staged / RECORD, stored_fields(person))
        staged.rename(self.folder_of(person.name))

    def hold(self, name: str) -> sqlite3.Connection:
        """Until it is closed, or its process dies, no other process can delete the person.

        SQLite's locks serve, since they work alike on every system.
        """
        with explained(f"use {self.folder_of(name)}"):
            make_private(self.folder)
            make_private(self.folder_of(name))
        return self._locked(name, "BEGIN; SELECT * FROM sqlite_master", "is being deleted.")

    def delete(self, name: str) -> None:
        """Removes a person with all their files. Their record need not be readable."""
        self._require(name)
        busy = "is chosen in a running service. Choose someone else there, or stop it."
        self._locked(name, "BEGIN EXCLUSIVE", busy).close()
        with explained(f"delete {self.folder_of(name)}"):
            self.folder_of(name).rename(self.folder / f".deleted-{secrets.token_hex(6)}")
            for folder in self.folder.glob(".deleted-*"):  # A crash may have left one too.
                shutil.rmtree(folder)

    def _locked(self, name: str, statements: str, busy: str) -> sqlite3.Connection:
        path = self.folder_of(name) / _IN_USE
        with explained(f"write to {path.parent}"), suppress(FileExistsError):
            create_private(path).close()
        lock = sqlite3.connect(path, timeout=0.2, isolation_level=None, check_same_thread=False)
        try:
            for statement in statements.split(";"):
                lock.execute(statement).fetchall()
        except sqlite3.Error as error:
            with closing(lock):
                raise Refusal("person_busy", f"{tidy_name(name)!r} {busy}") from error
        return lock

    def _require(self, name: str) -> None:
        if not self.has(name):
            names = [person.name for person in self.everyone()[0]]
            nearest = difflib.get_close_matches(name, names, n=1, cutoff=0.5)
            hint = f"Did you mean {nearest[0]!r}?" if nearest else f"People: {listing(names)}."
            raise Refusal("person_gone", f"There is no person {name!r} in {self.folder}. {hint}")


def _read(path: Path) -> PersonRecord:
    with explained(f"read {path}"):
        person = parse_person(path.read_bytes(), path)
    if (expected := folder_name(tidy_name(person.name))) != path.parent.name:
        raise UserError(f"{path} names {person.name!r}, whose folder is {expected}. Rename it so.")
    return person
