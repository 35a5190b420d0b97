"""The streams of an XDF file: first what is there, then the samples of those wanted."""

import contextlib
import struct
from array import array
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, BinaryIO

import numpy as np

from acquisition.files.xdf import chunks
from acquisition.files.xdf.chunks import DamagedChunk, Tag
from acquisition.stream_header import DTYPES, BadHeader, StreamHeader, decode_fields, decode_header
from acquisition.types import Floats

_ID_BYTES = 4
# A sink takes a chunk's samples: an array (n, n_columns), or n lists of bytes.
Sink = Callable[[Any], object]


@dataclass(eq=False)
class XdfStream:
    """One stream of a file, without its samples."""

    id: int
    header: StreamHeader
    capacity: int = 0  # Its chunks declare so many samples. Damaged ones deliver fewer.
    clock_offsets: list[tuple[float, float]] = field(default_factory=list)
    samples_before_offsets: list[int] = field(default_factory=list)
    # Each chunk of samples adds two numbers: its place in the file, and the capacity after it.
    chunks: "array[int]" = field(default_factory=lambda: array("q"))


class XdfFile:
    """An open XDF file. Construction takes one pass over it, and `read` takes another."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._size = file, size
        self._by_id: dict[int, XdfStream] = {}
        self.fields: dict[str, str] = {}
        self.damaged = False
        self._n_chunks = 0
        for tag, content in chunks.walk(file, size):
            try:
                self._survey(tag, content)
            except (DamagedChunk, BadHeader, struct.error):
                self.damaged = True
        self.streams = list(self._by_id.values())

    def read(self, sinks: Mapping[XdfStream, Sink]) -> dict[XdfStream, Floats]:
        """Hand each stream's samples to its sink, and return its stamps as stored."""
        stamps = {stream: np.empty(stream.capacity) for stream in sinks}
        filled = dict.fromkeys(sinks, 0)
        for tag, content in chunks.walk(self._file, self._size):
            stream = self._by_id.get(_stream_id(content))
            if tag is not Tag.SAMPLES or stream is None or stream not in sinks:
                continue
            try:
                values, stored = _decode(stream.header, content[_ID_BYTES:])
            except DamagedChunk:
                self.damaged = True
                continue
            start, stop = filled[stream], filled[stream] + len(stored)
            if start < stop <= stream.capacity:
                stamps[stream][start:stop] = stored
                _deduce_missing(stamps[stream], start, stop, stream.header.rate)
                sinks[stream](values)
                filled[stream] = stop
        return {stream: stamps[stream][: filled[stream]] for stream in sinks}

    def blocks(self, stream: XdfStream) -> Iterator[Any]:
        """The samples of one stream, a chunk at a time."""
        for tag, content in chunks.walk(self._file, self._size):
            if tag is Tag.SAMPLES and _stream_id(content) == stream.id:
                with contextlib.suppress(DamagedChunk):
                    yield _decode(stream.header, content[_ID_BYTES:])[0]

    def _survey(self, tag: Tag | None, content: bytes) -> None:
        stream_id, body = _stream_id(content), content[_ID_BYTES:]
        stream = self._by_id.get(stream_id)
        if tag is Tag.FILE_HEADER:
            self.fields = decode_fields(content)
        elif tag is Tag.STREAM_HEADER and stream is None:
            self._by_id[stream_id] = XdfStream(stream_id, decode_header(body))
        elif tag is Tag.SAMPLES and stream:
            header = stream.header
            value_bytes = DTYPES[header.format].itemsize if header.format in DTYPES else 2
            stream.capacity += chunks.count_samples(body, 1 + value_bytes * len(header.columns))
            self._n_chunks += 1
            stream.chunks.extend((self._n_chunks, stream.capacity))
        elif tag is Tag.CLOCK_OFFSET and stream:
            stream.clock_offsets.append(struct.unpack("<dd", body))
            stream.samples_before_offsets.append(stream.capacity)
        elif tag not in (Tag.BOUNDARY, Tag.STREAM_FOOTER):
            raise DamagedChunk


def _stream_id(content: bytes) -> int:
    return int.from_bytes(content[:_ID_BYTES], "little")


def _decode(header: StreamHeader, body: bytes) -> tuple[Any, Floats]:
    if header.format == "string":
        return chunks.decode_strings(body, len(header.columns))
    return chunks.decode_numbers(body, DTYPES[header.format], len(header.columns))


def _deduce_missing(stamps: Floats, start: int, stop: int, rate: float) -> None:
    """A sample without a stamp comes one nominal interval after the one before it."""
    interval = 1 / rate if rate else 0.0
    for index in (start + np.flatnonzero(~np.isfinite(stamps[start:stop]))).tolist():
        stamps[index] = (stamps[index - 1] if index else 0.0) + interval
