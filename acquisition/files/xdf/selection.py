"""Which streams of an XDF file hold the EEG and the markers."""

from collections.abc import Sequence

from acquisition.errors import UserError, listing
from acquisition.files.xdf.streams import Stream
from acquisition.stream_roles import eeg_evidence, holds_markers, is_named


def choose_eeg(streams: Sequence[Stream], wanted: str | None, source: str) -> Stream | None:
    """The one EEG stream, or the one that `wanted` names. Real ambiguity is refused."""
    numeric = [stream for stream in streams if stream.header.format != "string"]
    if wanted is None:
        candidates = [stream for stream in numeric if eeg_evidence(stream.header)]
    else:
        candidates = named_streams(numeric, wanted, "--stream", source)
    if not candidates:
        return None

    def rank(stream: Stream) -> tuple[bool, int]:
        return stream.capacity > 0, eeg_evidence(stream.header)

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
        return [stream for stream in named if holds_markers(stream.header)] or named
    return [stream for stream in streams if holds_markers(stream.header)]


def named_streams(streams: Sequence[Stream], wanted: str, option: str, source: str) -> list[Stream]:
    found = [stream for stream in streams if is_named(stream.header, stream.id, wanted)]
    if not found:
        raise UserError(
            f"{source} has no stream {wanted!r}. Give {option} one of: {_describe(streams)}."
        )
    return found


def _describe(streams: Sequence[Stream]) -> str:
    return listing(f"{stream.id}: {stream.header}" for stream in streams)
