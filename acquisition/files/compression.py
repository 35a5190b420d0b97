"""Gzip files are unpacked to disk once, because their readers seek back and forth."""

import contextlib
import gzip
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from acquisition.errors import UserError

_GZIP_MAGIC = b"\x1f\x8b"
_MOST_COMPRESSION = 200


@contextlib.contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """`path` itself, or a temporary copy of as much of it as can be unpacked."""
    with path.open("rb") as file:
        compressed = file.read(len(_GZIP_MAGIC)) == _GZIP_MAGIC
    if not compressed:
        yield path
        return
    most = path.stat().st_size * _MOST_COMPRESSION
    with tempfile.TemporaryDirectory(prefix="ayenay-") as folder:
        copy = Path(folder, path.name.lower().removesuffix(".gz"))
        cut_or_damaged = contextlib.suppress(EOFError, zlib.error, gzip.BadGzipFile)
        with copy.open("wb") as target, gzip.open(path) as packed, cut_or_damaged:
            while block := packed.read1(1 << 16):
                target.write(block)
                if target.tell() > most:
                    raise UserError(
                        f"{path} unpacks to over {_MOST_COMPRESSION} times its size. "
                        "If that is right, unpack it with gunzip first."
                    )
        yield copy
