"""What the user has said of each device, a file each, and how that changes its columns."""

import hashlib
import logging
from dataclasses import replace
from pathlib import Path
from typing import Annotated, TypeAlias

import msgspec
from msgspec import Meta, Struct

from acquisition.channels import match_key
from acquisition.column_kinds import NOT_SIGNAL_TYPE
from acquisition.columns import ColumnPlan, plan_columns
from acquisition.errors import UserError, listing
from acquisition.limits import MAX_CHANNELS
from acquisition.lsl.identity import names_a_device
from acquisition.stream_header import StreamHeader
from acquisition.types import Column, SourceOptions
from acquisition.units import parse_unit_option
from service.people.disk import explained, make_private, parse_record, write_record
from service.phrases import Refusal

logger = logging.getLogger(__name__)

FORMAT_VERSION = 1

_Label: TypeAlias = Annotated[str, Meta(max_length=256)]


class BoardAddress(Struct, frozen=True, omit_defaults=True):
    name: _Label
    port: _Label | None = None
    address: _Label | None = None
    serial: _Label | None = None
    firmware: _Label | None = None


class DeviceId(Struct, frozen=True, kw_only=True):
    name: str
    source_id: str = ""  # only if it is the device's own, and not made anew at each start
    columns: int

    @classmethod
    def of(cls, header: StreamHeader, board: BoardAddress | None) -> "DeviceId":
        """A board's port is left out, since it changes with the socket that it is plugged into."""
        if board:
            name, own = board.name, board.serial or board.address or ""
        else:
            name, own = header.name, header.source_id if names_a_device(header) else ""
        return cls(name=name, source_id=own, columns=len(header.columns))


class Adjustments(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Electrodes go by the names that the source gives them."""

    names: Annotated[dict[_Label, _Label], Meta(max_length=MAX_CHANNELS)] = {}
    left_out: Annotated[tuple[_Label, ...], Meta(max_length=MAX_CHANNELS)] = ()
    unit: _Label | None = None
    accepted_error: Annotated[float, Meta(gt=0, le=0.5)] | None = None

    def check(self) -> None:
        if self.unit is not None:
            parse_unit_option(self.unit)
        for name in self.names.values():
            if not (name.strip() and name.isprintable() and len(name) <= 32) or "," in name:
                raise Refusal("electrode_name_unfit", f"{name[:40]!r} cannot name an electrode.")


class DeviceSetup(Struct, frozen=True, kw_only=True):
    format_version: int = FORMAT_VERSION
    device: DeviceId
    board: BoardAddress | None = None  # how it was last reached
    adjustments: Adjustments = Adjustments()


class Devices:
    """The set-ups are read before a headset starts, so that no connection waits for the disk."""

    def __init__(self, data: Path) -> None:
        self._folder = data / "devices"
        self.known: dict[DeviceId, DeviceSetup] = {}
        self._unreadable: dict[Path, str] = {}
        self._read: set[tuple[Path, int]] = set()  # with the time of its last change
        self.refresh()

    def refresh(self) -> None:
        try:
            found = {(path, path.lstat().st_mtime_ns) for path in self._folder.glob("*.json")}
        except OSError:  # A service that may not enter its home has saved nothing there.
            found = set()
        changed, self._read = sorted(found - self._read), found
        for path, _ in changed:
            self._unreadable.pop(path, None)
            try:
                with explained(f"read {path}"):
                    setup = parse_record(path.read_bytes(), DeviceSetup, FORMAT_VERSION, path)
                setup.adjustments.check()
                self.known[setup.device] = setup
            except UserError as error:
                self._unreadable[path] = str(error)
                logger.warning("%s", error)

    def save(self, setup: DeviceSetup) -> None:
        """It waits for the disk."""
        digest = hashlib.sha256(msgspec.json.encode(setup.device)).hexdigest()[:16]
        if (path := self._folder / f"{digest}.json") in self._unreadable and path.exists():
            remedy = "Or delete it, to set the device up anew."
            raise Refusal("file_damaged", f"{self._unreadable[path]} {remedy}")
        with explained(f"write to {self._folder}"):
            make_private(self._folder)
            write_record(path, setup)
        self.known = self.known | {setup.device: setup}


def adjusted(plan: ColumnPlan, wanted: Adjustments, flags: SourceOptions) -> ColumnPlan:
    """What was given as a flag or in the settings file stays."""
    names = {} if flags.labels else wanted.names
    unit = wanted.unit if flags.unit is None else None
    if not (names or wanted.left_out or unit):
        return plan
    columns, kept = list(plan.columns), []
    for index, found in zip(plan.eeg, plan.channels, strict=True):
        if found in wanted.left_out:
            columns[index] = Column(found, NOT_SIGNAL_TYPE, columns[index].unit)
        else:
            kept.append(names.get(found, found).strip())
            columns[index] = replace(columns[index], label=kept[-1])
    if not kept:
        raise Refusal("electrodes_none", "Every electrode would be left out. Keep at least one.")
    keys = [match_key(column.label) for column in columns]
    if twice := sorted({name for name in kept if keys.count(match_key(name)) > 1}):
        raise Refusal("electrodes_alike", f"Two columns would be named {listing(twice)}.")
    return _replanned(plan, columns, SourceOptions(unit=unit, channels=tuple(kept)))


def including(plan: ColumnPlan, channels: list[str]) -> ColumnPlan:
    """A column that a model was trained on counts as EEG, whatever its type."""
    options = SourceOptions(channels=(*plan.channels, *channels))
    return _replanned(plan, list(plan.columns), options)


def _replanned(plan: ColumnPlan, columns: list[Column], options: SourceOptions) -> ColumnPlan:
    return replace(plan_columns(columns, options, "The device"), device=plan.device, notes=())
