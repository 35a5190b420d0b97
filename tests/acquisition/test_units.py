import math

import pytest

from acquisition.errors import UserError
from acquisition.units import amplitude_warning, microvolts_per, parse_unit_option, unit_name

SCALES = {
    1e6: ["V", "volts", "Volt", "0"],
    1e3: ["mV", "millivolts", "-3"],
    1.0: ["uV", "µV", "μV", "UV", " microvolts ", "micro-volt", "[uV]", "-6"],
    1e-3: ["nV", "nanovolts", "-9"],
    0.1: ["0.1 µV"],
    None: ["", "counts", "n/a", "µS", "g", "1", "kV", "0 uV"],
}


@pytest.mark.parametrize(("scale", "units"), SCALES.items())
def test_units(scale, units):
    assert [microvolts_per(unit) for unit in units] == [scale] * len(units)


@pytest.mark.parametrize("scale", [1.0, 1e6, 0.022351744455307063, 1e-7, 250.0])
def test_a_scale_survives_being_named(scale):
    assert microvolts_per(unit_name(scale)) == scale


def test_the_option_takes_a_unit_or_microvolts_per_count():
    assert [parse_unit_option(unit) for unit in ("mV", "0.02235", "1")] == [1e3, 0.02235, 1]


@pytest.mark.parametrize("unit", ["counts", "0", "-6", "nan", "inf", ""])
def test_a_bad_option_is_refused(unit):
    with pytest.raises(UserError, match="--unit"):
        parse_unit_option(unit)


@pytest.mark.parametrize("typical", [0.1, 20, 3000, math.nan])
def test_plausible_amplitudes_pass(typical):
    assert amplitude_warning(typical) is None


@pytest.mark.parametrize(
    ("typical", "remedy"),
    [(2e-5, "--unit V"), (0.02, "--unit mV"), (2e4, "--unit nV"), (2e7, "--unit uV"), (0, "flat")],
)
def test_implausible_amplitudes_name_the_remedy(typical, remedy):
    assert remedy in amplitude_warning(typical)
