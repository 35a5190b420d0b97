import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.channels import canonical_name, find_channels
from acquisition.errors import UserError

SPELLINGS = {
    "EEG Fp1-REF": "Fp1", "C3..": "C3", "FP1": "Fp1", "Fcz.": "FCz", "EEG.AF3": "AF3",
    "fcc3H": "FCC3h", "T3": "T7", "EEG T4-LE": "T8", "t5": "P7", "T6": "P8", "C3-A2": "C3",
    "Tp10": "TP10", " Fp1-F7 ": "Fp1-F7", "EEG Fpz-Cz": "Fpz-Cz", "EEG A2-A1": "A2-A1",
    "EEG 001": "EEG 001", " left ear ": "left ear", "": "",
}  # fmt: skip


@pytest.mark.parametrize(("label", "name"), SPELLINGS.items())
def test_spelling(label, name):
    assert canonical_name(label) == name


@given(st.text("EGeg FPpzCT13A2-.:REF", max_size=14))
def test_a_canonical_name_stays(label):
    name = canonical_name(label)
    assert canonical_name(name) == name


def test_channels_are_found_in_the_order_asked_for():
    available = ["Fp1", "T7", "Right AUX", "C3.."]
    assert find_channels(["c3", "T3", "right_aux", "EEG FP1-REF"], available) == [3, 1, 2, 0]


def test_an_exact_name_beats_a_tolerant_match():
    assert find_channels(["C3-A2"], ["C3-A1", "C3-A2"]) == [1]


def test_a_missing_channel_lists_what_there_is():
    with pytest.raises(UserError, match=r"Oz.*Fp1, C3.*--channels"):
        find_channels(["C3", "Oz"], ["Fp1", "C3"])
