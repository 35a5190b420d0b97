import pytest

from acquisition.errors import UserError
from acquisition.files import read_recordings
from tests.acquisition.files.builders import plain_csv, read, record_session, timed_labels

EVENTS = """onset\tduration\ttrial_type\tvalue\tresponse_time
0.1\t0\tyes\t1\t0.25
0.4\t0\tyes\t1\tn/a
0.5\t0\trest\t2\tn/a
0.6\t0\tn/a\t3.0\tn/a
"""
LOCKED = [(0.1, "question"), (0.35, "yes"), (0.5, "rest"), (0.6, "3")]


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "sub-01_task-a_eeg.csv"
    path.write_text(plain_csv(), encoding="utf-8")
    return path


@pytest.fixture
def beside(tmp_path):
    return tmp_path / "sub-01_task-a_events.tsv"


def test_labels_move_to_the_response(recording, beside):
    beside.write_text(EVENTS)
    found = read(recording)
    assert timed_labels(found) == LOCKED
    assert "want of a response_time: 1" in found.notes[-1]


def test_labels_can_stay_at_the_onset(recording, beside):
    beside.write_text(EVENTS)
    found = read(recording, lock_to_response=False)
    assert timed_labels(found) == [(0.1, "yes"), (0.4, "yes"), (0.5, "rest"), (0.6, "3")]


def test_a_named_file_from_a_spreadsheet(recording, tmp_path):
    text = "My trials\n" + EVENTS.replace("\t", ";").replace(".", ",").replace("3,0", "3")
    (tmp_path / "e.csv").write_text(text.replace("trial_type", "Trial Type"), encoding="utf-16")
    assert timed_labels(read(recording, events=str(tmp_path / "e.csv"))) == LOCKED


def test_without_labels_the_recordings_own_markers_stay(recording, beside):
    beside.write_text("onset\tduration\n0.1\t0\n")
    assert len(read(recording).markers) == 3
    with pytest.raises(UserError, match="trial_type or value"):
        read(recording, events=str(beside))


@pytest.mark.parametrize(
    ("text", "cause"),
    [("a\tb\n1\t2\n", "'onset' column"), (EVENTS.replace("0.4", "soon"), "line 3: the onset")],
)
def test_refusals_name_the_cause(recording, beside, text, cause):
    beside.write_text(text)
    with pytest.raises(UserError, match=cause):
        read(recording)


def test_events_replace_a_journal_and_follow_its_connections(tmp_path):
    record_session(tmp_path / "a.xdf")
    (tmp_path / "a_events.tsv").write_text("onset\ttrial_type\n0.05\tyes\n9.905\tno\n")
    found = read_recordings(tmp_path / "a.xdf")
    assert [timed_labels(each) for each in found] == [[(0.05, "yes")], [(0.005, "no")]]
    assert [each.journal for each in found] == [None, None]
