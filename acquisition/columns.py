"""Which columns of a stream or file are EEG, what they are called, and their scale."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.channels import canonical_name, match_key, shared_reference
from acquisition.column_content import (
    BlockReader,
    Summaries,
    ValuePattern,
    doubtful_columns,
    not_electrodes,
    summarize,
)
from acquisition.column_kinds import (
    CHOSEN_TYPE,
    NOT_SIGNAL_TYPE,
    TIME_TYPE,
    TRIGGER_TYPE,
    ColumnKind,
    eeg_indices,
    kind_of,
)
from acquisition.column_options import (
    label_targets,
    with_device_electrodes,
    with_labels,
    with_marker_columns,
)
from acquisition.devices.naming import device_named
from acquisition.devices.profile import Device, Montages, SourceInfo
from acquisition.devices.table import NO_DEVICE, montages_for
from acquisition.errors import UserError, listing
from acquisition.layout_matching import NAME_THE_DEVICE
from acquisition.markers import TriggerSteps
from acquisition.recognition import described, device_by_labels, device_notes, identify, is_unnamed
from acquisition.types import Column, Floats, Ints, SourceOptions
from acquisition.units import microvolts_per, parse_unit_option, unit_name


@dataclass(frozen=True)
class ColumnPlan:
    """Which of a source's columns are EEG and which hold markers, each by its index."""

    columns: tuple[Column, ...]  # Every column is here, with its label, type and unit as resolved.
    eeg: tuple[int, ...]
    scales: tuple[float, ...]  # One step of each EEG column has so many microvolts.
    triggers: tuple[int, ...]
    notes: tuple[str, ...] = field(default=(), compare=False)
    device: Device | None = field(default=None, compare=False)

    @cached_property
    def channels(self) -> tuple[str, ...]:
        return tuple(self.columns[index].label for index in self.eeg)

    @property
    def montages(self) -> Montages:
        """The usual names for so many electrodes. Those of this device come first."""
        return montages_for(len(self.eeg), self.device)

    def trigger_steps(self) -> dict[int, TriggerSteps]:
        """A new reader for each trigger column."""
        status_word = bool(self.device and self.device.status_word)
        return {index: TriggerSteps(status_word=status_word) for index in self.triggers}

    def to_microvolts(self, raw: NDArray[Any]) -> Floats:
        """Turns (n, n_columns) of any type into (n, n_eeg) float32. It may return `raw` itself."""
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


def plan_columns(
    columns: Sequence[Column],
    options: SourceOptions,
    source: str,
    info: SourceInfo | None = None,
    samples: NDArray[Any] | BlockReader | None = None,
) -> ColumnPlan:
    """Decide what each column is: by its device's profile, its description, then its values.

    `source` names the stream or file in messages. Without `info`, no device is looked for.
    `samples` are the first rows, or a reader of as many as it takes; see `needs_samples`.
    """
    named = device_named(options.device)
    contents: Summaries = {}
    known = info and (info.device or (None if named else device_by_labels(columns)))
    if samples is not None and not (known and known.knows_columns):
        blocks = samples if callable(samples) else lambda _: [samples]
        contents = summarize(blocks, doubtful_columns(columns))
    device = identify(columns, info, contents, named) if info else None
    notes = device_notes(device)
    if device:
        columns = described(columns, device, contents)
    if len(options.labels) == len(columns):
        columns = with_labels(columns, range(len(columns)), options.labels)
    # The channels are numbered before their values are judged, so that no number depends on those.
    numbered = eeg_indices(columns)
    if device and device.without_eeg and not numbered and not options.channels:
        raise UserError(f"{source} {device.without_eeg}")
    judged = {} if device and device.knows_columns else not_electrodes(columns, contents)
    likely = [index for index in numbered if index not in judged]
    if options.labels and len(options.labels) != len(columns):
        targets = label_targets(len(columns), numbered, likely, options.labels, source)
        columns = with_labels(columns, targets, options.labels)
        judged = {index: pattern for index, pattern in judged.items() if index not in targets}
    elif named and not options.labels and not (device and device.eeg):
        columns = with_device_electrodes(columns, likely, named, source)
    columns = [_as_judged(column, judged.get(index), named) for index, column in enumerate(columns)]
    if options.markers and info and not info.has_streams:
        names = _unique_names([column.label for column in columns], set(numbered))
        columns, more = with_marker_columns(columns, names, options.markers)
        notes += more
    plan = _resolve(columns, set(numbered), options, info.reference if info else "")
    notes += _judgement_notes(plan, judged, bool(info and not info.has_streams))
    unnamed = all(is_unnamed(column.label) or column.label == "Time" for column in columns)
    is_mixed = len(plan.eeg) < len(columns)
    if contents and unnamed and is_mixed and not named and device in (None, NO_DEVICE):
        notes.append(f"The columns fit no device that is known. {NAME_THE_DEVICE}")
    return replace(plan, notes=(*notes, *plan.notes), device=device)


def needs_samples(columns: Sequence[Column], options: SourceOptions) -> bool:
    """Whether about a second of samples would tell `plan_columns` more than the names do."""
    device = None if options.device else device_by_labels(columns)
    if len(options.labels) == len(columns):
        columns = with_labels(columns, range(len(columns)), options.labels)
    known = device and device.knows_columns
    return len(columns) > 1 and bool(doubtful_columns(columns)) and not known


def _as_judged(column: Column, pattern: ValuePattern | None, named: Device | None) -> Column:
    if pattern:
        kind = TRIGGER_TYPE if pattern is ValuePattern.CODES else NOT_SIGNAL_TYPE
        return replace(column, type=kind)
    return replace(column, unit=named.unit) if named and not column.unit else column


def _judgement_notes(
    plan: ColumnPlan, judged: Mapping[int, ValuePattern], can_choose_markers: bool
) -> list[str]:
    judged = {index: pattern for index, pattern in judged.items() if index not in plan.eeg}
    if not judged:
        return []
    told = (f"{plan.columns[index].label} ({pattern.value})" for index, pattern in judged.items())
    note = f"Judged by their values to be no electrodes: {listing(told)}."
    unused = {pattern for index, pattern in judged.items() if index not in plan.triggers}
    if can_choose_markers and unused & {ValuePattern.SPARSE, ValuePattern.EMPTY}:
        note += " If one holds markers, name it with --markers."
    return [note]


def _resolve(
    columns: Sequence[Column], numbered: set[int], options: SourceOptions, reference: str
) -> ColumnPlan:
    kinds = [kind_of(column) for column in columns]
    found = set(eeg_indices(columns))
    labels = [column.label for column in columns]
    electrodes = shared_reference(
        [label if index in found else "" for index, label in enumerate(labels)], reference
    )
    names = _unique_names([electrodes.get(i, label) for i, label in enumerate(labels)], numbered)
    chosen = {match_key(name) for name in options.channels}
    eeg = [index for index, name in enumerate(names) if index in found or match_key(name) in chosen]
    forced_scale = None if options.unit is None else parse_unit_option(options.unit)
    scales = {index: forced_scale or microvolts_per(columns[index].unit) or 1.0 for index in eeg}

    resolved = []
    for index, (column, name) in enumerate(zip(columns, names, strict=True)):
        if index in scales:
            eeg_type = "EEG" if kind_of(Column(name)) is ColumnKind.EEG else CHOSEN_TYPE
            resolved.append(Column(name, eeg_type, unit_name(scales[index])))
        else:
            fallback = TRIGGER_TYPE if kinds[index] is ColumnKind.TRIGGER else NOT_SIGNAL_TYPE
            says_so = kind_of(Column(name, column.type, column.unit)) is kinds[index]
            resolved.append(Column(name, column.type if says_so else fallback, column.unit))
    others = [index for index in range(len(columns)) if index not in scales]
    triggers = [index for index in others if kinds[index] is ColumnKind.TRIGGER]

    notes = []
    if any(kinds[index] is not ColumnKind.EEG for index in found):
        notes.append(f"No column is marked as EEG; taking {listing(names[i] for i in eeg)}.")
    if any(not labels[index].strip() for index in eeg):
        notes.append("Channels without a name are numbered from Ch1; name them with --labels.")
    if electrodes:
        first = min(electrodes)
        notes.append(
            f"The channels share one reference, so {labels[first]} is {names[first]}, and so on."
        )
    unused = (i for i in others if i not in triggers and columns[i].type != TIME_TYPE)
    if left_out := [names[index] for index in unused]:
        notes.append(f"Not EEG, left out: {listing(left_out, 30)}. --channels takes one in.")
    if triggers:
        notes.append(f"Steps in {listing(names[i] for i in triggers)} are read as markers.")
    if forced_scale is None:
        notes += _unit_notes([columns[index].unit.strip() for index in eeg])
    return ColumnPlan(
        tuple(resolved), tuple(eeg), tuple(scales.values()), tuple(triggers), tuple(notes)
    )


def _unit_notes(units: Sequence[str]) -> list[str]:
    unknown = sorted({unit for unit in units if microvolts_per(unit) is None})
    if not unknown:
        return []
    said = f"The unit {listing(filter(None, unknown))} is not a voltage" if any(unknown) else ""
    return [f"{said or 'No unit is given'}; taking microvolts. --unit says otherwise."]


def _unique_names(labels: Sequence[str], eeg: set[int]) -> list[str]:
    names = [""] * len(labels)
    uses: dict[str, int] = {}
    # EEG comes first, so that it keeps the plain name when another column has the same.
    for rank, index in enumerate(sorted(range(len(labels)), key=lambda i: i not in eeg)):
        unnamed = f"Ch{rank + 1}" if index in eeg else f"Column{index + 1}"
        name = base = canonical_name(labels[index]) or unnamed
        while name.casefold() in uses:
            uses[base.casefold()] += 1
            name = f"{base}#{uses[base.casefold()]}"
        uses[name.casefold()] = 1
        names[index] = name
    return names
