"""The wavelet-packet transform of Nam and others: db8, down to bands 8 Hz wide."""

from functools import lru_cache

import numpy as np
import pywt

from acquisition.types import Floats

STEP_S = 1 / 16  # between the coefficients of one band


class WaveletPackets:
    """Squared coefficients of the first `n_bands` nodes, in order of frequency.

    The transform is linear, so PyWavelets runs once, on the identity, to make its matrix.
    `rate` is a power of two. Of a window that is no whole number of steps, the end is used.
    """

    def __init__(self, rate: int, n_samples: int, n_bands: int) -> None:
        step = round(STEP_S * rate)
        self.n_steps = n_samples // step
        self._used = self.n_steps * step
        level = step.bit_length() - 1
        tree = pywt.WaveletPacket(np.eye(self._used), "db8", "periodization", level, axis=0)
        nodes = tree.get_level(level, "freq")[:n_bands]
        self._map = np.stack([node.data for node in nodes], axis=1).reshape(-1, self._used)

    def band_power(self, window: Floats) -> Floats:
        """(n_samples, n_channels) to (n_steps, n_bands, n_channels)."""
        coefficients = self._map @ window[-self._used :]
        return np.square(coefficients).reshape(self.n_steps, -1, window.shape[1])


@lru_cache(maxsize=8)
def shared_packets(rate: int, n_samples: int, n_bands: int) -> WaveletPackets:
    return WaveletPackets(rate, n_samples, n_bands)
