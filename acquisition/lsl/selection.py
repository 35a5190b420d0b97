"""Which of the listed streams belong to one headset."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import compress

from acquisition.errors import UserError, listing
from acquisition.lsl.directory import ListedStream
from acquisition.lsl.inlet import Inlet, StreamLost
from acquisition.lsl.library import search_scope
from acquisition.stream_roles import eeg_evidence, holds_markers, is_named, may_be_marker_line

OWN_MARKERS_ID = "ayenay-page"  # source ids that start so carry markers that we already have
_PROBE_S = 1.5


def eeg_candidates(streams: Sequence[ListedStream], wanted: str | None) -> list[ListedStream]:
    """The streams that look most like EEG, among those that `wanted` names or among all."""
    numeric = [stream for stream in streams if stream.header.format != "string"]
    if wanted is None:
        found = [stream for stream in numeric if eeg_evidence(stream.header)]
    else:
        found = [stream for stream in numeric if is_named(stream.header, stream.id, wanted)]
    found = without_marker_lines(found)
    best = max((eeg_evidence(stream.header) for stream in found), default=0)
    return [stream for stream in found if eeg_evidence(stream.header) == best]


def eeg_streams(streams: Sequence[ListedStream]) -> list[ListedStream]:
    """Every stream that may be a headset."""
    return [stream for stream in without_marker_lines(streams) if eeg_evidence(stream.header)]


def without_marker_lines(streams: Sequence[ListedStream]) -> list[ListedStream]:
    headers = [stream.header for stream in streams]
    return [stream for stream in streams if not may_be_marker_line(stream.header, headers)]


def marker_streams(
    streams: Sequence[ListedStream], wanted: str | None, eeg_name: str | None, one_of_many: bool
) -> list[ListedStream]:
    """By default every marker stream, but for those named after another headset."""
    streams = [each for each in streams if not each.header.source_id.startswith(OWN_MARKERS_ID)]
    if one_of_many and wanted is None:  # This saves judging every headset's streams.
        streams = [each for each in streams if each.header.name.startswith(eeg_name or "")]
    beside = [stream.header for stream in streams if stream.header.name == eeg_name]
    found = [s for s in streams if holds_markers(s.header) or may_be_marker_line(s.header, beside)]
    if wanted is not None:
        named = [stream for stream in streams if is_named(stream.header, stream.id, wanted)]
        # One that is named is read whatever its type, unless it is plainly a signal.
        return [stream for stream in named if stream in found] or [
            stream
            for stream in named
            if stream.header not in beside
            and (len(stream.header.columns) == 1 or not stream.header.rate)
        ]
    headsets = {stream.header.name for stream in eeg_candidates(streams, None)} | {eeg_name or ""}
    accepted = (eeg_name,) if one_of_many else (eeg_name, None)
    return [stream for stream in found if _owner(stream.header.name, headsets) in accepted]


def _owner(name: str, headsets: set[str]) -> str | None:
    """The headset that a stream is named after: `cap-1-markers`, not `cap-12`, has `cap-1`."""
    owners = [
        headset
        for headset in headsets
        if headset and name.startswith(headset) and not name[len(headset) :][:1].isdigit()
    ]
    return max(owners, key=len, default=None)


def delivering(candidates: Sequence[ListedStream]) -> list[ListedStream]:
    """The streams that send samples now. A sender that has hung is listed, but silent."""

    def delivers(stream: ListedStream) -> bool:
        try:
            inlet = Inlet(stream)
            inlet.open()
            deadline = time.monotonic() + _PROBE_S
            while time.monotonic() < deadline:
                if len(inlet.pull()[1]):
                    return True
        except StreamLost:
            pass
        return False

    with ThreadPoolExecutor(8) as pool:
        return list(compress(candidates, pool.map(delivers, candidates)))


def not_found(kind: str, wanted: str | None, streams: Sequence[ListedStream]) -> UserError:
    named = f" named {wanted!r}" if wanted else ""
    found = listing(stream.header for stream in streams)
    return UserError(f"No {kind} stream{named} found. Streams on LSL: {found}. {search_scope()}")


def ambiguous(candidates: Sequence[ListedStream]) -> UserError:
    found = listing(f"{stream.header} [{stream.id}]" for stream in candidates)
    return UserError(
        f"There are several EEG streams: {found}. Choose one with --stream, by name, source id, "
        "host or the id in brackets."
    )
