"""Whether a stream holds EEG or markers, and what it may be called. For LSL and XDF alike."""

import re

from acquisition.channels import is_electrode
from acquisition.limits import MIN_RATE_HZ
from acquisition.stream_header import StreamHeader

_MARKER_TYPE = re.compile(r"marker|event|trig|stim", re.IGNORECASE)
_VAGUE_TYPES = {"", "exg", "signal", "signals", "data", "raw"}


def holds_markers(header: StreamHeader) -> bool:
    irregular_code = header.rate == 0 and len(header.columns) == 1
    return header.format == "string" or irregular_code or bool(_MARKER_TYPE.search(header.type))


def eeg_evidence(header: StreamHeader) -> int:
    """From 0 (not EEG) to 3 (typed as EEG)."""
    if header.type.lower() == "eeg":
        return 3
    if header.rate < MIN_RATE_HZ or holds_markers(header):
        return 0
    if "eeg" in header.type.lower() or any(is_electrode(column.label) for column in header.columns):
        return 2
    return int(header.type.lower() in _VAGUE_TYPES)


def is_named(header: StreamHeader, id: object, wanted: str) -> bool:
    names = (header.name, header.source_id, header.hostname, header.type, str(id))
    return wanted.strip().casefold() in {name.casefold() for name in names}
