"""Any cut or corrupt file gives a result or a UserError: never another exception or a warning."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.devices.boards import BOARDS
from acquisition.errors import UserError
from acquisition.files import read_recordings, write_recording
from acquisition.files.xdf.chunks import BOUNDARY
from acquisition.types import Recording, SourceOptions
from tests.acquisition.devices.layouts import board_rows, noise
from tests.acquisition.files import builders
from tests.acquisition.files.builders import JOURNALS, RAW, read

NAMES = [
    "session.xdf",
    "other.xdf",
    "plain.csv",
    "german.csv",
    "board.txt",
    "a.edf",
    "a.gdf",
    "a.fif",
    "a.set",
    "a.cnt",
    "brainflow.csv",
    "a.easy",
    "openvibe.csv",
]
PATCHES = st.binary(max_size=4) | st.sampled_from(
    [b"\xff" * 8, b"\0" * 8, b"\n", b",", b'"', b"nan", b"1e999", b"-", b"9" * 8, b"\x7f", b":"]
)
EDITS = st.lists(st.tuples(st.floats(0, 1), PATCHES, st.booleans()), max_size=4)


def write_originals(folder):
    builders.record_session(folder / "session.xdf")
    xdf = builders.Xdf()
    xdf.stream(1, "Amp", "EEG", 250, ["C3", "C4", "TRG"])
    xdf.stream(2, "Task", "Markers", 0, value_format="string")
    for step in range(4):
        xdf.numbers(1, RAW[:5], step + builders.STAMPS[:5])
        xdf.string(2, b"yes", 1000.0 + step)
        xdf.offset(1, 1000.0 + step, 0.5)
    xdf.save(folder / "other.xdf")
    text = builders.plain_csv(60, decimals=2)
    (folder / "plain.csv").write_bytes(text.encode())
    (folder / "german.csv").write_bytes(text.replace(",", ";").replace(".", ",").encode("utf-16"))
    rows = (f"{(240 + n) % 256}, 1.5, 2, 3, 4, 0, 0, 1, 12:00:00.{4 * n:03}\n" for n in range(40))
    (folder / "board.txt").write_text("%OpenBCI\n%Sample Rate = 250 Hz\n" + "".join(rows))
    signal = np.arange(256.0).reshape(128, 2)
    builders.write_edf(folder / "a.edf", signal)
    builders.write_gdf(folder / "a.gdf", signal)
    builders.write_eeglab(folder / "a.set", signal)
    builders.write_fif(folder / "a.fif", np.vstack([signal, signal]))
    builders.write_cnt(folder / "a.cnt", signal)
    np.savetxt(folder / "brainflow.csv", board_rows(BOARDS["Muse2"], 160)[:60], "%.6f", "\t")
    easy = np.column_stack([1000 * noise(40, 8), np.zeros(40), 1.5e12 + 2 * np.arange(40)])
    np.savetxt(folder / "a.easy", easy, "%.0f", "\t")
    rows = (f"{n / 250},{n % 7},{'1:2,0.1:0.1' if n % 9 else ','}\n" for n in range(40))
    (folder / "openvibe.csv").write_text("Time:250Hz,C3,Event Id,Event Date\n" + "".join(rows))
    return folder


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    return write_originals(tmp_path_factory.mktemp("originals"))


def damaged(content, edits, kept):
    for share, patch, overwrites in edits:
        at = int(share * len(content))
        content = content[:at] + patch + content[at + len(patch) * overwrites :]
    return content[: int(kept * len(content))]


def assert_sound(recording):
    assert recording.samples.shape == (len(recording.stamps), len(recording.channels))
    assert np.isfinite([*recording.stamps, *(marker.time for marker in recording.markers)]).all()
    assert 0 <= recording.rate < np.inf


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=50)
@given(edits=EDITS, kept=st.just(1) | st.floats(0, 1))
def test_damaged_recordings(originals, name, edits, kept):
    path = originals / f"damaged-{name}"
    path.write_bytes(damaged((originals / name).read_bytes(), edits, kept))
    with contextlib.suppress(UserError):
        for recording in read_recordings(path):
            assert_sound(recording)


@given(edits=EDITS, kept=st.just(1) | st.floats(0, 1))
def test_damaged_events(originals, edits, kept):
    events = b"onset\ttrial_type\tresponse_time\n0.1\tyes\t0.2\n0.5\tno\tn/a\n"
    (originals / "e.tsv").write_bytes(damaged(events, edits, kept))
    options = SourceOptions(events=str(originals / "e.tsv"))
    with contextlib.suppress(UserError):
        assert_sound(*read_recordings(originals / "plain.csv", options))


def test_a_session_cut_anywhere_opens_up_to_its_last_whole_chunk(originals, tmp_path):
    content, seen = (originals / "session.xdf").read_bytes(), []
    for size in range(4, len(content), 7):
        (tmp_path / "cut.xdf").write_bytes(content[:size])
        first = read_recordings(tmp_path / "cut.xdf")[0]
        if first.channels:
            np.testing.assert_array_equal(first.samples, RAW[: len(first.samples), :2] / 2)
            assert first.journal == JOURNALS[0][: len(first.journal)]
        seen.append(len(first.samples))
    assert seen == sorted(seen)
    assert {0, 10, 40} <= set(seen)


def test_reading_resumes_after_damage(tmp_path):
    index = np.arange(4096.0)
    path = tmp_path / "a.xdf"
    write_recording(path, Recording("Amp", 256, ("C3",), index[:, None], index / 256))
    content = bytearray(path.read_bytes())
    content[content.index(BOUNDARY) + len(BOUNDARY)] = 99  # the second chunk's length
    path.write_bytes(content)
    found = read(path)
    assert found.samples[:, 0].tolist() == [*range(1024), *range(2048, 4096)]
    assert "damaged" in found.notes[0]
