"""Judges one second of raw signal, channel by channel."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np

from acquisition.types import Bools, Floats
from classifiers.features.spectrum import power_spectrum

ChannelState: TypeAlias = Literal["good", "mains", "noisy", "flat", "railed", "nan"]

FLAT_RMS_UV = 0.05
QUIET_RMS_UV = 1.5  # amplifier noise alone, if the other channels are far above it
RAIL_UV = 800.0  # a channel stuck this far from zero is at its amplifier's limit
NOISY_SLOW_RMS_UV = 300.0  # 2-20 Hz; above any blink
NOISY_FAST_RMS_UV = 60.0  # over 20 Hz, without the mains lines
MUSCLE_RMS_UV = 20.0
MAINS_RMS_UV = 25.0
BLINK_UV = 80.0


@dataclass(frozen=True, slots=True)
class Health:
    states: tuple[ChannelState, ...]
    rms: Floats  # µV above 2 Hz, without the mains lines
    broken: frozenset[int]  # channels that no decoder may use
    humming: frozenset[int]  # channels with strong mains, which the notch removes
    blink: bool | None  # None without a channel near the eyes
    muscle: bool


def assess(raw: Floats, rate: float, closed: Bools | None, near_eyes: list[int]) -> Health:
    """`raw` is (n_samples, n_channels); `closed` marks channels that the gate shut in it."""
    finite = np.asarray(np.isfinite(raw).all(axis=0))
    samples = np.where(finite, raw, 0).astype(np.float64)
    _, density = power_spectrum(samples, rate)
    slow, fast, hum = np.sqrt(_band_weights(len(samples), rate) @ density)
    rms = np.hypot(slow, fast)

    by_channel = samples.T.copy()  # reductions along contiguous time are far faster
    low, high = by_channel.min(axis=1), by_channel.max(axis=1)
    # Clipping repeats a value sample after sample; a pure tone only revisits its peak.
    clipped = (by_channel[:, 1:] == by_channel[:, :-1]).mean(axis=1) > 0.05
    if clipped.any():
        clipped &= ((samples == low) | (samples == high)).mean(axis=0) > 0.1
    total = np.hypot(rms, hum)
    stuck = total < np.clip(np.sort(rms)[len(rms) // 2] / 6, FLAT_RMS_UV, QUIET_RMS_UV)
    if closed is not None:
        stuck |= closed
    conditions: dict[ChannelState, Bools] = {
        "nan": ~finite,
        "railed": (stuck & (np.maximum(high, -low) >= RAIL_UV)) | (clipped & (high - low > 200)),
        "flat": stuck,
        "noisy": (slow > NOISY_SLOW_RMS_UV) | (fast > NOISY_FAST_RMS_UV),
        "mains": (hum > MAINS_RMS_UV) & (hum > rms),
        "good": np.ones_like(finite),
    }
    names = list(conditions)
    states = tuple(names[i] for i in np.argmax(list(conditions.values()), axis=0).tolist())
    broken = frozenset(i for i, state in enumerate(states) if state not in ("good", "mains"))
    return Health(
        states=states,
        rms=rms,
        broken=broken,
        humming=frozenset(i for i, state in enumerate(states) if state == "mains"),
        blink=_has_blink(samples[:, [i for i in near_eyes if i not in broken]], rate),
        muscle=bool(((fast > MUSCLE_RMS_UV) & (fast > slow) & ~stuck).any()),
    )


@lru_cache(maxsize=8)
def _band_weights(n_samples: int, rate: float) -> Floats:
    """From a density to the power at 2-20 Hz, above that, and in the mains lines."""
    frequencies = np.fft.rfftfreq(n_samples, 1 / rate)
    line = np.zeros(len(frequencies), bool)
    for mains in (50, 60):
        line |= (np.abs((frequencies + mains / 2) % mains - mains / 2) <= 2.5) & (frequencies > 40)
    bands = np.array([(frequencies >= 2) & (frequencies < 20), (frequencies >= 20) & ~line, line])
    return np.asarray(bands * frequencies[1])


def _has_blink(frontal: Floats, rate: float) -> bool | None:
    if frontal.shape[1] == 0:
        return None
    width = round(rate / 10)  # whole cycles of 10, 50 and 60 Hz, so they average out
    n_bins = len(frontal) // width
    means = frontal[: n_bins * width].reshape(n_bins, width, -1).mean(axis=1)
    means -= np.linspace(means[0], means[-1], n_bins)
    return bool((np.ptp(means, axis=0) > BLINK_UV).all())
