"""Read back what the recorder wrote: a Recording for each connection, with its journal."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from acquisition.columns import ColumnPlan, plan_columns
from acquisition.devices.profile import SourceInfo
from acquisition.errors import UserError
from acquisition.files.builder import RecordingBuilder
from acquisition.files.xdf import journal
from acquisition.files.xdf.selection import named_streams
from acquisition.files.xdf.streams import Sink, XdfFile, XdfStream
from acquisition.files.xdf.version import FORMAT_VERSION, READABLE_VERSIONS, VERSION_FIELD
from acquisition.recognition import is_unnamed
from acquisition.types import Event, Marker, Recording, SourceOptions


def is_session(xdf: XdfFile, path: Path) -> bool:
    """Whether the file has our journal. Refuses a format that this version does not know."""
    version = xdf.fields.get(VERSION_FIELD)
    if version not in (None, *READABLE_VERSIONS):
        raise UserError(
            f"{path} is in recording format {version!s:.20}; this version of ayenay reads formats "
            f"up to {FORMAT_VERSION}. Upgrade ayenay to open it."
        )
    return any(map(_is_journal, xdf.streams))


def read_session(xdf: XdfFile, path: Path, options: SourceOptions) -> list[Recording]:
    """Connections that received nothing are left out."""
    streams = [stream for stream in xdf.streams if stream.header.format != "string"]
    if options.stream is not None:
        streams = named_streams(streams, options.stream, "--stream", path.name)
    # The journal already holds the markers that trigger columns gave.
    builders = {
        stream: RecordingBuilder(
            _plan(xdf, stream, options, path), stream.capacity, read_triggers=False
        )
        for stream in streams
    }
    rows: list[list[bytes]] = []
    sinks: dict[XdfStream, Sink] = {stream: builder.add for stream, builder in builders.items()}
    sinks[next(filter(_is_journal, xdf.streams))] = rows.extend
    stamps = xdf.read(sinks)

    entries: dict[int, list[tuple[int, Event]]] = defaultdict(list)
    for row in rows:
        if entry := journal.decode_entry(row[0]):
            entries[entry[0]].append(entry[1:])
        else:
            xdf.damaged = True

    recordings = []
    for stream, builder in builders.items():
        own = entries[stream.id - journal.FIRST_EEG_ID + 1]
        events = tuple((min(position, builder.n_samples), event) for position, event in own)
        markers = [event for _, event in events if isinstance(event, Marker)]
        rate = options.rate or stream.header.rate
        if builder.n_samples or events:
            recording = builder.finish(stream.header.name, rate, stamps[stream], markers)
            recordings.append(replace(recording, journal=events))
    return recordings


def _plan(xdf: XdfFile, stream: XdfStream, options: SourceOptions, path: Path) -> ColumnPlan:
    """The columns are stored as resolved. But format 1 took every unnamed one for EEG."""
    header = stream.header
    unnamed = all(is_unnamed(column.label) for column in header.columns)
    if xdf.fields.get(VERSION_FIELD) == "1" and unnamed:
        origin = SourceInfo(header.name, rate=header.rate)
        return plan_columns(
            header.columns, options, path.name, origin, lambda _: xdf.blocks(stream)
        )
    return plan_columns(header.columns, options, path.name)


def _is_journal(stream: XdfStream) -> bool:
    return stream.header.source_id == journal.SOURCE_ID and stream.header.format == "string"
