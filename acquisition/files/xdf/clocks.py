"""Bring the streams of an XDF file onto one clock, leaving their jitter and gaps alone."""

import io
import logging
import math
import struct
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from acquisition.files.xdf.chunks import MAGIC, Tag, encode_chunk, encode_strings
from acquisition.files.xdf.streams import XdfStream
from acquisition.stream_header import StreamHeader, encode_header
from acquisition.types import Column, Floats
from acquisition.unix_time import is_unix_seconds


def synchronised(stream: XdfStream, stamps: Floats) -> Floats:
    """Stamps on the recording machine's clock, by pyxdf's robust fit across clock resets."""
    offsets = [pair for pair in stream.clock_offsets if all(map(math.isfinite, pair))]
    if len(stamps) == 0 or not any(offset for _, offset in offsets):
        return stamps
    if are_unix_stamps(stamps) and not are_unix_stamps(np.array([time for time, _ in offsets])):
        return stamps  # The offsets describe the sender's LSL clock, which these are not on.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        fitted = _fit_with_pyxdf(offsets, stamps)
    return fitted if len(fitted) == len(stamps) and np.isfinite(fitted).all() else stamps


def are_unix_stamps(stamps: Floats) -> bool:
    return len(stamps) > 0 and is_unix_seconds(stamps[len(stamps) // 2])


def _fit_with_pyxdf(offsets: Sequence[tuple[float, float]], stamps: Floats) -> Floats:
    """pyxdf synchronises only files, so give it one that holds just these offsets and stamps."""
    import pyxdf

    header = StreamHeader("clock", "", 0.0, "string", [Column()])
    parts = [
        MAGIC,
        encode_chunk(Tag.STREAM_HEADER, encode_header(header), 1),
        encode_chunk(Tag.SAMPLES, encode_strings([b""], 0.0), 1),
        *(encode_chunk(Tag.CLOCK_OFFSET, struct.pack("<dd", *pair), 1) for pair in offsets),
    ]

    def swap_in_stamps(values: Any, _stamps: Floats, info: Any, _id: int) -> tuple[Any, ...]:
        return values, stamps, info

    logger = logging.getLogger("pyxdf.pyxdf")
    was_disabled, logger.disabled = logger.disabled, True  # It warns of every clock reset.
    try:
        streams, _ = pyxdf.load_xdf(
            io.BytesIO(b"".join(parts)), on_chunk=swap_in_stamps, dejitter_timestamps=False
        )
    finally:
        logger.disabled = was_disabled
    return np.asarray(streams[0]["time_stamps"], dtype=np.float64)
