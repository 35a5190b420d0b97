"""Which columns of a stream or file are EEG, what they are called, and their scale."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.channels import canonical_name, is_electrode, match_key
from acquisition.errors import UserError, listing
from acquisition.types import Column, Floats, Ints, SourceOptions
from acquisition.units import microvolts_per, parse_unit_option, unit_name

# Marks a column that is EEG although its name says otherwise, so that a recording keeps it.
_CHOSEN_TYPE = "EEG (chosen)"
NOT_SIGNAL_TYPE = "Not EEG"  # for a reader that knows a column to be something else
_TRIGGER_WORDS = re.compile(r"trig(ger)?s?|trg|sti|stim(ulus)?|status|markers?|mrk|events?")
_OTHER_WORDS = re.compile(
    r"[hv]?eog[hvlru]?|[lr]eog|ecg|ekg|emg|gsr|eda|ppg|resp(iration)?|pulse|spo|temp(erature)?"
    r"|acc[xyz]?|accel[a-z]*|gyro[a-z]*|mag[xyz]?|magnetometer|imu|quaternion|meg|grad"
    r"|count(er)?|index|idx|samples?|packet|package|seq(uence)?|epoch|unnamed"
    r"|time[a-z]*|unix[a-z]*|date[a-z]*|clock|battery|batt|validation|interpolated|impedance"
    r"|quality|cq|rssi|analog|digital|photo[a-z]*|audio|annotations?"
)
_AUX_WORDS = re.compile(r"aux|auxiliary|misc|other|erg")
_EXTERNAL_WORDS = re.compile(r"exg?")  # BioSemi's extra electrodes, but all that OpenBCI has
_OTHER_UNITS = {"g", "mg", "m/s^2", "m/s2", "dps", "deg/s", "°c", "s", "ms", "us", "μs", "%", "bpm"}


class _Kind(IntEnum):
    """From most to least likely to be EEG. The best of the first three that is present is."""

    EEG = 0
    VAGUE = 1
    AUX = 2
    OTHER = 3
    TRIGGER = 4


@dataclass(frozen=True)
class ColumnPlan:
    columns: tuple[Column, ...]  # every column, with label, type and unit as resolved
    eeg: tuple[int, ...]
    scales: tuple[float, ...]  # microvolts in one step of each EEG column
    triggers: tuple[int, ...]
    notes: tuple[str, ...] = field(default=(), compare=False)

    @cached_property
    def channels(self) -> tuple[str, ...]:
        return tuple(self.columns[index].label for index in self.eeg)

    def to_microvolts(self, raw: NDArray[Any]) -> Floats:
        """(n, n_columns) of any numeric type to (n, n_eeg) float32. May return `raw` itself."""
        picked = raw if self._picks is None else raw[:, self._picks]
        if self._gains is None and picked.dtype == np.float32:
            return np.ascontiguousarray(picked)
        # A value beyond float32 becomes infinite, which is handled like NaN downstream.
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = picked if self._gains is None else picked * self._gains
            return np.ascontiguousarray(scaled, dtype=np.float32)

    @cached_property
    def _picks(self) -> Ints | None:
        return None if len(self.eeg) == len(self.columns) else np.array(self.eeg, dtype=np.intp)

    @cached_property
    def _gains(self) -> Floats | None:
        return None if set(self.scales) <= {1.0} else np.array(self.scales)


def plan_columns(columns: Sequence[Column], options: SourceOptions, source: str) -> ColumnPlan:
    """Decide what each column is. `source` names the stream or file in messages."""
    columns = _with_user_labels(columns, options.labels, source)
    kinds = [_kind(column) for column in columns]
    found = set(_eeg_indices(kinds))
    names = _unique_names(columns, found)
    chosen = {match_key(name) for name in options.channels}
    eeg = [index for index, name in enumerate(names) if index in found or match_key(name) in chosen]
    forced_scale = None if options.unit is None else parse_unit_option(options.unit)
    scales = {index: forced_scale or microvolts_per(columns[index].unit) or 1.0 for index in eeg}

    resolved = []
    for index, (column, name) in enumerate(zip(columns, names, strict=True)):
        if index in scales:
            eeg_type = "EEG" if _kind(Column(name)) is _Kind.EEG else _CHOSEN_TYPE
            resolved.append(Column(name, eeg_type, unit_name(scales[index])))
        else:
            fallback = "Trigger" if kinds[index] is _Kind.TRIGGER else NOT_SIGNAL_TYPE
            says_so = _kind(Column(name, column.type, column.unit)) is kinds[index]
            resolved.append(Column(name, column.type if says_so else fallback, column.unit))
    others = [index for index in range(len(columns)) if index not in scales]
    triggers = [index for index in others if kinds[index] is _Kind.TRIGGER]

    notes = []
    if any(kinds[index] is not _Kind.EEG for index in found):
        notes.append(f"No column is marked as EEG; taking {listing(names[i] for i in eeg)}.")
    if any(not columns[index].label.strip() for index in eeg):
        notes.append("Channels without a name are numbered from Ch1; name them with --labels.")
    if left_out := [names[index] for index in others if kinds[index] is not _Kind.TRIGGER]:
        notes.append(f"Not EEG, left out: {listing(left_out)}. --channels takes one in.")
    if triggers:
        notes.append(f"Steps in {listing(names[i] for i in triggers)} are read as markers.")
    if forced_scale is None:
        notes += _unit_notes([columns[index].unit.strip() for index in eeg])
    return ColumnPlan(
        tuple(resolved), tuple(eeg), tuple(scales.values()), tuple(triggers), tuple(notes)
    )


def is_trigger(column: Column) -> bool:
    """Whether the column's name or type says that it holds markers."""
    return _kind(column) is _Kind.TRIGGER


def _unit_notes(units: Sequence[str]) -> list[str]:
    unknown = sorted({unit for unit in units if microvolts_per(unit) is None})
    if not unknown:
        return []
    said = f"The unit {listing(filter(None, unknown))} is not a voltage" if any(unknown) else ""
    return [f"{said or 'No unit is given'}; taking microvolts. --unit says otherwise."]


def _with_user_labels(
    columns: Sequence[Column], labels: Sequence[str], source: str
) -> Sequence[Column]:
    if not labels:
        return columns
    eeg = _eeg_indices([_kind(column) for column in columns])
    if len(labels) not in (len(columns), len(eeg)):
        counts = f"{len(columns)} columns"
        if len(eeg) != len(columns):
            counts += f", {len(eeg)} of them EEG"
        raise UserError(
            f"--labels has {len(labels)} names, but {source} has {counts}. "
            "Give one name for each, in order."
        )
    targets = range(len(columns)) if len(labels) == len(columns) else eeg
    given = dict(zip(targets, labels, strict=True))
    return [replace(old, label=given.get(index, old.label)) for index, old in enumerate(columns)]


def _eeg_indices(kinds: Sequence[_Kind]) -> list[int]:
    best = min([*kinds, _Kind.AUX])
    return [index for index, kind in enumerate(kinds) if kind is best]


def _kind(column: Column) -> _Kind:
    if column.type == _CHOSEN_TYPE:
        return _Kind.EEG
    if column.type == NOT_SIGNAL_TYPE:
        return _Kind.OTHER
    by_name = _Kind.EEG if is_electrode(column.label) else _kind_of_words(column.label)
    if by_name >= _Kind.OTHER:
        return by_name
    by_type = _kind_of_words(column.type)
    if by_type >= _Kind.OTHER:
        return by_type
    if column.unit.strip().casefold() in _OTHER_UNITS:
        return _Kind.OTHER
    typed_eeg = not column.type.strip() or "eeg" in column.type.lower()
    return max(by_name, _Kind.EEG if typed_eeg else _Kind.VAGUE)


def _kind_of_words(text: str) -> _Kind:
    split_camel_case = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    words = re.findall(r"[^\W\d_]+", f"{text} {split_camel_case}".lower())
    for pattern, kind in (
        (_OTHER_WORDS, _Kind.OTHER),  # first: "Marker Timestamp" holds no markers
        (_TRIGGER_WORDS, _Kind.TRIGGER),
        (_AUX_WORDS, _Kind.AUX),
        (_EXTERNAL_WORDS, _Kind.VAGUE),
    ):
        if any(pattern.fullmatch(word) for word in words):
            return kind
    return _Kind.EEG


def _unique_names(columns: Sequence[Column], eeg: set[int]) -> list[str]:
    names = [""] * len(columns)
    uses: dict[str, int] = {}
    # EEG first, so that it keeps the plain name when another column has the same.
    for rank, index in enumerate(sorted(range(len(columns)), key=lambda i: i not in eeg)):
        unnamed = f"Ch{rank + 1}" if index in eeg else f"Column{index + 1}"
        name = base = canonical_name(columns[index].label) or unnamed
        while name.casefold() in uses:
            uses[base.casefold()] += 1
            name = f"{base}#{uses[base.casefold()]}"
        uses[name.casefold()] = 1
        names[index] = name
    return names
