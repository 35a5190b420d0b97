"""What `channels.tsv` and the JSON sidecar say about a recording."""

import json
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from acquisition.channels import match_key, without_reference
from acquisition.column_kinds import NOT_SIGNAL_TYPE, TRIGGER_TYPE
from acquisition.errors import UserError, listing
from acquisition.files.bids.inheritance import applicable, stem_of
from acquisition.files.bids.tables import read_rows
from acquisition.files.text import cells
from acquisition.text_files import read_text
from acquisition.types import Column, Recording
from acquisition.units import microvolts_per

_BRAIN_TYPES = {"EEG", "ECOG", "SEEG", "DBS"}
_SAME_RATE = 0.01
_Row = Mapping[str, str]


class Sidecars:
    """A sidecar that cannot be read is left aside with a note, as the recording needs none."""

    def __init__(self, path: Path) -> None:
        self.unread: list[str] = []  # Each sidecar that could not be read has a note here.
        self._notes: list[str] = []
        self._fields: dict[str, Any] = {}
        if stem_of(path).endswith("_eeg"):
            for each in dict.fromkeys(map(Path.absolute, applicable(path, "eeg.json"))):
                self._fields = self._read_json(each) | self._fields
        if str(self._fields.get("RecordingType")).lower() == "epoched":
            raise UserError(
                f"{path} holds epochs, says its JSON sidecar, and no continuous recording. "
                "Give the recording that they were cut from."
            )
        self._table = next(iter(applicable(path, "channels.tsv")), None)
        self._rows = self._read_channels(self._table) if self._table else []

    @property
    def rate(self) -> float | None:
        return self._number("SamplingFrequency")

    @property
    def reference(self) -> str:
        stated = self._fields.get("EEGReference")
        return stated[:40] if isinstance(stated, str) else ""

    def describe(self, columns: Sequence[Column]) -> list[Column]:
        """The columns with the table's types and units. A bad channel is no EEG."""
        if not self._rows or self._table is None:
            return list(columns)
        if len(self._rows) == len(columns) and not any(column.label for column in columns):
            names = (row["name"] for row in self._rows)
            columns = [replace(old, label=name) for old, name in zip(columns, names, strict=True)]
        rows = [self._row_of(column.label) for column in columns]
        # Converters that know nothing type every channel MISC.
        typed = any(_type(row) in _BRAIN_TYPES for row in rows)
        found = [_described(each, row, typed) for each, row in zip(columns, rows, strict=True)]
        self._notes.append(f"Channel types come from {self._table.name}.")
        if bad := [row["name"] for row in rows if _is_bad(row)]:
            self._notes.append(
                f"Marked bad, and left out: {listing(bad)}. --channels takes one in."
            )
        if unknown := [row["name"] for row in self._rows if row not in rows]:
            self._notes.append(f"In that table, but not in the recording: {listing(unknown, 10)}.")
        return found

    def noted(self, recording: Recording) -> Recording:
        """The recording with notes on what the sidecars said."""
        notes = list(dict.fromkeys([*self.unread, *self._notes]))
        if self.rate and abs(recording.rate / self.rate - 1) > _SAME_RATE:
            notes.append(
                f"The JSON sidecar gives {self.rate:g} Hz, but {recording.rate:g} Hz is used. "
                "--rate sets it."
            )
        if (mains := self._number("PowerLineFrequency")) in (50, 60):
            notes.append(f"The JSON sidecar gives the mains as {mains:g} Hz.")
        if str(self._fields.get("RecordingType")).lower() == "discontinuous":
            notes.append("The JSON sidecar says that it has pauses; it is read as if unbroken.")
        return replace(recording, notes=(*recording.notes, *notes))

    def _number(self, field: str) -> float | None:
        value = cells.number_or_nan(str(self._fields.get(field)))
        return value if 1 <= value <= 1e6 else None

    def _row_of(self, label: str) -> _Row:
        for key in (str, match_key, lambda name: match_key(without_reference(name))):
            if len(rows := [row for row in self._rows if key(row["name"]) == key(label)]) == 1:
                return rows[0]
        return {}

    def _read_json(self, path: Path) -> dict[str, Any]:
        try:
            fields = json.loads(read_text(path))
        except (UserError, ValueError, RecursionError) as error:
            self.unread.append(f"{path.name} is left aside, as it is no JSON: {error}.")
            return {}
        return fields if isinstance(fields, dict) else {}

    def _read_channels(self, path: Path) -> list[_Row]:
        try:
            rows, _ = read_rows(path, "name", "channels file has name, type and units")
        except UserError as error:
            self.unread.append(f"{error} It is left aside.")
            return []
        return [row for row in rows.values() if row.get("name")]


def _described(column: Column, row: _Row, typed: bool) -> Column:
    kind, unit = column.type, column.unit
    if _type(row) == "TRIG":
        kind = TRIGGER_TYPE
    elif _type(row) in _BRAIN_TYPES:
        kind = "EEG"
    elif _type(row) and (typed or _type(row) != "MISC"):
        kind = NOT_SIGNAL_TYPE
    if not unit and microvolts_per(row.get("units", "")):
        unit = row["units"]
    return Column(column.label, NOT_SIGNAL_TYPE if _is_bad(row) else kind, unit)


def _type(row: _Row) -> str:
    stated = unicodedata.normalize("NFKC", row.get("type", ""))
    return "" if cells.is_missing(stated) else stated.upper().rstrip(".")


def _is_bad(row: _Row) -> bool:
    return row.get("status", "").lower() == "bad"
