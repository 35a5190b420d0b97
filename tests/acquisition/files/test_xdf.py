import gzip

import numpy as np
import pytest

from acquisition.errors import UserError
from tests.acquisition.files.builders import Xdf, read, timed_labels

SECOND = np.arange(100) / 100


def with_eeg(start=50.0):
    xdf = Xdf()
    xdf.stream(1, "Amp", "EEG", 100, ["C3"])
    xdf.numbers(1, np.arange(100), start + SECOND)
    return xdf


def test_every_kind_of_marker_stream(tmp_path):
    xdf = with_eeg()
    xdf.stream(2, "Text", "LSL_Marker_Strings", 10, value_format="string")
    xdf.string(2, b'{"label": "yes"}', 50.1)
    xdf.string(2, b"x" * 5000, 50.15)
    xdf.stream(3, "Codes", "Markers", 100)
    xdf.numbers(3, [7, 7], [50.2, 50.3])
    xdf.stream(4, "Line", "Trigger", 100)
    xdf.numbers(4, (SECOND >= 0.9) * 3, 50 + SECOND)
    path = xdf.save(tmp_path / "a.xdf")
    assert timed_labels(read(path)) == [(0.1, "yes"), (0.2, "7"), (0.3, "7"), (0.9, "3")]
    assert "over the size limit" in read(path).notes[0]
    assert timed_labels(read(path, markers="text")) == [(0.1, "yes")]
    with pytest.raises(UserError, match=r"no stream 'x'.*Text.*Codes"):
        read(path, markers="x")


def test_twins_are_refused_until_one_is_chosen(tmp_path):
    xdf = with_eeg()
    xdf.stream(2, "Amp", "EEG", 100, ["Oz"])
    assert read(xdf.save(tmp_path / "empty-twin.xdf")).channels == ("C3",)
    xdf.numbers(2, np.arange(100), SECOND)
    path = xdf.save(tmp_path / "a.xdf")
    with pytest.raises(UserError, match=r"several EEG streams.*id1.*id2.*--stream"):
        read(path)
    assert read(path, stream="id2").channels == ("Oz",)


def test_a_short_gap_is_not_smeared_and_hosts_share_a_clock(tmp_path):
    xdf = with_eeg()
    xdf.numbers(1, np.arange(100), 51.2 + SECOND)
    xdf.stream(2, "Other host", "Markers", 0, value_format="string")
    xdf.string(2, b"yes", 900.5)
    for time in (900, 905, 910):
        xdf.offset(2, time, -850)
    found = read(xdf.save(tmp_path / "a.xdf"))
    assert np.diff(found.stamps).max() == pytest.approx(0.21)
    assert timed_labels(found) == [(0.5, "yes")]


def test_eeg_in_unix_time_joins_markers_in_lsl_time(tmp_path):
    xdf = with_eeg(start=1.7e9)
    xdf.offset(1, 40.99, 10.0)  # measured as the last of those samples arrived
    xdf.numbers(1, np.arange(100), 1.7e9 + 1 + SECOND)
    xdf.stream(2, "Task", "Markers", 0, value_format="string")
    xdf.string(2, b"yes", 51.5)
    found = read(xdf.save(tmp_path / "a.xdf"))
    assert timed_labels(found) == [(1.5, "yes")]
    assert "Unix time" in found.notes[0]


def test_a_wild_last_clock_offset_moves_nothing(tmp_path):
    xdf = with_eeg()
    for step in range(10):
        xdf.offset(1, 10.0 + 5 * step, 2.0)
    xdf.offset(1, 750_000.0, -750_000.0)
    np.testing.assert_allclose(read(xdf.save(tmp_path / "a.xdf")).stamps, 52 + SECOND, atol=1e-4)


def test_compressed(tmp_path):
    path = tmp_path / "a.xdf.gz"
    path.write_bytes(gzip.compress(with_eeg().content)[:-4])
    assert read(path).samples[:, 0].tolist() == list(range(100))
