"""The papers' measures on plain arrays, with time as the last axis, as in MNE."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from acquisition.errors import UserError
from acquisition.types import Floats
from classifiers.features import higher_order
from classifiers.features.stft import BAND_HZ, FRAME_S, shared_stft
from classifiers.features.wavelet_packets import STEP_S, packet_coefficients
from classifiers.signal.filters import WORKING_RATE
from classifiers.stability.measure import alpha_beta_by_second

_MOST_BANDS = WORKING_RATE // 2 // BAND_HZ


def stft_power(samples: ArrayLike, *, rate: float, n_bands: int = 6) -> Floats:
    """Power density in 8 Hz bands from 0 Hz, by Hann frames of 0.375 s, 1/32 s apart.

    (..., n_times) becomes (..., n_bands, n_frames), in the samples' unit squared per hertz.
    """
    columns, shape = _at_working_rate(samples, rate, FRAME_S)
    power = shared_stft(WORKING_RATE, _checked_bands(n_bands, rate)).band_power(columns)
    return power.T.reshape(*shape, n_bands, -1)


def wavelet_packet_power(samples: ArrayLike, *, rate: float, n_bands: int = 6) -> Floats:
    """Squared db8 wavelet-packet coefficients in 8 Hz bands from 0 Hz, 1/16 s apart.

    (..., n_times) becomes (..., n_bands, n_steps), in the samples' unit squared.
    """
    columns, shape = _at_working_rate(samples, rate, STEP_S)
    whole_steps = columns[len(columns) % round(STEP_S * WORKING_RATE) :]
    coefficients = packet_coefficients(whole_steps, WORKING_RATE, _checked_bands(n_bands, rate))
    return np.square(coefficients).T.reshape(*shape, n_bands, -1)


def stable_state_ratio(samples: ArrayLike, *, rate: float) -> Floats:
    """Alpha (8-12 Hz) over beta (16-32 Hz) power, from a db8 decomposition of the whole seconds.

    (..., n_times) becomes (...). A flat signal gives NaN.
    """
    columns, shape = _at_working_rate(samples, rate, 1.0)
    _check_reach(32, rate)
    seconds = columns[: len(columns) // WORKING_RATE * WORKING_RATE]
    alpha, beta = (power.sum(axis=0) for power in alpha_beta_by_second(seconds - seconds[0]))
    alive = beta > 1e-20 * np.square(seconds).sum(axis=0)
    ratio: Floats = np.divide(alpha, beta, np.full(len(beta), np.nan), where=alive)
    return ratio.reshape(shape)


def bicoherence(
    samples: ArrayLike,
    *,
    rate: float,
    segment: float = 0.5,
    highest: int = 60,
    bounded: bool = False,
) -> Floats:
    """Squared bicoherence over Hamming segments of `segment` seconds, which do not overlap.

    `samples` is (n_times,), (n_channels, n_times), or (n_trials, n_channels, n_times), whose
    trials are pooled. The result is (n_channels, highest + 1, highest + 1), indexed in hertz, and
    NaN where f1 or f2 is 0 or their sum is over `highest`. The papers' measure can pass 1 in
    bursts; `bounded` gives the form that cannot.
    """
    if not 0.125 <= segment <= 1:
        raise UserError(f"segment is {segment}. Give 0.125 to 1 s.")
    if not 2 <= highest <= WORKING_RATE // 2:
        raise UserError(f"highest is {highest}. Give 2 to {WORKING_RATE // 2} Hz.")
    columns, shape = _at_working_rate(samples, rate, segment)
    _check_reach(highest, rate)
    length, n_channels = int(segment * WORKING_RATE), shape[-1] if shape else 1
    trials = columns[: len(columns) // length * length].T.reshape(
        -1, n_channels, len(columns) // length, length
    )
    segments = trials.swapaxes(0, 1).reshape(n_channels, -1, length)
    if segments.shape[1] < 2:
        raise UserError("The bicoherence of one segment is 1 everywhere. Give more signal.")
    cells = higher_order.Cells.triangle(1, highest)
    spectra = higher_order.segment_spectra(segments, np.hamming(length), WORKING_RATE, cells.n_bins)
    measure = higher_order.bounded_bicoherence if bounded else higher_order.squared_bicoherence
    grid = cells.as_map(measure(higher_order.sum_segments(spectra, cells), cells))
    return np.moveaxis(grid, 2, 0) if shape else grid[..., 0]


def _at_working_rate(
    samples: ArrayLike, rate: float, least_s: float
) -> tuple[Floats, tuple[int, ...]]:
    """(n_times, n_signals) at 256 Hz, and the shape that the signals had."""
    signals = np.atleast_1d(np.asarray(samples, dtype=float))
    if not 1 <= rate < math.inf:
        raise UserError(f"rate is {rate}. Give the samples a second.")
    if signals.shape[-1] < least_s * rate - 1e-9 or not signals.size:
        raise UserError(
            f"The samples have the shape {signals.shape}. Time is the last axis, and at least "
            f"{math.ceil(least_s * rate)} samples ({least_s:g} s) are needed."
        )
    if not np.isfinite(signals).all():
        raise UserError("The samples hold NaN or infinity. Leave those trials or channels out.")
    columns = signals.reshape(-1, signals.shape[-1]).T
    if rate != WORKING_RATE:
        from scipy.signal import resample_poly

        up, down = Fraction(WORKING_RATE / rate).limit_denominator(4096).as_integer_ratio()
        offset = columns.mean(axis=0)  # The filter's ripple would turn an offset into a tone.
        columns = resample_poly(columns - offset, up, down, padtype="line") + offset
    return columns, signals.shape[:-1]


def _checked_bands(n_bands: int, rate: float) -> int:
    if n_bands not in range(1, _MOST_BANDS + 1):
        raise UserError(f"n_bands is {n_bands}. Give 1 to {_MOST_BANDS}.")
    _check_reach(n_bands * BAND_HZ, rate)
    return n_bands


def _check_reach(hz: float, rate: float) -> None:
    if hz > rate / 2:
        raise UserError(
            f"This needs frequencies up to {hz:g} Hz, and a rate of {rate:g} Hz holds them only "
            f"up to {rate / 2:g}. Ask for fewer, or check the rate."
        )
