"""Alpha and beta power from a wavelet decomposition (Kim and others 2007)."""

import numpy as np
import pywt

from acquisition.types import Floats

_WAVELET = pywt.Wavelet("db8")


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
    shape = (len(samples) // 256, -1, samples.shape[1])
    return (
        np.square(alpha).reshape(shape).sum(axis=1) / 256,
        np.square(beta).reshape(shape).sum(axis=1) / 256,
    )
