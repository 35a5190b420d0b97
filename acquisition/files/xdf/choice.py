"""Which streams of an XDF file hold the EEG and the markers."""

import re
from collections.abc import Sequence

from acquisition.channels import is_electrode
from acquisition.errors import UserError, listing
from acquisition.files.xdf.streams import Stream
from acquisition.limits import MIN_RATE_HZ

_MARKER_TYPE = re.compile(r"marker|event|trig|stim", re.IGNORECASE)
_VAGUE_TYPES = {"", "exg", "signal", "signals", "data", "raw"}


def choose_eeg(streams: Sequence[Stream], wanted: str | None, source: str) -> Stream | None:
    """The one EEG stream, or the one that `wanted` names. Real ambiguity is refused."""
    numeric = [stream for stream in streams if stream.header.format != "string"]
    if wanted is None:
        candidates = [stream for stream in numeric if _eeg_evidence(stream)]
    else:
        candidates = named_streams(numeric, wanted, "--stream", source)
    if not candidates:
        return None

    def rank(stream: Stream) -> tuple[bool, int]:
        return stream.capacity > 0, _eeg_evidence(stream)

    best = max(map(rank, candidates))
    candidates = [stream for stream in candidates if rank(stream) == best]
    if len(candidates) > 1:
        raise UserError(
            f"{source} has several EEG streams: {_describe(candidates)}. "
            "Choose one with --stream, by name, source id, host or number."
        )
    return candidates[0]


def choose_markers(streams: Sequence[Stream], wanted: str | None, source: str) -> list[Stream]:
    if wanted is not None:
        named = named_streams(streams, wanted, "--markers", source)
        return [stream for stream in named if _holds_markers(stream)] or named
    return [stream for stream in streams if _holds_markers(stream)]


def _holds_markers(stream: Stream) -> bool:
    header = stream.header
    irregular_code = header.rate == 0 and len(header.columns) == 1
    return header.format == "string" or irregular_code or bool(_MARKER_TYPE.search(header.type))


def _eeg_evidence(stream: Stream) -> int:
    header = stream.header
    if header.type.lower() == "eeg":
        return 3
    if header.rate < MIN_RATE_HZ or _holds_markers(stream):
        return 0
    if "eeg" in header.type.lower() or any(is_electrode(column.label) for column in header.columns):
        return 2
    return int(header.type.lower() in _VAGUE_TYPES)


def named_streams(streams: Sequence[Stream], wanted: str, option: str, source: str) -> list[Stream]:
    def names(stream: Stream) -> set[str]:
        header = stream.header
        known = (header.name, header.source_id, header.hostname, header.type, str(stream.id))
        return {name.casefold() for name in known}

    found = [stream for stream in streams if wanted.strip().casefold() in names(stream)]
    if not found:
        raise UserError(
            f"{source} has no stream {wanted!r}. Give {option} one of: {_describe(streams)}."
        )
    return found


def _describe(streams: Sequence[Stream]) -> str:
    return listing(f"{stream.id}: {stream.header}" for stream in streams)
