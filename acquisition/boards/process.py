"""The child process that reads one board. `BoardConnection` starts it.

It takes a line of JSON on its input, and runs until that input closes. Its output is a series of
frames, and its error output is BrainFlow's log.
"""

import json
import os
import struct
import sys
import threading
import time
from contextlib import suppress
from typing import Any, BinaryIO

from acquisition.boards.catalogue import brainflow
from acquisition.children import take_output

FRAME_HEADER = struct.Struct("<BI")  # the kind, and the number of bytes that follow
OPENED, SAMPLES, FAILED = range(3)
RELEASE_S = 2.0

_POLL_S = 0.005  # BrainFlow has no call that waits for samples


def main() -> None:
    output = take_output()  # Some vendors' libraries print, which would break the frames.
    order, stopping = json.loads(sys.stdin.readline()), threading.Event()
    threading.Thread(target=_stop_with_parent, args=(stopping,), daemon=True).start()
    shim = brainflow()
    parameters = shim.BrainFlowInputParams()
    vars(parameters).update(order["parameters"])
    board = shim.BoardShim(order["board"], parameters)
    with suppress(OSError):
        try:
            _read(board, order["buffer"], output, stopping)
        except shim.BrainFlowError as error:
            _send(output, FAILED, shim.BrainFlowExitCodes(error.exit_code).name.encode())
    with suppress(shim.BrainFlowError):
        board.release_session()
    os._exit(0)  # an orderly exit would wait for the thread that reads the input


def _read(board: Any, buffer: int, output: BinaryIO, stopping: threading.Event) -> None:
    board.enable_dev_board_logger()
    board.prepare_session()
    if json.loads(board.input_json)["file"]:
        board.config_board("old_timestamps")
    board.start_stream(buffer)
    board.disable_board_logger()  # the log would otherwise grow for as long as the board runs
    _send(output, OPENED)
    while not stopping.wait(_POLL_S):
        if board.get_board_data_count():
            _send(output, SAMPLES, board.get_board_data().T.tobytes())


def _send(output: BinaryIO, kind: int, content: bytes = b"") -> None:
    output.write(FRAME_HEADER.pack(kind, len(content)) + content)
    output.flush()


def _stop_with_parent(stopping: threading.Event) -> None:
    sys.stdin.read()
    stopping.set()
    time.sleep(RELEASE_S)
    os._exit(0)  # BrainFlow cannot be interrupted while it searches


if __name__ == "__main__":
    main()
