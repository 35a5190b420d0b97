"""What ayenay adds to XDF: a journal of events in arrival order."""

import json
import math
from dataclasses import asdict
from typing import get_args

import msgspec

from acquisition.types import Event, Interruption, Marker, Question, Timing, TimingState

SOURCE_ID = "ayenay-journal"
MARKERS_ID, JOURNAL_ID, OFFSETS_ID, DECISIONS_ID = 1, 2, 3, 4
FIRST_EEG_ID = 5  # Connection n, counted from 1, is stream FIRST_EEG_ID + n - 1.
NO_CONNECTION = 0
_KINDS = {Marker: "marker", Question: "question", Interruption: "interruption", Timing: "timing"}


def encode_entry(connection: int, n_samples: int, event: Event) -> bytes:
    entry = {"connection": connection, "samples": n_samples, "kind": _KINDS[type(event)]}
    return json.dumps(entry | asdict(event), default=lambda number: number.item()).encode()


def decode_entry(content: bytes) -> tuple[int, int, Event] | None:
    """The connection, the samples that came before, and the event; None if damaged."""
    try:
        entry = json.loads(content)
        event: Event
        match entry:
            case {"kind": "marker", "time": int() | float() as time, "label": str(label)}:
                event = Marker(float(time), label, str(entry.get("stream", "")))
            case {"kind": "question", "time": int() | float() as time}:
                event = msgspec.convert(entry, Question)
            case {"kind": "interruption", "skipped": int(skipped)}:
                event, time = Interruption(skipped), 0
            case {"kind": "timing", "state": state, "seconds": int() | float() as time} if (
                state in get_args(TimingState) and abs(time) < 1e12
            ):
                event = Timing(state, float(time))
            case _:
                return None
        if not math.isfinite(time):
            return None
        return int(entry["connection"]), max(0, int(entry["samples"])), event
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        return None
