"""Neurosity's raw brainwaves as JSON: short consecutive epochs, in a list or one on each line."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.errors import UserError
from acquisition.files.arrays.signal_array import SignalArray
from acquisition.text_files import detect_encoding, open_text
from acquisition.types import Column, Floats

_BETWEEN_OBJECTS = re.compile(r"([\s,\[\]\0\ufeff\x1a]+|(//|#|```).*)*+")
_FIXED = ("channelNames", "samplingRate")
_MOST_DEPTH = 3


def read_neurosity(path: Path) -> SignalArray:
    """A file that is cut short gives its whole epochs."""
    with open_text(path, detect_encoding(path)) as file:
        text = file.read()
    notes: list[str] = []
    parts: list[tuple[Floats, float]] = []
    info: dict[str, Any] = {}
    for number, epoch in enumerate(_epochs(text, notes), 1):
        info = info or epoch["info"]
        try:
            parts.append(_samples_and_start(epoch, info))
        except (ValueError, TypeError, OverflowError) as error:
            raise UserError(
                f"Epoch {number} of {path} cannot be read: {str(error)[:200]}. Mend or delete it."
            ) from error
    if not parts:
        raise UserError(
            f"{path} holds no raw EEG. The JSON that is read is Neurosity's: the epochs of "
            "`brainwaves('raw')`, each with `data` and `info`. Save any other as CSV, with a "
            f"column for each channel. {' '.join(notes)}".strip()
        )
    values, stated = np.concatenate([each for each, _ in parts]), str(info.get("samplingRate"))
    rate = float(stated) if re.fullmatch(r"[1-9][0-9]{0,5}(\.[0-9]*)?", stated) else None
    times = None
    if rate and all(0 < start < np.inf for _, start in parts):
        times = np.concatenate([start + np.arange(len(each)) / rate for each, start in parts])
    names = info.get("channelNames") or [""] * values.shape[1]
    columns = [Column(str(name), "EEG", "uV") for name in names]
    return SignalArray(values, columns, rate, times, notes=notes)


def _epochs(text: str, notes: list[str]) -> Iterator[dict[str, Any]]:
    """The objects are decoded one at a time, so that only one is held as Python's numbers."""
    decoder, position = json.JSONDecoder(), 0
    while (gap := _BETWEEN_OBJECTS.match(text, position)) and gap.end() < len(text):
        try:
            found, position = decoder.raw_decode(text, gap.end())
        except (ValueError, RecursionError) as error:
            notes.append(f"The JSON is cut short or damaged, and is read up to there: {error}.")
            return
        yield from _epochs_in(found, _MOST_DEPTH)


def _epochs_in(value: object, depth: int) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        if isinstance(value.get("data"), list) and isinstance(value.get("info"), dict):
            if value.get("label", "raw") in ("raw", "rawUnfiltered"):
                yield value
            return
        value = list(value.values())
    if isinstance(value, list) and depth:
        for inner in value:
            yield from _epochs_in(inner, depth - 1)


def _samples_and_start(epoch: dict[str, Any], first: dict[str, Any]) -> tuple[Floats, float]:
    """An epoch has a list for each channel. A single sample has a number for each."""
    info, values = epoch["info"], np.array(epoch["data"], dtype=np.float32)
    values = values[:, None] if values.ndim == 1 else values
    first.setdefault("channelNames", [""] * len(values))
    if any(info.get(key, first.get(key)) != first.get(key) for key in _FIXED):
        raise ValueError("its channels or its rate are not those of the first")
    if values.ndim != 2 or len(values) != len(first["channelNames"]):
        raise ValueError("its data is not a list for each channel")
    return values.T, float(epoch.get("timestamp") or info.get("startTime") or 0) / 1000
