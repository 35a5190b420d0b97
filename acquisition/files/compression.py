"""Gzip files are unpacked to disk once, because their readers seek back and forth."""

import contextlib
import gzip
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from acquisition.errors import UserError
from acquisition.limits import MAX_UNPACKED_BYTES

_GZIP_MAGIC = b"\x1f\x8b"
_MOST_COMPRESSION = 200
_USUAL_COMPRESSION = 10  # EEG is noise to gzip
_PROBE_BYTES = 1 << 24


@contextlib.contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """`path` itself, or a temporary copy of as much of it as can be unpacked."""
    if not _is_packed(path):
        yield path
        return
    if _packs_unusually_well(path):
        for _ in _blocks(path):  # only counted, so that a refusal is quick and fills no disk
            pass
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


def _packs_unusually_well(path: Path) -> bool:
    with path.open("rb") as file, contextlib.suppress(zlib.error):
        start = file.read(_PROBE_BYTES // _USUAL_COMPRESSION)
        return len(zlib.decompressobj(wbits=31).decompress(start, _PROBE_BYTES)) == _PROBE_BYTES
    return False


def _blocks(path: Path) -> Iterator[bytes]:
    """Up to a cut or to damage. Raises as soon as they are too much."""
    most, size = path.stat().st_size * _MOST_COMPRESSION, 0
    with gzip.open(path) as packed, contextlib.suppress(EOFError, zlib.error, gzip.BadGzipFile):
        while block := packed.read1(1 << 20):
            size += len(block)
            if size > min(most, MAX_UNPACKED_BYTES):
                limit = f"the limit of {MAX_UNPACKED_BYTES / 2**30:g} GB"
                passed = f"{_MOST_COMPRESSION} times its size" if size > most else limit
                raise UserError(
                    f"{path} unpacks to over {passed}. If that is right, unpack it with gunzip "
                    "first."
                )
            yield block
