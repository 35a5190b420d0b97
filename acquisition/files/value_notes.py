"""Notes on a recording whose values cannot be those of EEG."""

from dataclasses import replace
from itertools import compress

import numpy as np

from acquisition.errors import listing
from acquisition.limits import MIN_RATE_HZ
from acquisition.types import Recording
from acquisition.units import amplitude_warning

_BAND_HZ = (2.0, 45.0)  # This leaves out drift and mains.
_MOST_SECONDS, _MOST_ROWS = 20, 1000


def with_value_notes(recording: Recording) -> Recording:
    """Adds a note for channels that are mostly missing, and one for an implausible amplitude."""
    step = len(recording.samples) // _MOST_ROWS | 1  # An even step could miss every other row.
    some = recording.samples[::step]
    missing = np.isnan(some).sum(axis=0) > len(some) / 2
    if missing.any():
        note = (
            f"Most values are missing in {listing(compress(recording.channels, missing))}. "
            "Choose the other channels with --channels."
        )
        recording = replace(recording, notes=(*recording.notes, note))
    return _with_amplitude_note(recording)


def _with_amplitude_note(recording: Recording) -> Recording:
    second = round(recording.rate)
    if second < MIN_RATE_HZ or len(recording.samples) < second or not recording.channels:
        return recording
    n_seconds = min(_MOST_SECONDS, len(recording.samples) // second)
    starts = np.linspace(0, len(recording.samples) - second, n_seconds).astype(int)
    taper = np.hanning(second)[:, None]
    band = slice(round(_BAND_HZ[0]), round(_BAND_HZ[1]) + 1)  # A second gives one bin a hertz.
    rms = []
    with np.errstate(all="ignore"):
        for start in starts:
            window = recording.samples[start : start + second].astype(np.float64)
            power = np.abs(np.fft.rfft((window - window.mean(axis=0)) * taper, axis=0)[band]) ** 2
            rms.append(np.sqrt(2 * power.sum(axis=0) / (second * np.sum(taper**2))))
    alive = np.array(rms)[np.isfinite(rms) & (np.array(rms) > 1e-12)]
    warning = amplitude_warning(float(np.median(alive))) if len(alive) else None
    return replace(recording, notes=(*recording.notes, warning)) if warning else recording
