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


def test_names_that_older_models_stored_are_still_found():
    assert find_channels(["T3-Pz", "EEG CM-Pz", "C3-Pz"], ["C3", "EEG CM-Pz", "T7"]) == [2, 1, 0]
    unicorn = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8", "Ch9"]
    assert find_channels(["Ch2", "EEG 4", "Ch9"], unicorn) == [1, 3, 8]


@pytest.mark.parametrize("wanted", [["Fp1-F7"], ["Fp1-Cz", "F7-Pz"], ["Ch1"]])
def test_a_derivation_or_number_is_not_taken_for_an_electrode(wanted):
    with pytest.raises(UserError, match="No channel named"):
        find_channels(wanted, ["Fp1", "F7"])
