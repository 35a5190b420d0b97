import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.errors import UserError
from acquisition.limits import MAX_MARKER_BYTES
from acquisition.markers import TriggerSteps, marker_in_row, marker_label
from acquisition.types import Column, Marker

LABELS = [
    (1, "1"), (1.0, "1"), ("1.0", "1"), (b" 1.00\n", "1"), (np.float32(0.1), "0.1"),
    ("007", "007"), (b"n\xf6", "n\ufffd"), ('"yes"', "yes"), ('["yes"]', "yes"), ("[2.0]", "2"),
    ('{"value": 3, "Label": "no"}', "no"), ('{"event": {"name": "go"}}', "go"),
    ('{"state": 2}', '{"state": 2}'), ("[1, 2]", "[1, 2]"), ("{oops", "{oops"),
    ('"\\ud800"', "\ufffd"), pytest.param("[" * 4000, "[" * 4000, id="deep"),
]  # fmt: skip


@pytest.mark.parametrize(("value", "label"), LABELS)
def test_labels(value, label):
    assert marker_label(value) == label


JSON = st.recursive(
    st.text() | st.floats() | st.integers(),
    lambda inner: st.lists(inner, max_size=2) | st.fixed_dictionaries({"label": inner}),
    max_leaves=4,
)


@given(st.binary() | st.text() | st.floats() | JSON.map(json.dumps))
def test_a_label_stays(value):
    label = marker_label(value)
    assert marker_label(label) == marker_label(label.encode()) == label


def test_the_size_limit_counts_bytes():
    assert len(marker_label("x" * MAX_MARKER_BYTES)) == MAX_MARKER_BYTES
    with pytest.raises(UserError, match="limit"):
        marker_label("é" * MAX_MARKER_BYTES)


def test_steps_to_a_non_zero_level_are_markers():
    values = np.array([0, 1, 1, np.nan, 1, 2, 0, np.nan, 2])
    found = TriggerSteps().feed(values, np.arange(9.0))
    assert found == [Marker(1, "1"), Marker(5, "2"), Marker(8, "2")]


@given(st.lists(st.sampled_from([0, 0, 1, 2, np.nan])), st.lists(st.integers(0, 20)))
def test_steps_do_not_depend_on_chunking(levels, cuts):
    values, stamps = np.array(levels), np.arange(float(len(levels)))
    steps = TriggerSteps()
    parts = zip(np.split(values, sorted(cuts)), np.split(stamps, sorted(cuts)), strict=True)
    chunked = [marker for part in parts for marker in steps.feed(*part)]
    assert chunked == TriggerSteps().feed(values, stamps)


MK2, MK1, NEW_EPOCH = -0x7D0000, 0x180000, 1 << 16


@pytest.mark.parametrize("dtype", ["float32", "int32", "float64"])
@pytest.mark.parametrize("rest", [MK2 + 1, MK2, MK2 + 1 + (1 << 24), MK1])
def test_a_status_word_gives_the_codes_of_its_trigger_inputs(rest, dtype):
    values = (rest + np.array([0, 0, 1, 1, 0, NEW_EPOCH, 0, 2, 255, 0, 256])).astype(dtype)
    found = TriggerSteps(status_word=rest > 0).feed(values, np.arange(11.0))
    assert found == [Marker(2, "1"), Marker(7, "2"), Marker(8, "255"), Marker(10, "256")]


def test_a_code_under_way_at_connection_is_no_marker_and_inputs_may_rest_high():
    late = TriggerSteps().feed(MK2 + 1 + np.array([5, 5, 0, 5]), np.arange(4.0))
    assert late == [Marker(3, "5")]
    high = TriggerSteps(status_word=True).feed(0xFF00 + np.array([0, 1, 0]), np.arange(3.0))
    assert high == [Marker(1, "65281")]


@given(st.lists(st.sampled_from([0, 1, 1, 2, 7]), min_size=1), st.lists(st.integers(0, 20)))
def test_status_words_do_not_depend_on_chunking(codes, cuts):
    values, stamps = MK2 + np.array(codes), np.arange(float(len(codes)))
    steps = TriggerSteps()
    parts = zip(np.split(values, sorted(cuts)), np.split(stamps, sorted(cuts)), strict=True)
    chunked = [marker for part in parts for marker in steps.feed(*part)]
    assert chunked == TriggerSteps().feed(values, stamps)


@pytest.mark.parametrize(
    ("labels", "row", "expected"),
    [
        (["MarkerTime", "MarkerValue", "CurrentTime"], [1.7e9, 7.0, 1.7e9 + 0.25], (7, 0.25)),
        (["MarkerTime", "MarkerValue", "CurrentTime"], [12.5, 7.0, 12.5], (7, 0)),
        (["", "", ""], [1.7e9, 7.0, 1.7e9 + 128], (7, 0)),
        (["", ""], [b"1700000000.5", b"yes"], (b"yes", 0)),
        (["", ""], [b"yes", b"0.5"], (b"yes", 0)),
        (["MarkerTime"], [1.7e9], (1.7e9, 0)),
    ],
)
def test_the_label_among_a_marker_streams_columns(labels, row, expected):
    assert marker_in_row([Column(label) for label in labels], row) == expected
