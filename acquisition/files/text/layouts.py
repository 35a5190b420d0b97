"""What the columns of a text file mean, and how a plain table says so."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from acquisition.channels import is_electrode
from acquisition.column_kinds import NOT_SIGNAL_TYPE, TIME_TYPE, TRIGGER_TYPE, is_trigger
from acquisition.devices.profile import Device
from acquisition.files.text import cells
from acquisition.files.text.table import TextTable
from acquisition.types import Column, SourceOptions
from acquisition.units import microvolts_per
from acquisition.unix_time import is_unix_time

_RATE = re.compile(
    r"(?:sampl\w*[\s_]*(?:rate|freq\w*)|\b[sf]?rate|\bfs)[^\d\n]{0,12}(\d+(?:[.,]\d+)?)", re.I
)
_NAME_AND_UNIT = re.compile(r"(.+?)\s*(?:[(\[]\s*([^()\[\]]+?)\s*[)\]]|[_/ ]([a-zµμ]+))", re.I)
_TIME_NAME = re.compile(
    r"(lsl|unix|original|elapsed)?(t|times?|timestamps?|datetime|secs?|seconds)(:\d+hz)?"
)
_MARKER_NAME = re.compile(r"(class|trial)?_?labels?|class(es|_?id)?|condition|target|annotations?")
_REMARK_NAME = re.compile(r"id|row|subject|session|run|trial|notes?|comments?|total|sum")
_SECONDS_PER = {
    **dict.fromkeys(["s", "sec", "secs", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "μs", "microseconds"], 1e-6),
    "ns": 1e-9,
}


@dataclass(frozen=True)
class TextLayout:
    """What the columns of a table are. A single column is given by its index."""

    columns: list[Column]
    time: int | None = None
    seconds_per_step: float | None = None  # This is the time column's unit, if the file gives it.
    counter: int | None = None  # This column counts packets or samples.
    rate: float | None = None
    too_slow: str | None = None  # The user reads this if the program was set to log too slowly.
    device: Device | None = None
    settled: bool = False  # The program fixes what each column is, whatever its values.
    event_times: int | None = None  # OpenViBE says here when each of a row's markers came.
    # These columns are 0 or 1, and each gives its markers the label that is listed here.
    digital_inputs: Mapping[int, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def plain_layout(table: TextTable, options: SourceOptions) -> TextLayout:
    """A plain table has a column for each channel, and perhaps for time and for markers."""
    labels = list(options.labels) if len(options.labels) == len(table.header) else table.header
    columns = [
        _plain_column(table, index, label, any(labels)) for index, label in enumerate(labels)
    ]
    named = [
        index
        for index, column in enumerate(columns)
        if _TIME_NAME.fullmatch(re.sub(r"[\s_.-]", "", column.label.lower()))
        and table.column(index)
    ]
    time = named[0] if named else first_time_column(table)
    if time is None and not any(labels) and _rises_evenly(table, 0, counter=False):
        time = 0
    for index in {*named, *([] if time is None else [time])}:
        columns[index] = replace(
            columns[index], label=columns[index].label or "Time", type=TIME_TYPE
        )
    seconds = None if time is None else _SECONDS_PER.get(columns[time].unit.casefold())
    return TextLayout(columns, time, seconds, rate=stated_rate(table))


def _plain_column(table: TextTable, index: int, label: str, has_header: bool) -> Column:
    if not label and index >= len(table.header) - table.n_added:
        return Column("Marker", TRIGGER_TYPE)
    unit = table.units[index]
    if parts := _NAME_AND_UNIT.fullmatch(label[:200]):
        suffix = parts[2] or parts[3]
        if suffix.casefold() in _SECONDS_PER or (suffix[-1].isalpha() and microvolts_per(suffix)):
            label, unit = parts[1], suffix
    values = table.column(index)
    is_text = sum(map(cells.is_number, values)) < len(values) / 2
    if is_text and is_electrode(label) and all(re.search(r"\d", value) for value in values):
        is_text = False  # These are numbers in an odd form, which is refused later with its line.
    if _MARKER_NAME.fullmatch(label.lower()):
        return Column(label, TRIGGER_TYPE)
    if _REMARK_NAME.fullmatch(label.lower()) or is_text:
        return Column(label, TRIGGER_TYPE if is_trigger(Column(label)) else NOT_SIGNAL_TYPE)
    if not label and (has_header or not values or _rises_evenly(table, index, counter=True)):
        return Column(type=NOT_SIGNAL_TYPE)
    return Column(label, unit=unit)


def stated_rate(table: TextTable) -> float | None:
    """The sampling rate in a title above the table."""
    found = _RATE.search(table.preamble)
    rate = float(found[1].replace(",", ".")) if found else 0.0
    return rate if 1 <= rate <= 1e6 else None


def first_time_column(table: TextTable) -> int | None:
    """The first column that holds a time of day or Unix time."""
    for index in range(len(table.header)):
        values = table.column(index)
        on_clock = sum(map(cells.is_clock, values)) > len(table.head) / 2
        if on_clock or _holds_unix_time(table, index):
            return index
    return None


def _numbers(table: TextTable, index: int) -> list[float]:
    """The column's first values, or none if any of them is not a number."""
    try:
        return [cells.number(cell, table.decimal) for cell in table.column(index)[:50]]
    except cells.CellError:
        return []


def _holds_unix_time(table: TextTable, index: int) -> bool:
    values = _numbers(table, index)[1:]  # BrainFlow's first row can be all zeros.
    return bool(values) and is_unix_time(values[0]) and max(values) - min(values) < values[0] * 1e-6


def _rises_evenly(table: TextTable, index: int, *, counter: bool) -> bool:
    """Whether the column counts samples, or else seconds. No EEG channel does either."""
    values = _numbers(table, index)
    steps = [after - before for before, after in itertools.pairwise(values)]
    if len(steps) < 9:
        return False
    if counter:
        return steps.count(1) >= 0.9 * len(steps)
    return min(steps) > 0 and max(steps) < min(0.02, 2.5 * min(steps))
