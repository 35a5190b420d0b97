"""A person as one ZIP file, to back up or to take to another machine."""

import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import msgspec
from msgspec import Struct, structs

from acquisition.errors import UserError
from classifiers.models.file import load_model
from service.people import menu
from service.people import person as record
from service.people.disk import (
    LARGEST_RECORD_BYTES,
    create_private,
    explained,
    make_private,
    parse_record,
)
from service.people.history import History, HistoryEntry
from service.people.person import PersonRecord, now, tidy_name
from service.people.person_models import load_models
from service.people.relaxations import RELAXATION_PATH
from service.people.store import PersonStore
from service.phrases import Refusal

FORMAT_VERSION = 2
MAX_EXPORT_BYTES = 4 << 30  # packed or unpacked
MAX_EXPORT_FILES = 20_000
_MANIFEST = "export.json"
_HISTORY = "history.jsonl"  # An import must not open a database from elsewhere.
_FILE = re.compile(
    f"{record.MODEL_PATH}|{record.RUN_PATH}|{RELAXATION_PATH}|{re.escape(menu.FILE)}"
)


class _Manifest(Struct):
    format_version: int
    exported: str


def export_person(store: PersonStore, name: str, target: IO[bytes]) -> None:
    person, folder = store.load(name), store.folder_of(name)
    readable = load_models(store, person)[0]
    person = structs.replace(
        person, models={k: v for k, v in person.models.items() if k in readable}
    )
    with (
        explained("export"),
        zipfile.ZipFile(
            target, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as archive,
    ):
        archive.writestr(_MANIFEST, msgspec.json.encode(_Manifest(FORMAT_VERSION, now())))
        archive.writestr(
            record.RECORD, msgspec.json.format(msgspec.json.encode(record.stored_fields(person)))
        )
        with archive.open(_HISTORY, "w") as lines:
            for entry in store.history(name).entries():
                lines.write(msgspec.json.encode(entry) + b"\n")
        for path in sorted(folder.rglob("*")):
            if _FILE.fullmatch(inside := path.relative_to(folder).as_posix()) and path.is_file():
                archive.write(path, inside)
        _check_size(archive, f"Copy the folder {folder} in its place.")


def import_person(
    store: PersonStore, file: IO[bytes], where: str, name: str | None = None
) -> PersonRecord:
    """Imports everything or nothing. If the name is taken, the person becomes `Name (2)`."""
    with store.staging() as folder:
        try:
            with zipfile.ZipFile(file) as archive:
                person = _unpack(archive, folder, where)
        except (
            zipfile.BadZipFile,
            zlib.error,
            msgspec.MsgspecError,
            EOFError,
            FileExistsError,
            KeyError,
            ValueError,
            RuntimeError,  # zipfile's word for encrypted members
        ) as error:
            raise UserError(
                f"{where} is damaged or is not an exported person ({error!s:.200}). Export again."
            ) from error
        person = structs.replace(person, name=store.free_name(tidy_name(name or person.name)))
        store.admit(person, folder)
    return person


def _unpack(archive: zipfile.ZipFile, folder: Path, where: str) -> PersonRecord:
    size = _check_size(archive, "It cannot have come from `ayenay people export`.")
    if any(member.compress_type not in (0, 8) for member in archive.infolist()):
        raise ValueError("unknown compression")
    parse_record(_small(archive, _MANIFEST), _Manifest, FORMAT_VERSION, where)
    person = record.parse_person(_small(archive, record.RECORD), where)
    if size > shutil.disk_usage(folder).free:
        raise Refusal(
            "disk_failed", f"{where} unpacks to {size >> 20} MB, which the disk lacks. Free some."
        )
    for member in archive.infolist():
        if member.filename in (_MANIFEST, record.RECORD, _HISTORY) or member.is_dir():
            continue
        if not _FILE.fullmatch(member.filename):
            raise ValueError(f"it holds {member.filename[:100]!r}")
        path = folder / member.filename
        make_private(path.parent)
        with archive.open(member) as packed, create_private(path) as unpacked:
            shutil.copyfileobj(packed, unpacked)  # zipfile stops at the declared size
    for kind, inside in person.models.items():
        try:
            load_model(folder / inside)
        except UserError as error:
            raise ValueError(f"its {kind} model does not open") from error
    if menu.FILE in archive.namelist():
        menu.parse_menu(_small(archive, menu.FILE), f"{where}: its menu")
    History(folder).write(_entries(archive))
    return person


def _check_size(archive: zipfile.ZipFile, remedy: str) -> int:
    size, files = sum(member.file_size for member in archive.infolist()), len(archive.infolist())
    if size > MAX_EXPORT_BYTES or files > MAX_EXPORT_FILES:
        raise UserError(
            f"The export has {size >> 20} MB in {files} files; the limits are "
            f"{MAX_EXPORT_BYTES >> 20} MB and {MAX_EXPORT_FILES}. {remedy}"
        )
    return size


def _small(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as member:
        return member.read(LARGEST_RECORD_BYTES)


def _entries(archive: zipfile.ZipFile) -> Iterator[HistoryEntry]:
    with archive.open(_HISTORY) as lines:
        while line := lines.readline(LARGEST_RECORD_BYTES):
            yield msgspec.json.decode(line, type=HistoryEntry)
