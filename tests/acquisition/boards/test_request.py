"""Nothing here opens a board: the real ones would search radios and the network."""

import numpy as np
import pytest

from acquisition.boards.catalogue import board_named
from acquisition.boards.request import BoardOptions, BoardRequest
from acquisition.errors import UserError


def checked(name, **options):
    return BoardRequest.checked(BoardOptions(name, **options))


@pytest.mark.parametrize("name", ["muse-2", "Muse2", "MUSE_2_BOARD", "38"])
def test_spellings_of_a_name(name):
    assert board_named(name).id == 38


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("cyton", {"port": "COM3"}, {"serial_port": "COM3"}),
        (
            "cyton-wifi",
            {"port": "6789", "address": "192.168.4.1"},
            {"ip_port": 6789, "ip_address": "192.168.4.1"},
        ),
        ("muse-s", {"address": "00:55:DA:B0:06:D6"}, {"mac_address": "00:55:DA:B0:06:D6"}),
        ("unicorn", {"serial": "UN-2021.05.36"}, {"serial_number": "UN-2021.05.36"}),
    ],
)
def test_the_options_reach_brainflow(name, options, expected):
    request = checked(name, **options)
    id, parameters = request.for_brainflow()
    given = {
        key: value for key, value in vars(parameters).items() if value and key != "master_board"
    }
    assert (id, given, request.takes_any_headset) == (board_named(name).id, expected, False)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("cyto", {}, "Did you mean 'cyton'"),
        ("cyton", {}, "needs --board-port"),
        ("cyton-wifi", {"port": "COM3"}, "number"),
        ("playback", {}, "--board-file"),
        ("cyton", {"file": "missing.csv"}, "cannot be read"),
        ("cyton", {"file": __file__}, "not a recording as BrainFlow writes it"),
    ],
)
def test_what_cannot_work_is_refused(name, options, cause):
    with pytest.raises(UserError, match=cause):
        checked(name, **options)


def test_a_recording_must_be_of_its_board(tmp_path):
    rows = np.zeros((3, 19))
    rows[:, 17] = 1.7e9
    np.savetxt(tmp_path / "a.csv", rows, delimiter="\t")
    assert checked("playback", file=str(tmp_path / "a.csv")).board.name == "unicorn"
    with pytest.raises(UserError, match="columns of unicorn"):
        checked("cyton", file=str(tmp_path / "a.csv"))
