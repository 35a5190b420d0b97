"""Files that only their owner can read, written whole or not at all."""

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import msgspec

from service.phrases import Refusal

T = TypeVar("T")

LARGEST_RECORD_BYTES = 1 << 20


class _Versioned(msgspec.Struct):
    format_version: int


def make_private(folder: Path) -> Path:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if folder.stat().st_mode & 0o077:  # as after a copy by hand
        folder.chmod(0o700)
    return folder


def create_private(path: Path) -> BinaryIO:
    """Fails if the file exists."""
    return open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600))


def write_record(path: Path, record: object) -> None:
    partial = path.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        with create_private(partial) as file:
            file.write(msgspec.json.format(msgspec.json.encode(record)) + b"\n")
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def parse_record(
    content: bytes,
    kind: type[T],
    newest: int,
    where: object,
    rearranged: Callable[[dict[str, Any]], object] = dict,
) -> T:
    """Reads a JSON record of a format up to `newest`. `where` names it in an error."""
    content = content.removeprefix(b"\xef\xbb\xbf")
    try:
        check_version(msgspec.json.decode(content, type=_Versioned).format_version, newest, where)
        return msgspec.convert(rearranged(msgspec.json.decode(content)), kind)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise Refusal(
            "file_damaged", f"{where} is damaged ({error!s:.200}). Restore it from a copy."
        ) from error


def check_version(version: int, newest: int, where: object) -> None:
    if not 1 <= version <= newest:
        raise Refusal(
            "file_too_new",
            f"{where} has format {version}; this ayenay reads up to {newest}. Upgrade ayenay.",
        )


@contextmanager
def explained(doing: str) -> Iterator[None]:
    """Turns an error of the disk into one that says what could not be done."""
    try:
        yield
    except OSError as error:
        raise Refusal(
            "disk_failed",
            f"Cannot {doing}: {error.strerror or error}. Check the folder's rights and free space.",
        ) from error
