"""One open connection to a board, which is read in a process of its own.

BrainFlow has one lock for all boards in a process, and holds it for up to 15 s while it searches.
A board that is switched off would therefore freeze the others.
"""

import json
import os
import queue
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from acquisition.boards.failures import check_port, explained
from acquisition.boards.playback import recorded_markers
from acquisition.boards.process import FAILED, FRAME_HEADER, OPENED, RELEASE_S
from acquisition.boards.request import BoardRequest
from acquisition.children import spawn
from acquisition.types import Floats

PULL_TIMEOUT_S = 0.05
CHILD_MODULE = "acquisition.boards.process"

_BUFFER_S = 60
_MOST_FRAMES = 256  # a further backlog stays in BrainFlow's buffer
_MOST_LOG_BYTES = 1 << 16


class BoardConnection:
    """Raises BoardFailed when the board cannot be opened or read."""

    def __init__(self, request: BoardRequest) -> None:
        self._device, file = request.board.device, request.options.file
        if file is None and "port" in request.board.needs:
            check_port(request.options.port or "")
        board, parameters = request.for_brainflow()
        buffer = round(_BUFFER_S * (self._device.rate or 1))
        order = {"board": board, "parameters": vars(parameters), "buffer": buffer}
        self._markers = None if file is None else recorded_markers(Path(file), request.board)
        self._frames: queue.Queue[tuple[int, bytes]] = queue.Queue(_MOST_FRAMES)
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        self._child = spawn(CHILD_MODULE, log=self._log)
        assert self._child.stdin
        self._input = self._child.stdin
        with suppress(OSError):  # the reader reports a child that has died
            self._input.write(json.dumps(order).encode() + b"\n")
            self._input.flush()
        self._reader = threading.Thread(target=self._read_frames, name="board", daemon=True)
        self._reader.start()

    def wait_until_open(self, is_cancelled: Callable[[], bool]) -> bool:
        """Blocks while BrainFlow searches. Returns False if it was cancelled meanwhile."""
        while not is_cancelled():
            if any(kind == OPENED for kind, _ in self._take_frames(1)):
                return True
        return False

    def pull(self) -> Floats:
        """What has arrived, as (n, all of BrainFlow's rows). It is empty after a short timeout."""
        content = bytearray().join(content for _, content in self._take_frames(_MOST_FRAMES))
        raw: Floats = np.frombuffer(content, np.float64).reshape(-1, self._device.width)
        if self._markers:
            raw[:, self._device.marker] = [next(self._markers, 0.0) for _ in raw]
        return raw

    def close(self) -> None:
        if self._markers:
            self._markers.close()
        with suppress(OSError):
            self._input.close()
        killer = threading.Timer(RELEASE_S + 0.5, self._child.kill)
        killer.start()
        while self._reader.is_alive():
            with suppress(queue.Empty):
                self._frames.get(timeout=0.01)
        self._child.wait()
        killer.cancel()
        self._log.close()

    def _take_frames(self, most: int) -> list[tuple[int, bytes]]:
        try:
            frames = [self._frames.get(timeout=PULL_TIMEOUT_S)]
        except queue.Empty:
            return []
        while len(frames) < most and not self._frames.empty():
            frames.append(self._frames.get())
        for kind, content in frames:
            if kind == FAILED:
                self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - _MOST_LOG_BYTES))
                raise explained(content.decode() or None, self._log.read().decode(errors="replace"))
        return frames

    def _read_frames(self) -> None:
        assert self._child.stdout
        with self._child.stdout as output:
            while len(header := output.read(FRAME_HEADER.size)) == FRAME_HEADER.size:
                kind, size = FRAME_HEADER.unpack(header)
                if len(content := output.read(size)) < size:
                    break
                self._frames.put((kind, content))
        self._frames.put((FAILED, b""))
