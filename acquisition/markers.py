"""Marker labels from whatever a sender pushes, and markers from a trigger channel."""

import json
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.errors import UserError
from acquisition.limits import MAX_MARKER_BYTES
from acquisition.types import Floats, Marker

_LABEL_KEYS = ("label", "marker", "event", "name", "type", "value")
_DECIMAL = re.compile(r"[+-]?[0-9]+\.[0-9]*([eE][+-]?[0-9]+)?")
_SURROGATE = re.compile("[\ud800-\udfff]")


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


class TriggerSteps:
    """Turns each step of one trigger channel to a non-zero value into a marker."""

    def __init__(self) -> None:
        self._level: Any = 0

    def feed(self, values: NDArray[Any], stamps: Floats) -> list[Marker]:
        """`values` and `stamps` are (n_samples,). A NaN holds the level before it."""
        known = np.isfinite(values)
        if not known.all():
            values, stamps = values[known], stamps[known]
        if len(values) == 0:
            return []
        stepped = np.empty(len(values), dtype=bool)
        stepped[0] = values[0] != self._level
        stepped[1:] = values[1:] != values[:-1]
        self._level = values[-1]
        steps = np.flatnonzero(stepped & (values != 0))
        return [Marker(float(stamps[step]), marker_label(values[step])) for step in steps]
