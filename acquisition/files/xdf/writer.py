"""Write ayenay's XDF files. Synchronous: the recorder runs it in a thread."""

import contextlib
import io
import json
import os
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.errors import UserError
from acquisition.files.xdf import chunks, journal
from acquisition.files.xdf.chunks import Tag, encode_chunk
from acquisition.files.xdf.version import FORMAT_VERSION, VERSION_FIELD
from acquisition.stream_header import DTYPES, StreamHeader, encode_fields, encode_header
from acquisition.types import Column, Event, Floats, Marker


@dataclass
class _Footer:
    """What the footer of one stream will say."""

    count: int = 0
    first: float = 0.0
    last: float = 0.0


class XdfWriter:
    """Chunks gather in memory until `flush`. A failed flush leaves only whole chunks on disk."""

    def __init__(self, path: Path, *, keep_journal: bool = True) -> None:
        self._file = _create(path)
        self._keep_journal = keep_journal
        self._size = 0
        self._footers: dict[int, _Footer] = {}
        self._connection = journal.NO_CONNECTION
        self._dtype = DTYPES["float32"]
        self._eeg = _Footer()
        fields = {"version": "1.0", VERSION_FIELD: FORMAT_VERSION}
        self._pending = [chunks.MAGIC + encode_chunk(Tag.FILE_HEADER, encode_fields(fields))]
        self._add_text_stream(journal.MARKERS_ID, "markers", "Markers", "label")
        if keep_journal:
            self._add_text_stream(journal.JOURNAL_ID, "journal", "Journal", "entry")
            self._add_text_stream(journal.OFFSETS_ID, "offsets", "Offsets", "offset")
            self._add_text_stream(journal.DECISIONS_ID, "decisions", "MQTT", "decision")

    def begin(
        self, name: str, rate: float, columns: Sequence[Column], dtype: np.dtype[Any]
    ) -> None:
        holding = [known for known, stored in DTYPES.items() if np.can_cast(dtype, stored)]
        exact = [known for known in holding if DTYPES[known] == dtype]
        value_format = (exact or holding or ["double64"])[0]
        self._connection += 1
        self._dtype = DTYPES[value_format]
        source_id = f"ayenay-connection-{self._connection}"
        header = StreamHeader(name, "EEG", rate, value_format, columns, source_id)
        self._eeg = self._add_stream(self._eeg_id, header)

    def samples(self, raw: NDArray[Any], stamps: Floats) -> None:
        if len(raw):
            content = chunks.encode_numbers(raw, stamps, self._dtype)
            self._add_samples(self._eeg_id, content, len(raw), float(stamps[0]), float(stamps[-1]))

    def event(self, event: Event) -> None:
        if self._keep_journal:
            entry = journal.encode_entry(self._connection, self._eeg.count, event)
            self._add_text(journal.JOURNAL_ID, entry, self._eeg.last)
        if isinstance(event, Marker):
            self._add_text(journal.MARKERS_ID, _utf8(event.label), event.time)

    def clock_offset(self, time: float, offset: float, stream: str) -> None:
        entry = json.dumps({"stream": stream, "offset": float(offset)})
        self._add_text(journal.OFFSETS_ID, entry.encode(), time)

    def decision(self, topic: str, payload: bytes) -> None:
        """`payload` is JSON, so the entry is like a line of `decode`."""
        entry = b'{"topic":%b,"payload":%b}' % (json.dumps(topic).encode(), payload or b"null")
        self._add_text(journal.DECISIONS_ID, entry, self._eeg.last)

    def flush(self) -> None:
        """Hand what has gathered to the operating system. Raises OSError."""
        if not self._pending:
            return
        pending, self._pending = [*self._pending, encode_chunk(Tag.BOUNDARY, chunks.BOUNDARY)], []
        content, written = memoryview(b"".join(pending)), 0
        try:
            while written < len(content):
                written += self._file.write(content[written:])
        except OSError:
            ends = np.cumsum([0, *map(len, pending)])
            with contextlib.suppress(OSError):
                self._file.truncate(self._size + int(ends[ends <= written][-1]))
            raise
        self._size += written

    def finish(self) -> None:
        """Write the footers and wait for the disk. Raises OSError."""
        for stream_id, footer in self._footers.items():
            fields = {
                "first_timestamp": footer.first,
                "last_timestamp": footer.last,
                "sample_count": footer.count,
            }
            self._pending.append(encode_chunk(Tag.STREAM_FOOTER, encode_fields(fields), stream_id))
        self.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with contextlib.suppress(OSError):  # `finish` has already reported a failing disk.
            self._file.close()

    @property
    def _eeg_id(self) -> int:
        return journal.FIRST_EEG_ID + self._connection - 1

    def _add_text_stream(self, stream_id: int, name: str, kind: str, label: str) -> None:
        columns = [Column(label)]  # A second one would crash libxdf before 1.0.
        name = f"ayenay-{name}"
        self._add_stream(stream_id, StreamHeader(name, kind, 0.0, "string", columns, name))

    def _add_stream(self, stream_id: int, header: StreamHeader) -> _Footer:
        self._pending.append(encode_chunk(Tag.STREAM_HEADER, encode_header(header), stream_id))
        return self._footers.setdefault(stream_id, _Footer())

    def _add_text(self, stream_id: int, value: bytes, time: float) -> None:
        self._add_samples(stream_id, chunks.encode_strings([value], time), 1, time, time)

    def _add_samples(
        self, stream_id: int, content: bytes, count: int, first: float, last: float
    ) -> None:
        footer = self._footers[stream_id]
        if footer.count == 0:
            footer.first = first
            # The stamps are corrected already. A zero offset tells other readers so.
            zero = struct.pack("<dd", first, 0.0)
            self._pending.append(encode_chunk(Tag.CLOCK_OFFSET, zero, stream_id))
        footer.count += count
        footer.last = last
        self._pending.append(encode_chunk(Tag.SAMPLES, content, stream_id))


def _create(path: Path) -> io.FileIO:
    try:
        return path.open("xb", buffering=0)
    except FileExistsError as error:
        raise UserError(
            f"{path} already exists, and a recording never overwrites. Choose another name."
        ) from error
    except OSError as error:
        raise UserError(
            f"Cannot create {path}: {error.strerror}. Choose a folder that exists and is writable."
        ) from error


def _utf8(text: str) -> bytes:
    return text.encode(errors="replace")
