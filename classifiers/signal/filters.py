"""The causal filter bank at the working rate."""

from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np
from scipy import signal

from acquisition.types import Bools, Floats

WORKING_RATE = 256
BROAD, RHYTHM, SLOW = range(3)  # 1-100 Hz, 8-32 Hz and 0.1-8 Hz

Mains: TypeAlias = Literal[50, 60, "both"]

_BLOCK = 32
_NOTCH_QUALITY = 15


@lru_cache(maxsize=8)
def design(source_rate: float, mains: Mains) -> tuple[Floats, ...]:
    """Second-order sections of each branch, leaving out what the source's rate cannot carry."""
    lines = (50, 60) if mains == "both" else (mains,)
    notches = [
        signal.tf2sos(*signal.iirnotch(line, _NOTCH_QUALITY, fs=WORKING_RATE))
        for line in lines
        if line < source_rate / 2
    ]

    def butter(order: int, edges: float | tuple[float, float], kind: str) -> Floats:
        return np.asarray(signal.butter(order, edges, kind, fs=WORKING_RATE, output="sos"))

    top = min(100.0, 0.45 * source_rate)
    return (
        np.vstack([butter(2, 1, "highpass"), butter(4, top, "lowpass"), *notches]),
        np.vstack([butter(4, (8, 32), "bandpass"), *notches]),
        np.vstack([butter(2, 0.1, "highpass"), butter(4, 8, "lowpass")]),
    )


@lru_cache(maxsize=4 * _BLOCK)
def _block_map(source_rate: float, mains: Mains, n: int) -> Floats:
    """The matrix from (state, n inputs) to (next state, n outputs of every branch).

    Filters are linear, so running SciPy's on the identity gives the whole bank as one product.
    """
    branches = design(source_rate, mains)
    n_state = sum(2 * len(sections) for sections in branches)
    unit = np.eye(n_state + n)
    states, outputs, used = [], [], 0
    for sections in branches:
        size = 2 * len(sections)
        initial = unit[used : used + size].reshape(len(sections), 2, -1)
        output, state = signal.sosfilt(sections, unit[n_state:], axis=0, zi=initial)
        outputs.append(output)
        states.append(state.reshape(size, -1))
        used += size
    return np.vstack([*states, np.stack(outputs, axis=1).reshape(-1, n_state + n)])


class FilterBank:
    def __init__(self, source_rate: float, mains: Mains, n_channels: int) -> None:
        self._key = (source_rate, mains)
        n_state = sum(2 * len(sections) for sections in design(source_rate, mains))
        self._state: Floats = np.zeros((n_state, n_channels))

    def restart(self, channels: Bools) -> None:
        self._state[:, channels] = 0

    def feed(self, samples: Floats) -> Floats:
        """(n_samples, n_channels) in, (n_samples, 3 branches, n_channels) out."""
        n = len(samples)
        if n > _BLOCK:
            return np.concatenate([self.feed(samples[i : i + _BLOCK]) for i in range(0, n, _BLOCK)])
        result = _block_map(*self._key, n) @ np.concatenate((self._state, samples))
        n_state = len(self._state)
        self._state = result[:n_state]
        return np.asarray(result[n_state:].reshape(n, 3, -1))
