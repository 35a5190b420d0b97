"""Gzip files are unpacked to disk once, because their readers seek back and forth."""

import contextlib
import gzip
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from acquisition.errors import UserError
from acquisition.limits import MAX_COMPRESSION, MAX_UNPACKED_BYTES

_GZIP_MAGIC = b"\x1f\x8b"
_FORECAST_AFTER_BYTES = 1 << 26


@contextlib.contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """`path` itself, or a temporary copy of as much of it as can be unpacked."""
    if not _is_packed(path):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="ayenay-") as folder:
        copy = Path(folder, path.name.lower().removesuffix(".gz"))
        with copy.open("wb") as target:
            target.writelines(_blocks(path))
        yield copy


def _is_packed(path: Path) -> bool:
    if path.is_dir():
        return False
    with path.open("rb") as file:
        return file.read(len(_GZIP_MAGIC)) == _GZIP_MAGIC


def _blocks(path: Path) -> Iterator[bytes]:
    """The unpacked bytes up to any damage. It raises as soon as they are sure to be too many."""
    stored, size = path.stat().st_size, 0
    cut_or_damaged = contextlib.suppress(EOFError, zlib.error, gzip.BadGzipFile)
    with path.open("rb") as file, gzip.open(file) as packed, cut_or_damaged:
        while block := packed.read1(1 << 20):
            size += len(block)
            # The rest may pack less well than the start did, so the forecast gets a margin.
            forecast = size * stored / file.tell() / 2 if size > _FORECAST_AFTER_BYTES else 0
            if max(size, forecast) > MAX_UNPACKED_BYTES:
                raise _too_large(path, f"the limit of {MAX_UNPACKED_BYTES / 2**30:g} GB")
            if size > stored * MAX_COMPRESSION:
                raise _too_large(path, f"{MAX_COMPRESSION} times its size")
            yield block


def _too_large(path: Path, limit: str) -> UserError:
    return UserError(
        f"{path} unpacks to over {limit}. If that is right, unpack it with gunzip first."
    )
