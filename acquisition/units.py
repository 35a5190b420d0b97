"""Units of voltage, and whether an amplitude can be EEG."""

import math
import re

from acquisition.errors import UserError

PLAUSIBLE_UV = (0.1, 3000.0)
_USUAL_UV = 20.0
_PREFIXES = {
    **dict.fromkeys(["n", "nano"], 1e-3),
    **dict.fromkeys(["u", "μ", "mu", "micro"], 1.0),
    **dict.fromkeys(["m", "milli"], 1e3),
    "": 1e6,
}
_VOLTAGE = re.compile(r"(\d+\.?\d*(?:e[+-]?\d+)?)?\*?([a-zμ]*?)-?(?:v|volts?)")
_POWER_OF_TEN = re.compile(r"0|-[1-9]|-1[0-2]")  # MNE-LSL writes a unit as a power of ten volts.


def microvolts_per(unit: str) -> float | None:
    """Microvolts in one `unit` ("mV", "microvolts", "0.1 µV"); None if it is not a voltage."""
    text = re.sub(r"[\s\[\]()]", "", unit).casefold()  # This turns the micro sign into mu.
    if _POWER_OF_TEN.fullmatch(text):
        return 10.0 ** (int(text) + 6)
    voltage = _VOLTAGE.fullmatch(text)
    if not voltage or voltage[2] not in _PREFIXES:
        return None
    scale = float(voltage[1] or 1) * _PREFIXES[voltage[2]]
    return scale if _is_usable(scale) else None


def parse_unit_option(unit: str) -> float:
    """Microvolts in one step of the signal, from `--unit`: a unit, or µV for each count."""
    try:
        scale: float | None = float(unit)
    except ValueError:
        scale = microvolts_per(unit)
    if scale is None or not _is_usable(scale):
        raise UserError(
            f"--unit {unit!r} is not understood. Give V, mV, uV or nV, or the microvolts in one "
            "count as a positive number, such as 0.02235."
        )
    return scale


def unit_name(scale: float) -> str:
    """A unit that `microvolts_per` reads back as exactly `scale`."""
    named = {1e-3: "nanovolts", 1.0: "microvolts", 1e3: "millivolts", 1e6: "volts"}
    return named.get(scale, f"{scale!r} microvolts")


def amplitude_warning(typical_uv: float) -> str | None:
    """Name an amplitude that cannot be EEG, and the `--unit` that would mend it.

    `typical_uv` is the median over channels of the standard deviation, without offset or drift.
    """
    low, high = PLAUSIBLE_UV
    if low <= typical_uv <= high or not math.isfinite(typical_uv):
        return None
    if typical_uv <= 0:
        return "The signal is flat. Check that the headset is on and its electrodes make contact."
    rounded = float(f"{typical_uv:.3g}")
    found = f"The typical amplitude is {rounded:g} µV, where EEG has {low:g} to {high:g} µV."
    if typical_uv > high:
        return (
            f"{found} If the values are under a wrong unit, give the right one: --unit mV, "
            "--unit uV or --unit nV; if they are counts, the microvolts in one count, such as "
            "--unit 0.02235."
        )
    unit, name = ("V", "volts") if typical_uv * 1e3 < _USUAL_UV / 30 else ("mV", "millivolts")
    return f"{found} The values look like {name}: give --unit {unit}."


def _is_usable(scale: float) -> bool:
    return 1e-12 <= scale <= 1e12
