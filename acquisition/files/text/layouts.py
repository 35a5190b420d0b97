"""What the columns of a text file mean, for each program that writes them."""

import itertools
import re
from dataclasses import dataclass, replace

from acquisition.columns import NOT_SIGNAL_TYPE, is_trigger
from acquisition.files.text import cells
from acquisition.files.text.table import Table
from acquisition.types import Column, SourceOptions
from acquisition.units import microvolts_per

_EEG = Column(type="EEG", unit="uV")
_RATE = re.compile(
    r"(?:sampl\w*[\s_]*(?:rate|freq\w*)|\b[sf]?rate|\bfs)[^\d\n]{0,12}(\d+(?:[.,]\d+)?)", re.I
)
_CHANNEL_COUNT = re.compile(r"number of channels\W*(\d{1,3})", re.IGNORECASE)
_NAME_AND_UNIT = re.compile(r"(.+?)\s*(?:[(\[]\s*([^()\[\]]+?)\s*[)\]]|[_/ ]([a-zµμ]+))", re.I)
_TIME_NAME = re.compile(
    r"(lsl|unix|original|elapsed)?(t|times?|timestamps?|datetime|secs?|seconds)(:\d+hz)?"
)
_MARKER_NAMES = {"label", "labels", "class", "condition", "annotation", "annotations"}
_REMARK_NAMES = {"id", "row", "subject", "session", "run", "trial", "note", "notes", "comment"}
_SECONDS_PER = {
    **dict.fromkeys(["s", "sec", "secs", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "μs", "microseconds"], 1e-6),
    "ns": 1e-9,
}
# BrainFlow writes no header. Where its time column is tells the board, and so the EEG count.
_BRAINFLOW_EEG_BY_TIME_COLUMN = {22: 8, 30: 16, 13: 4}  # Cyton, Cyton with Daisy, Ganglion


@dataclass(frozen=True)
class Layout:
    columns: list[Column]
    time: int | None = None
    seconds_per_step: float | None = None  # of the time column, if the file says
    counter: int | None = None  # a packet counter
    rate: float | None = None
    too_slow: str | None = None  # the remedy, if this program can be set to log too slowly


def recognise(table: Table, options: SourceOptions) -> Layout:
    names = [re.sub(r"[\s_-]", "", name.lower()) for name in table.header]
    if any(name.startswith("exgchannel") for name in names):
        return _openbci(table, names)
    if "rawtp9" in names and "timestamp" in names:
        return _mind_monitor(table, names)
    if not any(names):
        if "openbci" in table.preamble.lower():
            return _early_openbci(table)
        if layout := _brainflow(table):
            return layout
    return _plain(table, options)


def _openbci(table: Table, names: list[str]) -> Layout:
    """GUI version 5 and later, which names its columns."""
    columns = [
        _EEG
        if name.startswith("exg")
        else Column(label, "Trigger" if "marker" in name else NOT_SIGNAL_TYPE)
        for name, label in zip(names, table.header, strict=True)
    ]
    return Layout(
        columns,
        time=names.index("timestamp") if "timestamp" in names else None,
        counter=names.index("sampleindex") if "sampleindex" in names else None,
        rate=_stated_rate(table),
    )


def _early_openbci(table: Table) -> Layout:
    """A counter, the EEG, three accelerometer axes, and in later versions one or two times."""
    width = len(table.header)
    time = _first_time_column(table)
    n_values = (time or width) - 1
    stated = _CHANNEL_COUNT.search(table.preamble)
    counts = ([int(stated[1])] if stated else []) + [16, 8, 4, n_values]
    n_eeg = next(count for count in counts if count <= n_values)
    return Layout(_board_columns(width, n_eeg), time, counter=0, rate=_stated_rate(table))


def _brainflow(table: Table) -> Layout | None:
    width = len(table.header)
    for time, n_eeg in _BRAINFLOW_EEG_BY_TIME_COLUMN.items():
        for skip in (0, 1):  # pandas may have put its index first
            if width - skip - time in (1, 2) and _is_unix_time(table, skip + time):
                columns = [Column("Row", NOT_SIGNAL_TYPE)] * skip + _board_columns(
                    width - skip, n_eeg
                )
                columns[skip + time :] = [Column("Time"), Column("Marker")][: width - skip - time]
                return Layout(columns, skip + time, counter=skip)
    return None


def _board_columns(width: int, n_eeg: int) -> list[Column]:
    return [
        Column("Counter"),
        *[_EEG] * n_eeg,
        *[Column(type=NOT_SIGNAL_TYPE)] * (width - n_eeg - 1),
    ]


def _mind_monitor(table: Table, names: list[str]) -> Layout:
    columns = [
        replace(_EEG, label=name.removeprefix("raw"))
        if name.startswith("raw")
        else Column(label, "Trigger" if name == "elements" else NOT_SIGNAL_TYPE)
        for name, label in zip(names, table.header, strict=True)
    ]
    remedy = (
        "Mind Monitor saved a row at intervals, not every sample. In its settings, set Recording "
        "Interval to Constant, and record again at the constant raw rate."
    )
    return Layout(columns, names.index("timestamp"), too_slow=remedy)


def _plain(table: Table, options: SourceOptions) -> Layout:
    """A column for each channel, and optionally time and markers. muse-lsl writes this too."""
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
    time = named[0] if named else _first_time_column(table)
    if time is None and not any(labels) and _rises_evenly(table, 0, counter=False):
        time = 0
    for index in {*named, *([] if time is None else [time])}:
        columns[index] = replace(columns[index], label=columns[index].label or "Time", type="Time")
    seconds = None if time is None else _SECONDS_PER.get(columns[time].unit.casefold())
    return Layout(columns, time, seconds, rate=_stated_rate(table))


def _plain_column(table: Table, index: int, label: str, has_header: bool) -> Column:
    unit = table.units[index]
    if parts := _NAME_AND_UNIT.fullmatch(label[:200]):
        suffix = parts[2] or parts[3]
        if suffix.casefold() in _SECONDS_PER or (suffix[-1].isalpha() and microvolts_per(suffix)):
            label, unit = parts[1], suffix
    values = table.column(index)
    is_text = sum(map(cells.is_number, values)) < len(values) / 2
    if label.lower() in _MARKER_NAMES:
        return Column(label, "Trigger")
    if label.lower() in _REMARK_NAMES or is_text:
        return Column(label, "Trigger" if is_trigger(Column(label)) else NOT_SIGNAL_TYPE)
    if not label and (has_header or not values or _rises_evenly(table, index, counter=True)):
        return Column(type=NOT_SIGNAL_TYPE)
    return Column(label, unit=unit)


def _stated_rate(table: Table) -> float | None:
    found = _RATE.search(table.preamble)
    rate = float(found[1].replace(",", ".")) if found else 0.0
    return rate if 1 <= rate <= 1e6 else None


def _first_time_column(table: Table) -> int | None:
    for index in range(len(table.header)):
        values = table.column(index)
        on_clock = sum(map(cells.is_clock, values)) > len(table.head) / 2
        if on_clock or _is_unix_time(table, index):
            return index
    return None


def _numbers(table: Table, index: int) -> list[float]:
    """The column's first values; empty if any is not a number."""
    try:
        return [cells.number(cell, table.decimal) for cell in table.column(index)[:50]]
    except cells.CellError:
        return []


def _is_unix_time(table: Table, index: int) -> bool:
    values = _numbers(table, index)[1:]  # BrainFlow's first row can be all zeros
    in_range = bool(values) and (1e9 < values[0] < 1e10 or 1e12 < values[0] < 1e13)
    return in_range and max(values) - min(values) < values[0] * 1e-6


def _rises_evenly(table: Table, index: int, *, counter: bool) -> bool:
    """Whether the column counts samples, or else seconds. No EEG channel does either."""
    values = _numbers(table, index)
    steps = [after - before for before, after in itertools.pairwise(values)]
    if len(steps) < 9:
        return False
    if counter:
        return steps.count(1) >= 0.9 * len(steps)
    return min(steps) > 0 and max(steps) < min(0.02, 2.5 * min(steps))
