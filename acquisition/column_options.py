"""How `--labels`, `--device` and `--markers` change the description of a source's columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

from acquisition.channels import is_electrode
from acquisition.column_kinds import (
    CHOSEN_TRIGGER_TYPE,
    CHOSEN_TYPE,
    NOT_SIGNAL_TYPE,
    is_trigger,
    letters_and_digits,
)
from acquisition.devices.profile import Device
from acquisition.errors import UserError, listing
from acquisition.types import Column


def label_targets(
    n_columns: int, eeg: Sequence[int], likely: Sequence[int], labels: Sequence[str], source: str
) -> Sequence[int]:
    """The columns that `labels` name. `likely` are those of `eeg` whose values can be EEG."""
    for targets in (likely, eeg):
        if len(labels) == len(targets):
            return targets
    counts = f"{n_columns} columns"
    if len(likely) != n_columns:
        counts += f", {len(likely)} of them EEG"
    raise UserError(
        f"--labels has {len(labels)} names, but {source} has {counts}. "
        "Give one name for each, in order."
    )


def with_labels(
    columns: Sequence[Column], targets: Sequence[int], labels: Sequence[str]
) -> list[Column]:
    """A name like `EOG` outranks a profile, which knows the input but not what is wired to it."""
    renamed = list(columns)
    for index, label in zip(targets, labels, strict=True):
        old = columns[index]
        renamed[index] = Column(label, "EEG" if old.type == CHOSEN_TYPE else old.type, old.unit)
    return renamed


def with_device_electrodes(
    columns: Sequence[Column], eeg: Sequence[int], device: Device, source: str
) -> list[Column]:
    """Gives the `eeg` columns the named device's electrodes, unless the source names its own."""
    renamed, n_electrodes = list(columns), len(device.eeg)
    if not n_electrodes or any(is_electrode(columns[index].label) for index in eeg):
        return renamed
    n_aux = device.spare if device.counts_packets else 0  # A Muse's AUX inputs look like EEG.
    if not n_electrodes <= len(eeg) <= n_electrodes + n_aux:
        raise UserError(
            f"{source} has {len(eeg)} columns that look like EEG, but {device.name} has "
            f"{n_electrodes}. Check --device, or name the columns with --labels."
        )
    for index, name in zip(eeg, device.names, strict=False):
        renamed[index] = replace(columns[index], label=name, type=CHOSEN_TYPE)
    for index in eeg[n_electrodes:]:
        renamed[index] = replace(columns[index], label="AUX", type=NOT_SIGNAL_TYPE)
    return renamed


def with_marker_columns(
    columns: Sequence[Column], names: Sequence[str], wanted: str
) -> tuple[list[Column], list[str]]:
    """Makes the wanted columns the only ones with markers, and returns any notes.

    `wanted` lists columns by name, by a word of the name, or by number from 1.
    """
    parts = [wanted] if _columns_called(wanted, names) else wanted.split(",")
    found = {part: _columns_called(part, names) for part in parts}
    if missing := [part for part, indices in found.items() if len(indices) != 1]:
        return list(columns), [
            f"--markers is ignored, as no single column is called {listing(missing)}. "
            f"The columns are: {listing(names)}."
        ]
    chosen = {indices[0] for indices in found.values()}
    return [
        replace(column, type=CHOSEN_TRIGGER_TYPE if index in chosen else NOT_SIGNAL_TYPE)
        if index in chosen or is_trigger(column)
        else column
        for index, column in enumerate(columns)
    ], []


def _columns_called(wanted: str, names: Sequence[str]) -> list[int]:
    key = letters_and_digits(wanted)
    if exact := [index for index, name in enumerate(names) if letters_and_digits(name) == key]:
        return exact
    if key.isdecimal():
        return [index for index in range(len(names)) if str(index + 1) == key]
    return [index for index, name in enumerate(names) if key in re.split(r"[\W_]+", name.lower())]
