"""Alpha and beta power from a wavelet decomposition (Kim and others 2007)."""

import numpy as np
import pywt

from acquisition.types import Floats
from classifiers.signal.filters import WORKING_RATE

_WAVELET = pywt.Wavelet("db8")

N_PACKETS = 8  # bands of 4 Hz, from 0 to 32 Hz
ALPHA_PACKET, BETA_PACKETS = 2, slice(4, 8)
_FREQUENCY_ORDER = [0, 4, 6, 2, 3, 7, 5, 1]  # of the nodes, as `packet_power` stacks them
_FADE_HZ = (29, 32)


def alpha_beta_by_second(samples: Floats) -> tuple[Floats, Floats]:
    """Power in µV² at 8-12 Hz and at 16-32 Hz, each (n_seconds, n_channels).

    `samples` is whole seconds at 256 Hz. The transform is orthogonal, so the energy of a band's
    coefficients is that of its reconstruction. Levels past the fourth do not touch these bands.
    """

    def split(band: Floats) -> tuple[Floats, Floats]:
        low, high = pywt.dwt(band, _WAVELET, "periodization", axis=0)
        return low, high

    below_16_hz, beta = split(split(split(samples)[0])[0])
    # A detail band comes out mirrored, so 8-12 Hz is the detail half of cD4.
    alpha = split(split(below_16_hz)[1])[1]
    shape = (len(samples) // WORKING_RATE, -1, samples.shape[1])
    return (
        np.square(alpha).reshape(shape).sum(axis=1) / WORKING_RATE,
        np.square(beta).reshape(shape).sum(axis=1) / WORKING_RATE,
    )


def packet_power(samples: Floats) -> Floats:
    """Power in µV² in each 4 Hz wavelet packet, as (N_PACKETS, n_channels).

    `samples` is whole seconds at 256 Hz. The wavelet's bands overlap, so all above 32 Hz is
    removed first. Otherwise muscle would leak into the highest packets.
    """
    frequencies = np.fft.rfftfreq(len(samples), 1 / WORKING_RATE)
    passed = np.interp(frequencies, _FADE_HZ, (1, 0))[:, None]
    nodes = np.fft.irfft(np.fft.rfft(samples, axis=0) * passed, axis=0)[:, None]
    for level in range(1, 6):
        low, high = pywt.dwt(nodes, _WAVELET, "periodization", axis=0)
        nodes = low if level <= 2 else np.concatenate((low, high), axis=1)
    return np.asarray(np.square(nodes).sum(axis=0)[_FREQUENCY_ORDER] / len(samples))
