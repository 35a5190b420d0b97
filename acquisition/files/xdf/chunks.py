"""The bytes of XDF 1.0: chunks, and the samples inside them.

pyxdf holds every stream twice over while it loads, and trusts the lengths in a damaged file.
These functions check each length against the bytes that are there, and decode a chunk at a time.
"""

import struct
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from acquisition.types import Floats

MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_STAMP = struct.Struct("<d")
_SCAN_BYTES = 1 << 16


class Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


class DamagedChunk(ValueError):
    """The bytes do not follow the format."""


def encode_chunk(tag: Tag, content: bytes, stream_id: int | None = None) -> bytes:
    head = struct.pack("<H", tag) if stream_id is None else struct.pack("<HI", tag, stream_id)
    return _encode_length(len(head) + len(content)) + head + content


def encode_numbers(values: NDArray[Any], stamps: Floats, dtype: np.dtype[Any]) -> bytes:
    rows = np.empty(len(values), dtype=_stamped_row(dtype, values.shape[1]))
    rows["stamp_size"], rows["stamp"], rows["values"] = _STAMP.size, stamps, values
    return _encode_length(len(rows)) + rows.tobytes()


def encode_strings(values: Sequence[bytes], stamp: float) -> bytes:
    """One sample, with a value for each channel."""
    head = _encode_length(1) + bytes([_STAMP.size]) + _STAMP.pack(stamp)
    return head + b"".join(_encode_length(len(value)) + value for value in values)


def walk(file: BinaryIO, size: int) -> Iterator[tuple[Tag | None, bytes]]:
    """Each whole chunk's tag and content. None marks damage, skipped up to the next boundary."""
    position = file.seek(len(MAGIC))
    while position < size:
        try:
            head = file.read(1)
            length, start = _decode_length(head + file.read(head[0] if head else 0), 0)
            if not 2 <= length <= size - position - start:
                raise DamagedChunk
            tag = Tag(int.from_bytes(file.read(2), "little"))
        except ValueError:
            yield None, b""
            position = file.seek(_after_next_boundary(file, position + 1, size))
        else:
            yield tag, file.read(length - 2)
            position += start + length


def count_samples(content: bytes, least_bytes_each: int) -> int:
    count, start = _decode_length(content, 0)
    if count * least_bytes_each > len(content) - start:
        raise DamagedChunk
    return count


def decode_numbers(
    content: bytes, dtype: np.dtype[Any], n_columns: int
) -> tuple[NDArray[Any], Floats]:
    """Values (n, n_columns) and stamps (n,). A stamp that the file leaves out is NaN."""
    count, position = _decode_length(content, 0)
    row_bytes = dtype.itemsize * n_columns
    if len(content) - position == count * (1 + _STAMP.size + row_bytes):
        rows = np.frombuffer(content, _stamped_row(dtype, n_columns), offset=position)
        return rows["values"], rows["stamp"]
    stamps, pieces = [], []
    for _ in range(count):
        stamp, position = _decode_stamp(content, position)
        stamps.append(stamp)
        pieces.append(content[position : position + row_bytes])
        position += row_bytes
    if position != len(content):
        raise DamagedChunk
    return np.frombuffer(b"".join(pieces), dtype).reshape(count, n_columns), np.array(stamps)


def decode_strings(content: bytes, n_columns: int) -> tuple[list[list[bytes]], Floats]:
    """As `decode_numbers`, for a stream of strings."""
    count, position = _decode_length(content, 0)
    stamps, rows = [], []
    for _ in range(count):
        stamp, position = _decode_stamp(content, position)
        row = []
        for _ in range(n_columns):
            length, position = _decode_length(content, position)
            row.append(content[position : position + length])
            position += length
        stamps.append(stamp)
        rows.append(row)
    if position != len(content):
        raise DamagedChunk
    return rows, np.array(stamps)


def _stamped_row(dtype: np.dtype[Any], n_columns: int) -> np.dtype[Any]:
    return np.dtype([("stamp_size", "u1"), ("stamp", "<f8"), ("values", dtype, (n_columns,))])


def _encode_length(length: int) -> bytes:
    width = 1 if length < 1 << 8 else 4 if length < 1 << 32 else 8
    return bytes([width]) + length.to_bytes(width, "little")


def _decode_length(content: bytes, position: int) -> tuple[int, int]:
    width = content[position] if position < len(content) else 0
    end = position + 1 + width
    if width not in (1, 4, 8) or end > len(content):
        raise DamagedChunk
    return int.from_bytes(content[position + 1 : end], "little"), end


def _decode_stamp(content: bytes, position: int) -> tuple[float, int]:
    if position < len(content) and content[position] == 0:
        return np.nan, position + 1
    end = position + 1 + _STAMP.size
    if end > len(content):
        raise DamagedChunk
    return _STAMP.unpack_from(content, position + 1)[0], end


def _after_next_boundary(file: BinaryIO, position: int, size: int) -> int:
    file.seek(position)
    carried = b""
    while block := file.read(_SCAN_BYTES):
        found = (carried + block).find(BOUNDARY)
        if found >= 0:
            return position - len(carried) + found + len(BOUNDARY)
        position += len(block)
        carried = block[1 - len(BOUNDARY) :]
    return size
