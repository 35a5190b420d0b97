import shutil

import numpy as np
import pytest

from acquisition.boards.catalogue import board_named
from acquisition.columns import plan_columns
from acquisition.devices.profile import SourceInfo
from acquisition.errors import UserError
from acquisition.files import Recorder, read_recordings
from acquisition.lsl.base_source import Connected
from acquisition.stream_header import StreamHeader
from acquisition.types import Column, SourceOptions
from classifiers.core.decoder import Setup
from classifiers.stability.model import StabilityModel
from service.people.devices import Adjustments, DeviceId, Devices, adjusted
from service.session.device import fit
from tests.service.people.records import FIXTURES

NO_FLAGS = SourceOptions()
WANTED = Adjustments(names={"Ch1": "fp1", "Ch3": "O1"}, left_out=("Ch2",), unit="mV")


def stream(labels, source_id="", name="cap"):
    header = StreamHeader(name, "EEG", 250, "float32", list(map(Column, labels)), source_id)
    plan = plan_columns(header.columns, NO_FLAGS, name, SourceInfo(name, "EEG", 250))
    return Connected(header, 250, plan, np.dtype("f4"))


def model_on(*channels):
    return StabilityModel(channels=channels, threshold=2, eyes_open=1, eyes_closed=4)


def test_names_a_left_out_electrode_and_the_unit_apply_unless_a_flag_says_otherwise():
    plan = stream(["", "", "", "Trigger"]).plan
    mine = adjusted(plan, WANTED, NO_FLAGS)
    assert (mine.channels, mine.triggers) == (("Fp1", "O1"), (3,))
    assert mine.to_microvolts(np.array([[1, 2, 3, 4]])).tolist() == [[1000, 3000]]
    flagged = adjusted(plan, WANTED, SourceOptions(labels=plan.channels, unit="uV"))
    assert (flagged.channels, flagged.scales) == (("Ch1", "Ch3"), (1, 1))


@pytest.mark.parametrize(
    ("wanted", "words"),
    [
        (Adjustments(names={"Ch1": "T3", "Ch2": "t7"}), "Two columns"),
        (Adjustments(left_out=("Ch1", "Ch2")), "at least one"),
        (Adjustments(unit="furlongs"), "not understood"),
        (Adjustments(names={"Ch1": "a,b"}), "cannot name an electrode"),
    ],
)
def test_a_set_up_that_cannot_work_is_refused(wanted, words):
    with pytest.raises(UserError, match=words):
        wanted.check()
        adjusted(stream(["", ""]).plan, wanted, NO_FLAGS)


@pytest.mark.parametrize("source", ["cyton", "unicorn", "muse-2", "obci_eeg1"])
def test_a_recording_reads_back_as_the_device_was_set_up(source, tmp_path):
    if source == "obci_eeg1":
        plan = stream([""] * 8, name=source).plan
    else:
        device = board_named(source).device
        plan = plan_columns([Column()] * device.width, NO_FLAGS, source, SourceInfo(device=device))
    first, second = plan.channels[:2]
    plan = adjusted(plan, Adjustments(names={first: "P7"}, left_out=(second,), unit="2"), NO_FLAGS)
    raw = np.random.default_rng(0).normal(0, 10, (500, len(plan.columns)))
    recorder = Recorder(tmp_path / "part.xdf")
    recorder.begin(source, 250, plan.columns, raw.dtype)
    recorder.samples(raw, np.arange(500) / 250)
    recorder.close()
    (recording,) = read_recordings(tmp_path / "part.xdf")
    assert recording.channels == plan.channels
    assert recording.samples == pytest.approx(plan.to_microvolts(raw))


def test_a_given_model_wins_over_the_set_up_and_a_persons_gives_way():
    found, model = stream(["", "", ""]), model_on("Ch2")
    given = fit(found, WANTED, NO_FLAGS, Setup(models=(model,)), [])
    assert (given.connected.plan.channels, given.connected.plan.scales[0]) == (
        found.plan.channels,
        1e3,
    )
    assert "No channel named Ch2" in given.ignored
    own = fit(found, WANTED, NO_FLAGS, Setup(), [model])
    assert (own.connected.plan.channels, own.setup.models) == (("Fp1", "O1"), ())
    assert "No channel named Ch2" in own.unfit["stability"]


def test_a_spare_input_counts_for_the_person_whose_model_has_it():
    found, model = stream(["TP9", "TP10", "Right AUX"]), model_on("TP9", "Right AUX")
    assert found.plan.channels == ("TP9", "TP10")
    assert fit(found, Adjustments(), NO_FLAGS, Setup(), [model]).setup.models == (model,)


def test_a_device_is_known_by_its_own_id_and_not_by_that_of_a_run():
    def id_of(source_id):
        return DeviceId.of(stream(["Cz"], source_id, "Muse").header, None)

    assert id_of("Muse00:55:DA:B0:06:D6") != id_of("Muse00:55:DA:B0:06:D7")
    assert id_of("ayenay-0123456789ab") == id_of("ayenay-ba9876543210")


def test_format_1_opens_and_a_later_one_is_not_overwritten(tmp_path):
    (tmp_path / "old" / "devices").mkdir(parents=True)
    shutil.copy(FIXTURES / "device-v1.json", tmp_path / "old" / "devices")
    (setup,) = Devices(tmp_path / "old").known.values()
    assert (setup.board.port, setup.adjustments.accepted_error) == ("COM3", 0.05)
    assert adjusted(stream([""] * 3).plan, setup.adjustments, NO_FLAGS).channels == ("Fp1", "O1")
    Devices(tmp_path).save(setup)
    (path,) = (tmp_path / "devices").iterdir()
    path.write_text('{"format_version": 2}')
    with pytest.raises(UserError, match="Upgrade ayenay"):
        Devices(tmp_path).save(setup)
