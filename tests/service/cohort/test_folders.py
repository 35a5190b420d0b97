from pathlib import Path

import pytest

from acquisition.errors import UserError
from service.cohort.folders import people_in, person_of, with_folders_opened


@pytest.mark.parametrize(
    ("path", "person"),
    [
        ("S001R03.edf", "S001"),
        ("Subject01_2.edf", "Subject01"),
        ("muse-A-day2.csv", "muse-A"),
        ("ada_ses-1_run-02.fif.gz", "ada"),
        ("cap-1.xdf", "cap-1"),
        ("subject_2.xdf", "subject_2"),
        ("user1.xdf", "user1"),
        ("Zoë/monday/a.xdf", "Zoë"),
        ("site-a/sub-07/eeg/sub-07_task-x_eeg.edf", "sub-07"),
    ],
)
def test_whose_recording_it_is(path, person):
    assert person_of(Path(path)) == person


def made(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    return [folder / name for name in names]


def test_a_bids_tree_gives_only_its_subjects_eeg(tmp_path):
    eeg = made(tmp_path, "sub-1/eeg/sub-1_task-a_eeg.vhdr", "sub-2/ses-1/eeg/sub-2_ses-1_eeg.edf")
    made(tmp_path, "dataset_description.json", "participants.tsv", "sub-1/sub-1_scans.tsv")
    made(tmp_path, *(f"sub-1/eeg/sub-1_task-a_{end}" for end in ("eeg.eeg", "events.tsv")))
    made(tmp_path, "derivatives/sub-1/eeg/sub-1_eeg.edf", "sub-1/meg/sub-1_meg.fif")
    assert people_in(tmp_path) == {"sub-1": eeg[:1], "sub-2": eeg[1:]}


def test_a_recording_that_is_a_folder_stays_whole(tmp_path):
    made(tmp_path, "a.mff/log.txt", ".git/b.csv", "._c.edf", "c.edf", "c_events.tsv", "d/e.json")
    made(tmp_path, "README.txt", "c-eve.fif")
    expected = [tmp_path / "a.mff", tmp_path / "c.edf"]
    assert with_folders_opened([tmp_path]) == with_folders_opened(expected) == expected
    with pytest.raises(UserError, match="holds no recordings"):
        people_in(tmp_path / "d")
