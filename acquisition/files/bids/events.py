"""Markers from a BIDS events.tsv, in place of those in the recording."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from acquisition.errors import UserError, listing
from acquisition.files.bids.tables import read_rows
from acquisition.files.builder import in_time_order
from acquisition.files.text import cells
from acquisition.markers import marker_label
from acquisition.types import QUESTION_LABEL, Marker, Recording, SourceOptions

_LABEL_COLUMNS = ("trial_type", "value")


@dataclass(frozen=True)
class _EventRow:
    onset: float
    label: str
    response_time: float  # It is NaN without a response.


def with_events(
    recordings: list[Recording], events_path: Path, options: SourceOptions
) -> list[Recording]:
    """The recordings of one file, with the table's markers in place of their own."""
    starts = [float(each.stamps[0]) for each in recordings if len(each.stamps)]
    if not starts:
        return recordings
    events = _read_events(events_path)
    timed = [event for event in events if math.isfinite(event.onset)]
    if not timed:
        problem = f"{events_path.name} has no row with an onset and a trial_type or value."
        if options.events:
            raise UserError(f"{problem} Add the labels, or leave the events file out.")
        note = f"{problem} The recording's own markers are used."
        return [replace(each, notes=(*each.notes, note)) for each in recordings]
    markers, notes = _markers(timed, starts[0], options.lock_to_response)
    notes.insert(0, f"Markers come from {events_path.name}.")
    if len(timed) < len(events):
        notes.append(f"Rows left out for want of an onset: {len(events) - len(timed)}.")
    # Onsets count from the file's first sample; each connection takes those up to the next.
    limits = zip([-math.inf, *starts[1:]], [*starts[1:], math.inf], strict=True)
    return [
        replace(
            recording,
            markers=in_time_order(marker for marker in markers if start <= marker.time < stop),
            journal=None,
            notes=(*recording.notes, *notes),
        )
        for recording, (start, stop) in zip(
            (each for each in recordings if len(each.stamps)), limits, strict=True
        )
    ]


def _markers(
    events: Sequence[_EventRow], start: float, lock_to_response: bool
) -> tuple[list[Marker], list[str]]:
    answered = {event.label for event in events if math.isfinite(event.response_time)}
    markers, unanswered = [], 0
    for event in events:
        onset = start + event.onset
        if not lock_to_response or event.label not in answered:
            markers.append(Marker(onset, event.label))
        elif math.isfinite(event.response_time):
            markers.append(Marker(onset, QUESTION_LABEL))
            markers.append(Marker(onset + event.response_time, event.label))
        else:
            unanswered += 1
    notes = []
    if lock_to_response and answered:
        notes.append(f"Moved to the response: {listing(sorted(answered))}.")
    if unanswered:
        notes.append(f"Trials left out for want of a response_time: {unanswered}.")
    return markers, notes


def _read_events(path: Path) -> list[_EventRow]:
    rows, delimiter = read_rows(path, "onset", "events file has onset, duration and trial_type")
    timed = [row.get(name, "") for row in rows.values() for name in ("onset", "response_time")]
    decimal, _ = cells.decimal_mark(timed, delimiter)

    def seconds(number: int, name: str) -> float:
        cell = rows[number].get(name, "")
        try:
            return cells.number(cell, decimal)
        except cells.CellError as error:
            raise UserError(f"{path}, line {number}: the {name} {cell[:40]!r} {error}.") from None

    events = []
    for number, row in rows.items():
        given = (row.get(name, "") for name in _LABEL_COLUMNS)
        label = marker_label(next((cell for cell in given if cell.lower() not in ("", "n/a")), ""))
        if label:
            events.append(
                _EventRow(seconds(number, "onset"), label, seconds(number, "response_time"))
            )
    return events
