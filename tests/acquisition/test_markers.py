import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.errors import UserError
from acquisition.limits import MAX_MARKER_BYTES
from acquisition.markers import TriggerSteps, marker_label
from acquisition.types import Marker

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
