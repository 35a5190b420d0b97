"""Marker labels from whatever a sender pushes, and markers from a trigger channel."""

import json
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.column_kinds import ColumnKind, kind_of
from acquisition.errors import UserError
from acquisition.limits import MAX_MARKER_BYTES
from acquisition.types import Column, Floats, Marker
from acquisition.unix_time import is_unix_seconds

_LABEL_KEYS = ("label", "marker", "event", "name", "type", "value")
_DECIMAL = re.compile(r"[+-]?[0-9]+\.[0-9]*([eE][+-]?[0-9]+)?")
_SURROGATE = re.compile("[\ud800-\udfff]")
_LONGEST_DELAY_S = 10.0
_CODE_LEVELS = 1 << 16  # The higher bits of BioSemi's status word are the amplifier's own state.
_MK2_BIT = 1 << 23


def marker_label(value: bytes | str | int | float) -> str:
    """One spelling for a marker, whether it came as text, a number or JSON."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    while True:
        text = _SURROGATE.sub("\ufffd", text)
        if (size := len(text.encode())) > MAX_MARKER_BYTES:
            raise UserError(
                f"A marker of {size} bytes is over the limit of {MAX_MARKER_BYTES}. "
                "Send a short label."
            )
        simpler = _whole_number(_unwrap_json(text.strip().strip("\0")))
        if simpler == text:
            return text
        text = simpler


def _whole_number(text: str) -> str:
    if _DECIMAL.fullmatch(text) and (number := float(text)).is_integer() and abs(number) < 2**53:
        return str(int(number))
    return text


def _unwrap_json(text: str) -> str:
    if not text.startswith(('"', "[", "{")):
        return text
    try:
        inner = _payload(json.loads(text))
        if inner is None:
            return text
        if isinstance(inner, str):
            return inner
        return json.dumps(inner, ensure_ascii=False, separators=(",", ":"))
    except (ValueError, RecursionError):
        return text


def _payload(parsed: object) -> object:
    if isinstance(parsed, list):
        return parsed[0] if len(parsed) == 1 else None
    if isinstance(parsed, dict):
        fields = {key.lower(): value for key, value in parsed.items()}
        return next((fields[key] for key in _LABEL_KEYS if fields.get(key) not in (None, "")), None)
    return parsed


def marker_in_row(columns: Sequence[Column], row: Sequence[Any]) -> tuple[Any, float]:
    """The label among the values of a marker stream's sample, and how long before it the event was.

    It is the first value that is no time or counter. Emotiv's three are the time of the event, the
    label, and the time of sending.
    """
    if len(row) == 1:
        return row[0], 0.0
    times = [_unix_time(value) for value in row]
    labels = (
        value
        for value, column, time in zip(row, columns, times, strict=False)
        if not time and not _names_other_data(column.label)
    )
    delay = times[2] - times[0] if len(row) == 3 and times[0] and times[2] else 0.0
    return next(labels, row[0]), delay if 0 < delay < _LONGEST_DELAY_S else 0.0


@lru_cache(maxsize=1024)
def _names_other_data(label: str) -> bool:
    return kind_of(Column(label)) is ColumnKind.OTHER


def _unix_time(value: Any) -> float:
    try:
        return float(value) if is_unix_seconds(float(value)) else 0.0
    except ValueError:
        return 0.0


class TriggerSteps:
    """Turns each step of one trigger channel to a non-zero value into a marker."""

    def __init__(self, *, status_word: bool = False) -> None:
        self._level: Any = 0
        self._status_word = status_word
        self._lowest: int | None = None

    def feed(self, values: NDArray[Any], stamps: Floats) -> list[Marker]:
        """`values` and `stamps` are (n_samples,). A NaN holds the level before it."""
        known = np.isfinite(values)
        if not known.all():
            values, stamps = values[known], stamps[known]
        if len(values) == 0:
            return []
        # No code is that far below zero, so it is a status word whatever the stream is called.
        self._status_word |= -_MK2_BIT <= float(values[0]) < -_CODE_LEVELS
        if self._status_word:
            values = self._codes(values)
        stepped = np.empty(len(values), dtype=bool)
        stepped[0] = values[0] != self._level
        stepped[1:] = values[1:] != values[:-1]
        self._level = values[-1]
        steps = np.flatnonzero(stepped & (values != 0))
        return [Marker(float(stamps[step]), marker_label(values[step])) for step in steps]

    def _codes(self, words: NDArray[Any]) -> NDArray[Any]:
        """The trigger inputs of BioSemi's status word, with 0 for the level at which they rest.

        Unused inputs may rest high. And over LSL, a Mk2's word can be one too high: it is
        negative, and the sender divides it where it should shift it.
        """
        whole = np.clip(words.astype(np.float64), -(2.0**32), 2.0**32).round().astype(np.int64)
        codes = whole % _CODE_LEVELS
        lowest = np.minimum.accumulate(codes)
        if self._lowest is not None:
            lowest = np.minimum(lowest, self._lowest)
        excess = ((whole & _MK2_BIT) != 0) & (lowest % 256 == 1)
        at_rest = (codes == lowest) & (excess | (lowest % 256 == 0))
        codes = np.where(at_rest, 0, codes - excess)
        if self._lowest is None and whole[0] & _MK2_BIT:
            self._level = codes[0]  # Until it has been at rest, a code may be one too high.
        self._lowest = int(lowest[-1])
        return codes
