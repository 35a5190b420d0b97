"""What a word and a flicker evoke, in µV, and where on the head."""

import numpy as np

from acquisition.types import Floats

_BEHIND_EARS = ("TP9", "TP10", "M1", "M2", "P7", "P8")
_FOREHEAD = ("Fp1", "Fp2", "AF7", "AF8")

# An electrode that is not listed gets ELSEWHERE, so that unnamed ones show something too.
ELSEWHERE = 0.3
P300_REACH = (
    dict.fromkeys(("Pz", "CPz", "P3", "P4", "POz"), 1.0)
    | dict.fromkeys(("Cz", "C3", "C4", "Fz", "O1", "Oz", "O2"), 0.7)
    | dict.fromkeys(_BEHIND_EARS, -0.8)  # A reference on the forehead turns the wave over.
    | dict.fromkeys(_FOREHEAD, 0.1)
)
VISUAL_REACH = (
    dict.fromkeys(("O1", "Oz", "O2", "POz", "PO3", "PO4", "PO7", "PO8"), 1.0)
    | dict.fromkeys(("Pz", "P3", "P4", *_BEHIND_EARS), 0.7)
    | dict.fromkeys(_FOREHEAD, 0.05)
)

_WORD_S = 0.8
_FLICKER_HARMONICS = (4.0, 2.0, 1.0)
_FLICKER_LATENCY_S = 0.1
_FLICKER_RISE_S = 0.3


def sensory_wave(rate: float) -> Floats:
    """P1 and N1, which follow every word."""
    return 1.5 * _peak(rate, 0.1, 0.02) - 2 * _peak(rate, 0.17, 0.025)


def p300_wave(rate: float, rng: np.random.Generator) -> Floats:
    """N2 and P3, whose size and latency vary from word to word."""
    late, size = rng.normal(0, 0.02), rng.lognormal(0, 0.25)
    return size * (12 * _peak(rate, 0.37 + late, 0.065) - 5 * _peak(rate, 0.23 + late, 0.03))


def flicker_wave(rate: float, hz: float, seconds: float, rng: np.random.Generator) -> Floats:
    time = np.arange(round(seconds * rate)) / rate
    wave = np.zeros(len(time))
    for harmonic, amplitude in enumerate(_FLICKER_HARMONICS, 1):
        if harmonic * hz < rate / 2:
            wave += amplitude * np.sin(2 * np.pi * harmonic * hz * (time - _FLICKER_LATENCY_S))
    rise = np.clip((time - _FLICKER_LATENCY_S) / _FLICKER_RISE_S, 0, 1)
    return np.asarray(rng.lognormal(0, 0.25) * rise * wave)


def _peak(rate: float, at_s: float, width_s: float) -> Floats:
    time = np.arange(round(_WORD_S * rate)) / rate
    return np.asarray(np.exp(-0.5 * ((time - at_s) / width_s) ** 2))
