import pytest

from acquisition.boards import catalogue
from acquisition.channels import is_electrode
from acquisition.devices.boards import BOARDS, board_device
from acquisition.devices.table import BIOSEMI, CROWN, DEVICES, montages_for


def test_the_boards_are_as_brainflow_describes_them():
    brainflow = catalogue.brainflow()
    boards = (board for board in brainflow.BoardIds if board is not brainflow.BoardIds.NO_BOARD)
    descriptions = (brainflow.BoardShim.get_board_descr(board) for board in boards)
    described = {
        each["name"]: board_device(each) for each in descriptions if "eeg_channels" in each
    }
    assert {name: described[name] for name in BOARDS} == BOARDS


@pytest.mark.parametrize("size", [16, 32, 64])
def test_biosemi_caps_are_as_mne_has_them(size):
    import mne

    names = mne.channels.make_standard_montage(f"biosemi{size}").ch_names
    assert BIOSEMI.montages[f"BioSemi {size}"] == tuple(names)


def test_montages_name_distinct_electrodes():
    for device in DEVICES:
        assert len(device.names) in (0, len(device.eeg))
        for names in device.montages.values():
            assert len(set(names)) == len(names)
            assert all(is_electrode(name) or "X" in name for name in names)


def test_a_devices_own_montage_is_offered_first_and_none_twice():
    offered = montages_for(8, CROWN)
    assert next(iter(offered)) == "Crown"
    assert {"Unicorn", "OpenBCI Ultracortex 8"} <= set(offered)
    assert len(set(offered.values())) == len(offered)
    assert montages_for(3) == {}
