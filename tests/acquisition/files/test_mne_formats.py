from functools import partial

import edfio
import numpy as np
import pytest

from acquisition.errors import UserError
from tests.acquisition.files.builders import (
    read,
    timed_labels,
    write_edf,
    write_eeglab,
    write_fif,
    write_gdf,
)

SIGNAL = np.random.default_rng(0).integers(-100, 100, (384, 2)).astype(float)


@pytest.mark.parametrize(
    ("name", "write", "markers"),
    [
        ("a.EDF", write_edf, [(0.5, "yes")]),
        ("a.set", write_eeglab, [(0.5, "yes")]),
        ("packed.set", partial(write_eeglab, compressed=True), [(0.5, "yes")]),
        ("a.gdf", write_gdf, [(0.5, "769")]),
        ("a.fif", write_fif, [(0.5, "yes"), (1.0, "5")]),
        ("a.fif.gz", write_fif, [(0.5, "yes"), (1.0, "5")]),
    ],
)
def test_formats_give_microvolts_and_markers(tmp_path, capsys, monkeypatch, name, write, markers):
    monkeypatch.setattr("acquisition.files.mne_io.reader.BLOCK_VALUES", 200)
    found = read(write(tmp_path / name, SIGNAL))
    assert (found.rate, found.channels, timed_labels(found)) == (128, ("Fp1", "T7"), markers)
    np.testing.assert_allclose(found.samples, SIGNAL, atol=0.01)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("stated", "given", "scale"),
    [("", None, 1), ("uv", None, 1), ("mV", None, 1e3), ("V", None, 1e6), ("mV", "uV", 1)],
)
def test_edf_units(tmp_path, stated, given, scale):
    found = read(write_edf(tmp_path / "a.edf", SIGNAL, stated), unit=given)
    np.testing.assert_allclose(found.samples / scale, SIGNAL, atol=0.01)


def test_another_rate_keeps_markers_on_their_samples(tmp_path):
    found = read(write_edf(tmp_path / "a.edf", SIGNAL), rate=256)
    assert found.markers[0].time == found.stamps[64] == 0.25


def test_a_faster_sensor_does_not_resample_the_eeg(tmp_path):
    pulse = edfio.EdfSignal(np.arange(1536.0), 512, label="ECG")
    edfio.Edf([pulse, edfio.EdfSignal(SIGNAL[:, 0], 128, label="C3")]).write(tmp_path / "a.edf")
    found = read(tmp_path / "a.edf")
    assert (found.rate, found.channels) == (128, ("C3",))
    np.testing.assert_allclose(found.samples, SIGNAL[:, :1], atol=0.01)


def test_a_discontinuous_edf_is_noted(tmp_path):
    path = write_edf(tmp_path / "a.edf", SIGNAL)
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D"))
    assert "discontinuous" in read(path).notes[0]


@pytest.mark.parametrize(
    ("name", "write", "at", "patch", "cause"),
    [
        ("a.fif", write_fif, 48, (36).to_bytes(4, "big"), "in a circle"),
        ("a.set", write_eeglab, 184, b"\x63", "unknown type 99"),
        ("a.gdf", write_gdf, 2308, b"\xff" * 4, "4294967295 events"),
        ("a.gdf", write_gdf, 252, b"\xff" * 4, "4294967295 channels"),
    ],
)
def test_headers_that_would_hang_or_crash_mne_are_refused(tmp_path, name, write, at, patch, cause):
    path = write(tmp_path / name, SIGNAL)
    with path.open("r+b") as file:
        file.seek(at)
        file.write(patch)
    with pytest.raises(UserError, match=cause):
        read(path)


def test_a_cut_edf_gives_its_whole_records(tmp_path):
    path = write_edf(tmp_path / "a.edf", SIGNAL)
    path.write_bytes(path.read_bytes()[:-100])
    np.testing.assert_allclose(read(path).samples, SIGNAL[:256], atol=0.01)


@pytest.mark.parametrize("suffix", ["edf", "bdf", "gdf", "fif", "set", "vhdr"])
def test_another_kind_of_file_is_refused(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    path.write_text("not a recording\n" * 50)
    with pytest.raises(UserError, match="cannot be read as"):
        read(path)


def test_a_missing_file_lists_its_neighbours(tmp_path):
    for name in ("run1.edf", "run2.xdf", "notes.pdf", "run1.eeg"):
        (tmp_path / name).write_text("x")
    with pytest.raises(UserError, match=r"does not exist.*: run1.edf, run2.xdf\.$"):
        read(tmp_path / "run3.edf")
    with pytest.raises(UserError, match="is a folder"):
        read(tmp_path)
    with pytest.raises(UserError, match=r"Open .*run1.vhdr"):
        read(tmp_path / "run1.eeg")
    with pytest.raises(UserError, match="not a known kind"):
        read(tmp_path / "notes.pdf")
