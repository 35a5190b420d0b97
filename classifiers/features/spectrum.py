"""The windowed power spectrum and band power (Kim and Park)."""

from functools import lru_cache

import numpy as np

from acquisition.types import Floats

BANDS_HZ = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 45.0),
}


@lru_cache(maxsize=16)
def hann(n: int) -> Floats:
    """The periodic Hann window, as SciPy's spectral functions use it."""
    return np.hanning(n + 1)[:-1]


def power_spectrum(samples: Floats, rate: float, n_fft: int = 0) -> tuple[Floats, Floats]:
    """Frequencies, and the density in µV²/Hz of (..., n_samples, n_channels) less its mean."""
    window = hann(samples.shape[-2])
    n = n_fft or len(window)
    centred = samples - samples.mean(axis=-2, keepdims=True, dtype=np.float64)
    spectrum = np.fft.rfft(centred * window[:, None], n, axis=-2)
    density = (spectrum.real**2 + spectrum.imag**2) / (rate * (window @ window))
    density[..., 1 : (n + 1) // 2, :] *= 2
    return np.fft.rfftfreq(n, 1 / rate), density


def band_power(frequencies: Floats, density: Floats) -> Floats:
    """µV² in each of BANDS_HZ, (n_bands, n_channels). A band holds its lower edge only."""
    edges = np.array(list(BANDS_HZ.values()))
    inside = (frequencies >= edges[:, :1]) & (frequencies < edges[:, 1:])
    power: Floats = inside @ density * frequencies[1]
    return power
