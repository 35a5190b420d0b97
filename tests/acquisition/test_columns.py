import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.columns import plan_columns
from acquisition.errors import UserError
from acquisition.types import Column, SourceOptions


def plan(*columns, **options):
    described = [Column(each) if isinstance(each, str) else each for each in columns]
    return plan_columns(described, SourceOptions(**options), "the stream")


@pytest.mark.parametrize(
    "other",
    [
        *["Counter", "Sample Index", "TimeStamp", "AccX", "ACC_Y", "Gyroscope Z", "Right AUX"],
        *["AUX_1", "VEOG", "EOG1", "ECG ECG", "EMG chin", "Battery Level", "EXG1", "PacketCounter"],
        *["VEOGo", "HEOGli", "IEOG", "eogL", "EOGvert", "ChinEMG", "EKGR", "LOC", "ROC-A1", "IO1"],
        *["Interpolate", "X1", "EEG X2-Pz", "CM", "DRL", "Event Duration", "C3_alpha", "Digital 1"],
        *[Column("Fp2", "EOG"), Column("X", "accelerometer"), Column("X", unit="g")],
    ],
)
def test_other_sensors_are_not_eeg(other):
    result = plan("C3", other, "C4")
    assert (result.channels, result.triggers) == (("C3", "C4"), ())


@pytest.mark.parametrize(
    "trigger",
    [
        *["TRG", "Trig1", "STI 014", "Status", Column("x", "stim"), "DIG DTRIG", "Digital Trigger"],
        *["EXTTRIG", "TTL", "HardwareMarker", "Stimulation", "stim_onset", "Sync Trigger"],
    ],
)
def test_trigger_columns(trigger):
    result = plan("C3", trigger)
    assert (result.channels, result.triggers) == (("C3",), (1,))


def test_every_channel_typed_aux():
    result = plan(*(Column(label, "AUX") for label in ["C3", "C4", "Counter", "AUX1", "TRG"]))
    assert (result.channels, result.triggers) == (("C3", "C4"), (4,))
    assert "No column is marked as EEG" in result.notes[0]


@pytest.mark.parametrize(
    ("labels", "channels"),
    [
        ("C3-Pz T3-Pz CM-Pz X1-Pz O1-Pz", "C3 T7 O1"),
        ("Fp1-Cz O1-Cz", "Fp1 O1"),
        ("C3:FCz C4:FCz", "C3 C4"),
        ("C3-Vref C4-Vref", "C3 C4"),
        ("C3-Cz C4-Cz O1-Cz Fp1-F7", "C3 C4 O1 Fp1-F7"),
        ("Fpz-Cz Pz-Oz", "Fpz-Cz Pz-Oz"),
        ("F3-C3 P3-C3 F4-C4 P4-C4", "F3-C3 P3-C3 F4-C4 P4-C4"),
        ("C3 C4 C3-Cz C4-Cz", "C3 C4 C3-Cz C4-Cz"),
        ("X1 X2", "X1 X2"),
    ],
)
def test_a_shared_reference_leaves_the_names_but_a_bipolar_one_stays(labels, channels):
    assert plan(*labels.split()).channels == tuple(channels.split())


def test_choosing_only_adds():
    assert plan("C3", "EOG", "C4", channels=("eog", "Oz")).channels == ("C3", "EOG", "C4")


def test_names_are_canonical_and_unique():
    assert plan("T3", "T7", "", "FP1").channels == ("T7", "T7#2", "Ch3", "Fp1")


def test_labels_name_all_columns_or_the_eeg_ones():
    assert plan("", "", "", labels=("c3", "Trigger", "c4")).channels == ("C3", "C4")
    assert plan("Counter", "", "", labels=("c3", "c4")).channels == ("C3", "C4")
    with pytest.raises(UserError, match=r"1 names.*3 columns, 2 of them EEG"):
        plan("Counter", "", "", labels=("C3",))


@pytest.mark.parametrize("dtype", ["int16", "int32", "float32", "float64"])
def test_any_number_type_gives_the_same_microvolts(dtype):
    columns = [Column("C3", unit="mV"), "TRG", "C4"]
    raw = np.array([[2, 9, -30000]], dtype)
    result = plan(*columns).to_microvolts(raw)
    assert (result.dtype, result.tolist()) == (np.float32, [[2000, -30000]])
    assert plan(*columns, unit="0.5").to_microvolts(raw).tolist() == [[1, -15000]]


def test_microvolts_in_float32_pass_untouched():
    raw = np.ones((4, 2), np.float32)
    assert plan("C3", "C4").to_microvolts(raw) is raw


def test_a_value_beyond_float32_becomes_infinite_without_a_warning():
    assert np.isinf(plan("C3", unit="V").to_microvolts(np.array([[1e305]]))).all()


LABELS = st.sampled_from(["", "C3", "c3.", "C3#2", "Ch1", "AUX", "EOG", "TRG", "EXG1", "Column1"])
TYPES = st.sampled_from(["", "EEG", "AUX", "misc", "stim", "ECG", "odd"])
COLUMNS = st.builds(Column, LABELS, TYPES, st.sampled_from(["", "V", "-6", "g", "counts"]))


@settings(max_examples=300)
@given(st.lists(COLUMNS, max_size=5), st.lists(LABELS, max_size=2), st.sampled_from([None, "0.3"]))
def test_resolved_columns_give_the_same_plan(columns, chosen, unit):
    first = plan(*columns, channels=tuple(chosen), unit=unit)
    assert plan(*first.columns) == first
    assert len(set(first.channels)) == len(first.channels)
