"""Only the synthetic and playback boards are opened. They stand in for the others."""

import os
import sys
from contextlib import contextmanager

import numpy as np
import pytest

from acquisition.boards import connection, failures
from acquisition.boards import source as board_source
from acquisition.boards.connection import BoardConnection
from acquisition.boards.failures import BoardFailed, check_port, explained
from acquisition.boards.request import BoardOptions, BoardRequest
from acquisition.lsl.base_source import Waiting
from acquisition.lsl.directory import Directory
from acquisition.lsl.library import local_clock
from acquisition.lsl.samples import Samples
from acquisition.types import SourceOptions
from tests.harness import wait_until

SYNTHETIC = BoardOptions("synthetic")


@contextmanager
def reading(request):
    """Yields a list of each delivered item with the time of its delivery."""
    heard = []
    source = board_source.BoardSource(
        request,
        "cap",
        Directory(),
        SourceOptions(),
        lambda item: heard.append((item, local_clock())),
    )
    source.start()
    try:
        yield heard
    finally:
        source.stop()
        source.join()


def of_type(heard, kind):
    return [(item, time) for item, time in list(heard) if isinstance(item, kind)]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a named pipe")
def test_a_board_that_blocks_in_brainflow_does_not_hold_up_another(tmp_path):
    """Opening a named pipe that nobody writes blocks under BrainFlow's lock, as a search does."""
    os.mkfifo(tmp_path / "never.csv")
    board = BoardRequest.checked(SYNTHETIC).board
    stuck = BoardConnection(
        BoardRequest(board, BoardOptions("x", file=str(tmp_path / "never.csv")))
    )
    try:
        with reading(BoardRequest.checked(SYNTHETIC)) as heard:
            wait_until(lambda: sum(len(each.stamps) for each, _ in of_type(heard, Samples)) > 250)
        tries = iter(range(3))
        assert not stuck.wait_until_open(lambda: next(tries, None) is None)
    finally:
        stuck.close()
    assert stuck._child.poll() is not None


def test_brainflows_own_words_are_quoted(tmp_path):
    board = BoardRequest.checked(SYNTHETIC).board
    opening = BoardConnection(BoardRequest(board, BoardOptions("x", file=str(tmp_path / "no.csv"))))
    with pytest.raises(BoardFailed, match=r"BrainFlow says \w+_ERROR \(failed to open file"):
        opening.wait_until_open(lambda: False)
    opening.close()


def test_a_crash_in_brainflow_is_reported_and_tried_again(monkeypatch):
    monkeypatch.setattr(connection, "CHILD_MODULE", "no_luck")
    with reading(BoardRequest.checked(SYNTHETIC)) as heard:
        wait_until(lambda: of_type(heard, Waiting))
    why = of_type(heard, Waiting)[0][0].why
    assert "process ended (" in why and "No module named no_luck). Trying again." in why


NO_BLUETOOTH = """[t] [board_logger] [debug] Failed to load BrainFlow native library candidate \
/x/libunicorn.so: libbluetooth.so.3: cannot open shared object file: No such file or directory
[t] [board_logger] [error] Failed to load library"""


def test_what_cannot_succeed_is_tried_once(monkeypatch):
    tries = []

    def fail(request):
        tries.append(request)
        raise explained("GENERAL_ERROR", NO_BLUETOOTH)

    monkeypatch.setattr(board_source, "BoardConnection", fail)
    monkeypatch.setattr(board_source, "_RETRY_S", 0.01)
    monkeypatch.setattr("acquisition.lsl.base_source.SILENT_AFTER_S", 0.01)
    with reading(BoardRequest.checked(SYNTHETIC)) as heard:
        wait_until(lambda: len(heard) > 3)
    assert len(tries) == 1
    assert heard[0][0].misfit
    assert "libbluetooth.so.3 is missing. Install it (on Debian, libbluetooth3)" in heard[-1][0].why


@pytest.mark.parametrize(
    ("code", "line", "cause", "retried"),
    [
        ("UNABLE_TO_OPEN_PORT_ERROR", "No BLE adapters found", "No Bluetooth adapter", True),
        ("BOARD_NOT_READY_ERROR", "Failed to find Muse Device", "Is it on", True),
        ("GENERAL_ERROR", "org.freedesktop.DBus.Error.AccessDenied", "no permission", False),
        ("GENERAL_ERROR", "failed to load lib", "library", False),
        ("INVALID_ARGUMENTS_ERROR", "serial port is empty", "`ayenay boards`", False),
    ],
)
def test_the_cause_is_named(code, line, cause, retried):
    error = explained(
        code, f"[t] [board_logger] [info] opening\n[t] [board_logger] [error] {line}\n"
    )
    assert cause in str(error)
    assert f"{code} ({line})" in str(error)
    assert (error.retry_s is not None) == retried


@pytest.mark.skipif(sys.platform == "win32", reason="its ports are not files")
def test_a_port_that_is_missing_or_forbidden(tmp_path, monkeypatch):
    with pytest.raises(BoardFailed, match="no port"):
        check_port(str(tmp_path / "ttyUSB0"))
    (tmp_path / "ttyUSB0").touch()
    check_port(str(tmp_path / "ttyUSB0"))
    monkeypatch.setattr(failures.os, "access", lambda *_: False)  # root may open any file
    with pytest.raises(BoardFailed, match=r"no permission.*dialout"):
        check_port(str(tmp_path / "ttyUSB0"))


def test_a_crowns_clock_is_not_taken_for_ours(monkeypatch):
    class SlowClock(BoardConnection):
        def __init__(self, _):
            super().__init__(BoardRequest.checked(SYNTHETIC))

        def pull(self):
            raw = super().pull()
            return np.column_stack((raw[:, :10], raw[:, 30] - 7, raw[:, 31]))

    monkeypatch.setattr(board_source, "BoardConnection", SlowClock)
    with reading(BoardRequest.checked(BoardOptions("crown", serial="a1"))) as heard:
        wait_until(lambda: len(of_type(heard, Samples)) > 20)
    assert abs(min(time - each.stamps[-1] for each, time in of_type(heard, Samples))) < 0.5
