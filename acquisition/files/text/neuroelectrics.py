"""The `.easy` files of Enobio and Starstim, and the `.info` beside them."""

import re

import numpy as np

from acquisition.column_kinds import NOT_SIGNAL_TYPE, TRIGGER_TYPE
from acquisition.devices.table import ENOBIO
from acquisition.files.text.headerless import head_values
from acquisition.files.text.layouts import TextLayout
from acquisition.files.text.table import TextTable
from acquisition.text_files import read_text
from acquisition.types import Column, Floats
from acquisition.unix_time import is_unix_milliseconds

_CHANNEL_COUNTS = (32, 20, 8)
_OTHER_COUNTS = (0, 1, 3, 4)  # It may add one channel, three of acceleration, or both.
_LEAST_STEP_NV = 300  # No EEG moves by so many microvolts from one sample to the next.
_CHANNEL = re.compile(r"^\s*Channel (\d{1,3}):[ \t]*(.*)(?:\s*Position:[ \t]*(.*))?", re.MULTILINE)


def easy_layout(table: TextTable) -> TextLayout | None:
    """The columns are nanovolts, perhaps other sensors, a marker, and Unix time in milliseconds."""
    head, n_values = head_values(table), len(table.header) - 2
    if n_values < 1 or len(head) == 0 or not is_unix_milliseconds(head[-1, -1]):
        return None
    info_path = table.path.with_suffix(".info")
    info = read_text(info_path) if info_path.is_file() else ""
    info = info if "eeg" in info.lower() else ""
    names = {int(number): (place or name).strip() for number, name, place in _CHANNEL.findall(info)}
    stated = (int(_field(info, r"Total number of channels", r"\d{1,3}") or 0), len(names))
    counts = (*stated, *_CHANNEL_COUNTS)
    n_eeg = next((n for n in counts if n and n_values - n in _OTHER_COUNTS), None)
    if table.path.suffix.lower() == ".easy":
        n_eeg = n_eeg or n_values
    elif n_eeg is None or not (info or _is_nanovolts(head[:, :n_eeg])):
        return None
    unit = _field(info, "EEG units", r"\w+") or ENOBIO.unit
    columns = [
        *(Column(names.get(number, ""), "EEG", unit) for number in range(1, n_eeg + 1)),
        *[Column(type=NOT_SIGNAL_TYPE)] * (n_values - n_eeg),
        Column("Marker", TRIGGER_TYPE),
        Column("Time"),
    ]
    rate = _field(info, "EEG sampling rate", r"[1-9]\d{0,4}")
    source = f"with {info_path.name}" if info else f"in nanovolts; {info_path.name} would name them"
    return TextLayout(
        columns,
        time=n_values + 1,
        seconds_per_step=1e-3,
        rate=float(rate) if rate else None,
        device=ENOBIO,
        settled=True,
        notes=(f"The columns are read as those of Neuroelectrics, {source}.",),
    )


def _field(info: str, name: str, value: str) -> str | None:
    found = re.search(rf"^\s*{name}:[ \t]*({value})", info, re.MULTILINE | re.IGNORECASE)
    return found[1] if found else None


def _is_nanovolts(values: Floats) -> bool:
    values = values[np.all(np.abs(values) < 1e12, axis=1)]
    if len(values) < 2 or np.any(values != np.round(values)):
        return False
    return bool(np.median(np.abs(np.diff(values, axis=0))) > _LEAST_STEP_NV)
