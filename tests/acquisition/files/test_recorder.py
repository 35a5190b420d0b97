import json
import logging
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pyxdf

from acquisition.errors import UserError
from acquisition.files import Recorder, read_recordings, write_recording
from acquisition.types import Column, Marker, Recording
from tests.acquisition.files.builders import COLUMNS, JOURNALS, RAW, STAMPS, read, record_session

ROOT = Path(__file__).parents[3]
FIXTURE = ROOT / "tests" / "fixtures" / "recording-v1.xdf"
CHILD = """
import json, sys, time
from pathlib import Path
import numpy as np
from acquisition.files import Recorder
from acquisition.types import Column

recorder = Recorder(Path(sys.argv[1]))
recorder.begin("Amp", 1000.0, [Column("C3")], np.dtype("float32"))

def push(step):
    index = np.arange(step * 10.0, step * 10 + 10)
    recorder.samples(index[:, None].astype("float32"), index / 1000)
    recorder.decision("topic", b"{}")
"""
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs a file size limit")


def assert_is_the_session(path):
    first, second = read_recordings(path)
    assert [(each.name, each.rate, each.channels) for each in (first, second)] == [
        ("First", 250, ("C3", "C4")),
        ("Second", 128, ("Oz",)),
    ]
    np.testing.assert_array_equal(first.samples, RAW[:, :2] / 2)
    np.testing.assert_array_equal(first.stamps, STAMPS)
    np.testing.assert_array_equal(second.samples, [[1.5], [np.nan]])
    assert [first.journal, second.journal] == JOURNALS
    assert [marker.label for marker in first.markers] == ["late", "1"]


def test_a_session_reads_back_exactly(tmp_path):
    recorder = record_session(tmp_path / "any.name")
    recorder.close()
    assert (recorder.error, recorder.dropped) == (None, 0)
    assert_is_the_session(tmp_path / "any.name")


@pytest.mark.parametrize("version", [1, 2])
def test_every_format_stays_readable(version):
    assert_is_the_session(FIXTURE.with_name(f"recording-v{version}.xdf"))


def test_a_later_format_is_refused(tmp_path):
    later = FIXTURE.read_bytes().replace(b"<ayenay_format>1", b"<ayenay_format>3")
    (tmp_path / "a.xdf").write_bytes(later)
    with pytest.raises(UserError, match=r"format 3.*Upgrade"):
        read(tmp_path / "a.xdf")


def test_pyxdf_opens_it_without_complaint(tmp_path, caplog):
    record_session(tmp_path / "a.xdf")
    with caplog.at_level(logging.WARNING):
        loaded, _ = pyxdf.load_xdf(tmp_path / "a.xdf", dejitter_timestamps=False)
    streams = {each["info"]["name"][0]: each for each in loaded}
    assert caplog.messages == []
    assert streams["First"]["time_series"].dtype == np.int16
    np.testing.assert_array_equal(streams["First"]["time_series"], RAW)
    np.testing.assert_array_equal(streams["First"]["time_stamps"], STAMPS)
    assert streams["First"]["footer"]["info"]["sample_count"] == ["40"]
    assert streams["ayenay-markers"]["time_series"][1:] == [["1"], ["late"], ["early"]]
    (offset,), (decision,) = (
        streams[f"ayenay-{name}"]["time_series"][-1] for name in ("offsets", "decisions")
    )
    assert json.loads(offset) == {"stream": "First", "offset": 12.5}
    assert json.loads(decision) == {"topic": "ayenay/a/choice", "payload": {"answer": "yes"}}
    # libxdf before 1.0 crashes on more.
    strings = [
        each["info"] for each in streams.values() if each["info"]["channel_format"] == ["string"]
    ]
    assert [info["channel_count"] for info in strings] == [["1"]] * 4


def test_pyxdf_does_not_count_a_gap_into_the_rate(tmp_path):
    """MNELAB takes pyxdf's effective rate for the recording's."""
    index = np.arange(60 * 256)
    recorder = Recorder(tmp_path / "a.xdf")
    recorder.begin("Amp", 256.0, [Column("C3")], np.dtype(np.float32))
    recorder.samples(np.zeros((len(index), 1), np.float32), index / 256 + 5 * (index > 9000))
    recorder.close()
    (eeg,), _ = pyxdf.load_xdf(tmp_path / "a.xdf", [{"type": "EEG"}])
    assert eeg["info"]["effective_srate"] == pytest.approx(256)


def test_markup_and_control_characters_stay_text(tmp_path):
    label = '</info>&"\x00\n\x1b'
    recorder = Recorder(tmp_path / "a.xdf")
    recorder.begin("<b>&\x00\udce9", 250.0, [Column("]]><x>")], np.dtype(np.uint16))
    recorder.samples(np.array([[65535]], np.uint16), np.array([1.0]))
    recorder.event(Marker(1.0, label))
    recorder.close()
    found = read(tmp_path / "a.xdf")
    assert (found.name, found.channels) == ("<b>&\ufffd\ufffd", ("]]><x>",))
    assert (found.samples.item(), found.markers[0].label) == (65535, label)
    assert pyxdf.load_xdf(tmp_path / "a.xdf")[0][0]["time_series"] == [[label]]


def test_a_session_without_a_stream_opens(tmp_path):
    recorder = Recorder(tmp_path / "a.xdf")
    recorder.event(Marker(1.0, "yes"))
    recorder.close()
    assert (recorder.error, read(tmp_path / "a.xdf").channels) == (None, ())


def test_nothing_is_overwritten(tmp_path):
    path = tmp_path / "a.xdf"
    path.write_text("precious")
    with pytest.raises(UserError, match="already exists"):
        Recorder(path)
    with pytest.raises(UserError, match="already exists"):
        write_recording(path, read_recordings(FIXTURE)[0])
    with pytest.raises(UserError, match="Cannot create"):
        Recorder(tmp_path / "no" / "a.xdf")
    assert path.read_text() == "precious"


def test_a_full_queue_drops_counts_and_goes_on(tmp_path, monkeypatch, caplog):
    recorder = Recorder(tmp_path / "a.xdf")
    with monkeypatch.context() as patch:
        patch.setattr("acquisition.files.recorder.MAX_QUEUED_BYTES", 0)
        recorder.begin("Amp", 250.0, COLUMNS, RAW.dtype)
        recorder.samples(RAW[:10], STAMPS[:10])
        recorder.event(Marker(1.0, "lost"))
    recorder.samples(RAW[10:], STAMPS[10:])
    recorder.event(Marker(2.0, "kept"))
    recorder.close()
    assert (recorder.dropped, caplog.messages) == (11, [recorder.error])
    assert read(tmp_path / "a.xdf").journal == ((30, Marker(2.0, "kept")),)


def test_the_caller_may_reuse_its_buffer(tmp_path):
    recorder, buffer = Recorder(tmp_path / "a.xdf"), RAW.copy()
    recorder.begin("Amp", 250.0, COLUMNS, RAW.dtype)
    recorder.samples(buffer, STAMPS)
    buffer[:] = 0
    recorder.close()
    np.testing.assert_array_equal(read(tmp_path / "a.xdf").samples, RAW[:, :2] / 2)


def assert_counts_up(path):
    found = read(path)
    assert found.samples[:, 0].tolist() == list(range(len(found.samples)))
    assert len(pyxdf.load_xdf(path)[0][-1]["time_stamps"]) >= len(found.samples)
    return len(found.samples)


def test_a_killed_process_loses_under_a_second(tmp_path):
    loop = "for step in range(3000): push(step); print(step, flush=True); time.sleep(0.01)"
    command = [sys.executable, "-c", CHILD + loop, tmp_path / "a.xdf"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        time.sleep(1.5)
        child.kill()
        n_pushed = 10 * int(child.stdout.readlines()[-1])
    assert assert_counts_up(tmp_path / "a.xdf") > max(0, n_pushed - 1000)


@posix_only
def test_a_full_disk_stops_only_the_recording(tmp_path):
    script = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
for step in range(500): push(step)
time.sleep(0.4)
push(500)
recorder.close()
print(json.dumps([recorder.error, recorder.dropped]))
"""
    command = [sys.executable, "-c", CHILD + script, tmp_path / "a.xdf"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    error, dropped = json.loads(done.stdout)
    assert "has stopped" in error
    assert done.stderr == error + "\n"
    assert assert_counts_up(tmp_path / "a.xdf") > 500
    assert dropped > 3000
    assert "cut short" not in str(read(tmp_path / "a.xdf").notes)


@posix_only
def test_write_recording_on_a_full_disk_leaves_nothing(tmp_path):
    script = """
import resource, sys
from pathlib import Path
from acquisition.files import read_recordings, write_recording
resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))
write_recording(Path(sys.argv[1]), read_recordings(Path(sys.argv[2]))[0])
"""
    command = [sys.executable, "-c", script, tmp_path / "a.xdf", FIXTURE]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert "UserError: Cannot write" in done.stderr
    assert not (tmp_path / "a.xdf").exists()


@pytest.mark.parametrize("with_journal", [False, True])
def test_write_recording_round_trip(tmp_path, with_journal):
    samples = np.random.default_rng(0).normal(size=(3000, 2)).astype(np.float32)
    markers = (Marker(-1.0, "before"), Marker(5.001, "yes"), Marker(99.0, "after"))
    original = Recording("Sim", 256.0, ("C3", "EOG"), samples, np.arange(3000) / 256, markers)
    if with_journal:
        original = replace(original, journal=tuple(zip([0, 2000, 3000], markers, strict=True)))
    write_recording(tmp_path / "a.xdf", original)
    np.testing.assert_equal(vars(read(tmp_path / "a.xdf")), vars(original))
