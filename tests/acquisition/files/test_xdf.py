import gzip
import re

import numpy as np
import pytest

from acquisition.channels import find_channels
from acquisition.errors import UserError
from acquisition.files import write_recording
from acquisition.types import Recording
from tests.acquisition.devices.layouts import EPOC, UNICORN_NAMES, noise, pulses, unicorn_rows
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


@pytest.mark.parametrize(("n_parts", "forecast_after"), [(300, 1 << 26), (3000, 1 << 16)])
def test_what_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch, n_parts, forecast_after):
    monkeypatch.setattr("acquisition.files.compression.MAX_UNPACKED_BYTES", 1 << 20)
    monkeypatch.setattr("acquisition.files.compression._FORECAST_AFTER_BYTES", forecast_after)
    rng = np.random.default_rng(0)
    parts = [gzip.compress(rng.bytes(400).ljust(4096)) for _ in range(n_parts)]
    if n_parts > 300:  # refused by its start alone: a reader that went on would stop here
        parts[100] = b"damage"
    (tmp_path / "a.xdf.gz").write_bytes(b"".join(parts))
    with pytest.raises(UserError, match=r"over the limit of [\d.]+ GB.*gunzip"):
        read(tmp_path / "a.xdf.gz")


def test_emotiv_with_markers_that_its_eeg_echoes(tmp_path):
    xdf = Xdf()
    labels = ["Timestamp", "Counter", "Interpolate", *EPOC, "HardwareMarker", "Markers"]
    xdf.stream(1, "EmotivDataStream-EEG", "EEG", 100, labels)
    echo = pulses(100, {32: 7, 80: 9})
    parts = [1.7e9 + SECOND, SECOND * 100, 0 * SECOND, noise(100, 14), 0 * SECOND, echo]
    xdf.numbers(1, np.column_stack(parts), 50 + SECOND)
    xdf.stream(2, "Task", "Markers", 0, ["MarkerTime", "MarkerValue", "CurrentTime"])
    xdf.numbers(2, [1.7e9, 7, 1.7e9], [50.3])
    found = read(xdf.save(tmp_path / "a.xdf"))
    assert (found.channels, timed_labels(found)) == (EPOC, [(0.3, "7"), (0.8, "9")])


def test_unnamed_columns_by_device_and_by_content(tmp_path):
    xdf = Xdf()
    xdf.stream(1, "UN-2021.05.36", "Data", 250, [""] * 17)
    xdf.numbers(1, unicorn_rows(100), SECOND)
    assert read(xdf.save(tmp_path / "a.xdf")).channels == UNICORN_NAMES
    xdf.stream(2, "Mine", "EEG", 100, [""] * 4)
    for row in range(100):
        xdf.numbers(2, [*noise(100, 2)[row], row, 4 * (row == 70)], [SECOND[row]])
    found = read(xdf.save(tmp_path / "a.xdf"))
    assert (found.channels, timed_labels(found)) == (("Ch1", "Ch2"), [(0.7, "4")])


def test_a_unicorn_that_format_1_took_for_17_electrodes(tmp_path):
    names = tuple(f"Ch{n}" for n in range(1, 18))
    path = tmp_path / "a.xdf"
    write_recording(path, Recording("UN-1", 250, names, unicorn_rows(100), SECOND, journal=()))
    assert read(path).channels == names
    path.write_bytes(re.sub(rb"<ayenay_format>\d", b"<ayenay_format>1", path.read_bytes()))
    assert read(path).channels == UNICORN_NAMES
    assert find_channels(names, read(path, channels=names).channels) == list(range(17))


@pytest.mark.parametrize("name", ["obci_eeg2", "obci_markers"])
def test_a_marker_line_that_is_typed_as_eeg(tmp_path, name):
    xdf = Xdf()
    xdf.stream(1, "obci_eeg1", "EEG", 100, [""] * 4)
    xdf.numbers(1, noise(100, 4), SECOND)
    xdf.stream(2, name, "EEG", 100)
    xdf.numbers(2, pulses(100, {40: 2}), SECOND)
    path = xdf.save(tmp_path / "a.xdf")
    for found in (read(path), read(path, markers=name), read(path, stream="EEG")):
        assert (len(found.channels), timed_labels(found)) == (4, [(0.4, "2")])
    xdf.stream(3, "One electrode", "EEG", 100)
    xdf.numbers(3, noise(100, 1), SECOND)
    with pytest.raises(UserError, match="several EEG streams"):
        read(xdf.save(path))


def test_markers_name_their_stream_and_a_status_word_may_have_its_own(tmp_path):
    xdf = Xdf()
    xdf.stream(1, "Amp", "EEG", 100, ["C3", "TRG"])
    xdf.numbers(1, np.column_stack([SECOND, pulses(100, {10: 1})]), SECOND)
    xdf.stream(2, "Task", "Markers", 0, value_format="string")
    xdf.string(2, b"yes", 0.2)
    xdf.stream(3, "Box", "Trigger", 100)
    xdf.numbers(3, pulses(100, {30: 4}) - 8191999, SECOND)
    markers = read(xdf.save(tmp_path / "a.xdf")).markers
    assert [(each.label, each.stream) for each in markers] == [
        ("1", "Amp"),
        ("yes", "Task"),
        ("4", "Box"),
    ]
