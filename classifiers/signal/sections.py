"""Butterworth and notch filters as second-order sections, tested equal to SciPy's.

Importing `scipy.signal` would be over half of the start-up, and of the memory, of every worker.
"""

import numpy as np

from acquisition.types import Floats

# Takes the coefficients of s², s and 1 to those of 1, z⁻¹ and z⁻².
_BILINEAR = np.array([[1.0, -2, 1], [1, 0, -1], [1, 2, 1]])


def butterworth(order: int, rate: float, low: float | None, high: float | None) -> Floats:
    """(n_sections, 6), for an even order. It passes what lies above `low` and below `high`."""
    poles = np.exp(1j * np.pi * (np.arange(order // 2) + (order + 1) / 2) / order)
    lower, upper = (np.tan(np.pi * (edge or 0) / rate) for edge in (low, high))
    if low and high:
        middle = poles * (upper - lower) / 2
        apart = np.sqrt(middle**2 - lower * upper)
        poles, zeros = np.concatenate((middle + apart, middle - apart)), (0, upper - lower, 0)
    else:
        poles, zeros = poles * (lower or upper), (1, 0, 0) if low else (0, 0, upper**2)
    above = np.tile(zeros, (len(poles), 1)) @ _BILINEAR
    below = np.column_stack((np.ones(len(poles)), -2 * poles.real, np.abs(poles) ** 2)) @ _BILINEAR
    return np.asarray(np.hstack((above, below)) / below[:, :1])


def notch(hz: float, quality: float, rate: float) -> Floats:
    """One section, which is `hz / quality` wide at half power."""
    angle = 2 * np.pi * hz / rate
    gain = 1 / (1 + np.tan(angle / quality / 2))
    middle = -2 * gain * np.cos(angle)
    return np.array([gain, middle, gain, 1, middle, 2 * gain - 1])


def advance(sections: Floats, state: Floats, sample: Floats) -> Floats:
    """One output, in transposed direct form II. `state`, (n_sections, 2, ...), moves on."""
    for (b0, b1, b2, _, a1, a2), held in zip(sections, state, strict=True):
        output = b0 * sample + held[0]
        held[:] = b1 * sample - a1 * output + held[1], b2 * sample - a2 * output
        sample = output
    return sample
