from dataclasses import replace

import mne
import numpy as np
import pytest

import ayenay
from acquisition.files import read_recordings, write_recording
from acquisition.types import Marker
from service.export import export
from tests.classifiers.signals import gaussian, with_nan
from tests.signals import with_gap

MARKERS = [(1.0, "yes"), (7.3, "네, 좋아요"), (9.0, "7")]
WHOLE = gaussian(12, ("C3", "Cz", "O1"), 250.0, MARKERS)


@pytest.fixture
def save(tmp_path):
    def write(recording):
        write_recording(tmp_path / "made.xdf", recording)
        return tmp_path / "made.xdf"

    return write


def test_a_recording_goes_to_mne_and_back(save):
    later = tuple(Marker(time + 500, label) for time, label in MARKERS)
    recording = ayenay.read(save(replace(WHOLE, stamps=WHOLE.stamps + 500, markers=later)))
    raw = recording.to_mne()
    np.testing.assert_allclose(raw.get_data(units="uV"), WHOLE.samples.T)
    for each in (recording, ayenay.read(raw)):
        assert (each.rate, each.channels) == (250, WHOLE.channels)
        np.testing.assert_array_equal(each.samples, WHOLE.samples.T)
        assert [(round(time, 4), label) for time, label in each.markers] == MARKERS


def test_a_raw_is_taken_as_it_stands(save):
    raw = ayenay.read(save(WHOLE)).to_mne().crop(5).resample(125, verbose="error")
    raw.info["bads"] = ["Cz"]
    before = raw.get_data()
    recording = ayenay.read(raw)
    assert (recording.rate, recording.channels) == (125, ("C3", "O1"))
    assert recording.markers[0] == (pytest.approx(2.3, abs=0.005), MARKERS[1][1])
    assert "Cz" in " ".join(recording.notes)
    assert len(ayenay.read(raw, extra_channels="Cz").channels) == 3
    np.testing.assert_array_equal(raw.get_data(), before)


@pytest.mark.parametrize("name", ["faults/emotivpro.edf", "formats/test_bdf_stim_channel.bdf"])
def test_a_files_raw_reads_as_the_file_does(data, name):
    direct, raw = (
        ayenay.read(data / name),
        ayenay.read(mne.io.read_raw(data / name, verbose="error")),
    )
    assert (raw.channels, raw.markers) == (direct.channels, direct.markers)
    assert len(raw.markers) >= 5
    np.testing.assert_array_equal(raw.samples, direct.samples)


def test_what_is_no_recording_is_refused():
    with pytest.raises(TypeError, match=r"mne\.io\.Raw"):
        ayenay.train(np.zeros((3, 100)))
    epochs = mne.EpochsArray(np.zeros((2, 1, 9)), mne.create_info(1, 250, "eeg"), verbose="error")
    with pytest.raises(ayenay.UserError, match="Give the Raw"):
        ayenay.train(epochs)
    with pytest.raises(ayenay.UserError, match="no recording"):
        ayenay.train([])
    with pytest.raises(ayenay.UserError, match="does not exist"):
        ayenay.read("absent.edf")


@pytest.mark.parametrize("name", ["out.fif", "out.vhdr", "out.edf"])
def test_convert_keeps_samples_markers_and_gaps(save, command, tmp_path, name):
    broken = with_gap(WHOLE, 3, 5)
    command("convert", save(broken), "-o", tmp_path / name)
    raw = mne.io.read_raw(tmp_path / name, verbose="error")
    np.testing.assert_allclose(raw.get_data(units="uV"), broken.samples.T, atol=0.002)
    assert raw.annotations.description[1].endswith("BAD_gap")
    assert (raw.annotations.onset * 250).round().tolist() == [250, 750, 1325, 1750]

    (back,) = read_recordings(tmp_path / name)
    assert [m.label.removeprefix("Comment/") for m in back.markers] == [m[1] for m in MARKERS]
    assert np.flatnonzero(np.diff(back.stamps) > 0.1).tolist() == [749]
    assert [np.abs(back.stamps - m.time).argmin() for m in back.markers] == [250, 1325, 1750]
    with pytest.raises(ayenay.UserError, match="exists"):
        command("convert", tmp_path / "made.xdf", "-o", tmp_path / name)


def test_connections_are_joined_and_parted_again(tmp_path):
    other = gaussian(12, WHOLE.channels, 250.0, [(2.0, "no"), (99.0, "lost")], seed=1)
    _, notes = export([WHOLE, other], tmp_path / "both.fif")
    assert "outside the signal: 1" in notes[0]
    parts = ayenay.read(mne.io.read_raw(tmp_path / "both.fif", verbose="error"))._parts
    assert [part.fingerprint for part in parts] == [WHOLE.fingerprint, other.fingerprint]
    assert [(round(m.time, 3), m.label) for m in parts[1].markers] == [(2.0, "no")]
    with pytest.raises(ayenay.UserError, match="differ"):
        export([WHOLE, replace(other, rate=500.0)], tmp_path / "mixed.fif")


def test_what_cannot_be_converted_leaves_no_file(tmp_path):
    long_name = replace(WHOLE, channels=("C3", "Cz", "a name too long for EDF"))
    for recording, name, cause in [
        (with_nan(WHOLE, 1, 2), "out.edf", "NaN"),
        (long_name, "out.edf", "Write .fif"),
        (WHOLE, "out.mat", "no format"),
    ]:
        with pytest.raises(ayenay.UserError, match=cause):
            export([recording], tmp_path / name)
    assert list(tmp_path.iterdir()) == []
