"""The rate and the stamps of a text recording, from its time column or packet counter."""

import itertools
import math

import numpy as np

from acquisition.errors import UserError
from acquisition.files.builder import regular_stamps
from acquisition.files.text.layouts import TextLayout
from acquisition.stamps.counter import SamplePositions, sample_positions
from acquisition.stamps.recorded import dejittered
from acquisition.types import Floats, Ints

_USUAL_RATES = (
    *(100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600),
    *(1000, 1024, 1200, 2000, 2048, 2400, 2500, 4000, 4096, 4800, 5000, 8000, 8192, 16000, 16384),
)
_CLOCK_TOLERANCE = 0.01  # A headset's clock differs from the computer's by less than this.
_RATE_CONFLICT = 0.1
_SPAN_SAMPLES = 1024  # This is long enough to average out bursts, and misses most gaps.
_MEASURED_SAMPLES = 1 << 17
_DAY, _HOUR = 86_400.0, 3600.0


def time_base(
    n_samples: int,
    times: Floats | None,
    counter: Floats | None,
    layout: TextLayout,
    given_rate: float | None,
    source: str,
) -> tuple[float, Floats, list[str]]:
    """The nominal rate, a stamp for each sample, and notes on what was assumed."""
    rate = given_rate or layout.rate
    notes: list[str] = []
    times = None if times is None else _filled_in(times)
    positions = None if counter is None else sample_positions(counter)
    interval = None if times is None else _interval(times, positions)
    measured = None
    if times is not None and interval:
        seconds = layout.seconds_per_step or _seconds_per_step(times, interval, rate, source, notes)
        times *= seconds
        measured = 1 / (interval * seconds)
    if layout.too_slow and measured and measured < _USUAL_RATES[0] / 2:
        raise UserError(f"{source} has a row every {1 / measured:.2g} s. {layout.too_slow}")
    usual = layout.device.rate if layout.device else None
    if rate is None:
        rate = _nominal(measured, usual) if measured else usual
        if rate is None:
            raise UserError(
                f"{source} has no time column that gives its sampling rate. Look the rate up in "
                "the headset's settings or manual, and give it with --rate."
            )
        if not measured:
            notes.append(f"The file gives no rate; taking this device's {rate:g} Hz.")
    elif given_rate and not measured and (own := layout.rate or usual) not in (None, rate):
        notes.append(f"This was recorded at {own:g} Hz, it seems; --rate {rate:g} replaces that.")
    if given_rate and measured and abs(measured / rate - 1) > _RATE_CONFLICT:
        notes.append(f"The time column gives {measured:.4g} Hz; --rate {rate:g} replaces it.")
        measured = None
    if times is None or measured is None:
        stamps = regular_stamps(n_samples, rate) if positions is None else positions.index / rate
        return rate, stamps, notes
    if positions is not None:
        return rate, positions.stamps(times, rate), notes
    if not _is_only_rounded(times) and (even := dejittered(times, rate)) is not times:
        return rate, even, notes
    return rate, _without_rounding(times, rate), notes


def measured_rate(times: Floats, counter: Floats) -> float:
    """From times in seconds, and not lowered by lost packets. 0 if they do not tell."""
    filled = _filled_in(times)
    interval = None if filled is None else _interval(filled, sample_positions(counter))
    return 1 / interval if interval else 0.0


def unwrap_clock(times: Floats) -> None:
    """Carry a time of day past midnight, and minutes and seconds past the hour, in place."""
    known = np.flatnonzero(np.isfinite(times))
    if len(known) > 1:
        period = _DAY if times[known].max() >= _HOUR else _HOUR
        times[known[1:]] += period * np.cumsum(np.diff(times[known]) < -period * 0.9)


def _filled_in(times: Floats) -> Floats | None:
    """Missing times filled in from their neighbours; None if too few are there."""
    known = np.abs(times) < 1e19
    if len(times) > 1 and times[0] == 0 and times[1] > 1e9:  # BrainFlow's first row can be zeros.
        known[0] = False
    if np.count_nonzero(known) < 2:
        return None
    if not known.all():
        present, missing = np.flatnonzero(known), np.flatnonzero(~known)
        times[missing] = np.interp(missing, present, times[present])
    return times


def _interval(times: Floats, positions: SamplePositions | None) -> float | None:
    """The time from one sample to the next, whatever the gaps, bursts and rounding."""
    times = times[:_MEASURED_SAMPLES]
    steps = np.diff(times)
    usual = float(np.median(steps))
    # The samples of a burst are stamped together, and nearly all the time passes between bursts.
    pauses = np.flatnonzero(steps > max(2 * usual, 0))
    if len(pauses) > 2 and steps[pauses].sum() > 0.5 * np.abs(steps).sum() and positions is None:
        mean = _median_interval(times, np.arange(len(times)), None)
        ends = np.flatnonzero(steps > 1.5 * (mean or np.inf))
        # Steady steps between pauses are more likely epochs, unless they are far too short.
        longest = (mean or 0) / (50 if steps.min() > usual / 2 else 2)
        if usual < longest and len(ends) > 2 and not _is_only_rounded(times):
            return _median_interval(times, ends, None)
    if positions is None and usual > 0 and steps.min() > usual / 2:
        single = steps[steps < usual * 1.5]
        exact = len(single) > 0.95 * len(steps) and _resolution(times) < usual / 2
        if exact or (len(single) > len(steps) / 2 and _resolution(times) < usual / 3):
            return float(single.mean()) if single.mean() > 1e-9 else None
    ticks: Ints = np.flatnonzero(steps > 0) + 1
    if len(ticks) < 2:
        ticks = np.array([0, len(times) - 1])
    return _median_interval(times, ticks, positions)


def _median_interval(times: Floats, ticks: Ints, positions: SamplePositions | None) -> float | None:
    """The time per sample over long spans that begin and end at `ticks`."""
    lag = max(1, min(len(ticks) * _SPAN_SAMPLES // len(times), len(ticks) // 4))
    index = ticks if positions is None else positions.index[ticks]
    spans = (times[ticks[lag:]] - times[ticks[:-lag]]) / (index[lag:] - index[:-lag])
    interval = float(np.median(spans))
    return interval if interval > 1e-9 else None


def _seconds_per_step(
    times: Floats, interval: float, rate: float | None, source: str, notes: list[str]
) -> float:
    """The unit of a time column that names none."""
    units = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
    for seconds in units:
        if 1e9 < times[len(times) // 2] * seconds < 4e9:  # This is Unix time.
            return seconds
    if interval < 0.5 or (np.isclose(interval, 1, rtol=0.1) and _resolution(times) != 1):
        return 1.0
    if rate:
        seconds = min(units, key=lambda seconds: abs(math.log(interval * seconds * rate)))
        # A column that counts samples fits no unit.
        return 1 / rate if interval == 1 else seconds
    if interval == 1:
        raise UserError(
            f"The time column of {source} goes up by 1, which could be seconds, milliseconds or "
            "samples. Give --rate, or name the column 'time (ms)'."
        )
    seconds = 1e-3 if interval < 50 else 1e-6 if interval < 50_000 else 1e-9
    notes.append(f"The time column is read as {units[seconds]}. If that is wrong, give --rate.")
    return seconds


def _nominal(measured: float, of_device: float | None) -> float:
    if of_device and abs(measured / of_device - 1) < 2 * _CLOCK_TOLERANCE:
        return of_device
    nearest = min(_USUAL_RATES, key=lambda usual: abs(usual - measured))
    if abs(measured / nearest - 1) < _CLOCK_TOLERANCE:
        return float(nearest)
    return float(f"{measured:.5g}")


def _resolution(times: Floats) -> float:
    """The decimal place to which the times are rounded; 0 if finer than matters.

    It is judged at the end, where a fixed number of significant digits is coarsest.
    """
    last = times[-2000:] - times[-1]
    for step in (1.0, 0.1, 0.01, 0.001, 0.0001):
        if np.abs(last / step - np.round(last / step)).max() < 0.01:
            return step
    return 0.0


def _is_only_rounded(times: Floats) -> bool:
    """Whether equal times come from coarse rounding, and not from samples that came in bursts."""
    steps, resolution = np.diff(times[:_MEASURED_SAMPLES]), _resolution(times)
    rises = steps[steps > resolution / 2]
    return not len(rises) or bool(np.percentile(rises, 90) < 1.5 * resolution)


def _without_rounding(times: Floats, rate: float) -> Floats:
    """Replace coarsely rounded times by a straight line between each two real gaps."""
    resolution = _resolution(times)
    steps_per_sample = 1 / (rate * resolution) if resolution else math.inf
    if steps_per_sample > 2 or steps_per_sample in (1, 2):
        return times
    longest_step = (math.ceil(steps_per_sample) + 0.5) * resolution
    steps = np.diff(times)
    breaks = np.flatnonzero((steps > longest_step) | (steps < 0)) + 1
    for start, stop in itertools.pairwise([0, *breaks.tolist(), len(times)]):
        part = times[start:stop]
        index = np.arange(len(part)) - (len(part) - 1) / 2
        middle = part.mean()
        shows_drift = part[-1] - part[0] > 1000 * resolution
        interval = index @ (part - middle) / (index @ index) if shows_drift else 1 / rate
        part[:] = middle + index * interval
    return times
