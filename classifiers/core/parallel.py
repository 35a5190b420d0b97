"""Spreads the independent pieces of one training over the cores."""

import gc
import multiprocessing
import os
import pickle
import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Generic, TypeVar

from joblib import cpu_count

T = TypeVar("T")

_MOST_CORES = 8
_LARGE_BLOCK = 30 << 20
_THREADS = Path("/proc/self/task")


def run_parallel(pieces: Sequence[Callable[[], T]], suits_threads: bool = False) -> Iterator[T]:
    """The results in order. A piece must change nothing outside itself.

    A fresh process would spend what it saves on imports, so this forks where that is safe.
    """
    n_cores = min(cpu_count(), len(pieces), _MOST_CORES)
    if n_cores > 1 and _may_fork():
        yield from _in_forks(pieces, n_cores)
    elif n_cores > 1 and suits_threads:
        with ThreadPoolExecutor(n_cores) as pool:
            yield from pool.map(lambda piece: piece(), pieces)
    else:
        yield from (piece() for piece in pieces)


def _may_fork() -> bool:
    """Another thread might hold a lock, and a pool's worker has no more cores to take."""
    is_only_thread = _THREADS.is_dir() and len(list(_THREADS.iterdir())) == 1
    return is_only_thread and multiprocessing.parent_process() is None


def _in_forks(pieces: Sequence[Callable[[], T]], n_cores: int) -> Iterator[T]:
    forks = map(_Fork, pieces)
    running: deque[_Fork[T]] = deque()
    try:
        running.extend(islice(forks, n_cores + 1))  # one more, since they finish out of order
        while running:
            result = running[0].result()
            running.popleft().end()
            running.extend(islice(forks, 1))
            yield result
    finally:
        for fork in running:
            fork.end()


class _Fork(Generic[T]):
    """It does one piece and exits, so none is left behind if its parent is killed."""

    def __init__(self, piece: Callable[[], T]) -> None:
        reading, writing = os.pipe()
        self._piece = piece
        self._pid: int | None = None
        with suppress(OSError):  # at a limit on processes, the piece is done here
            self._pid = os.fork()
        if self._pid == 0:
            try:
                os.close(reading)
                _spare_page_faults()
                with os.fdopen(writing, "wb") as pipe:
                    pickle.dump(piece(), pipe, pickle.HIGHEST_PROTOCOL)
            finally:
                os._exit(0)
        os.close(writing)
        self._pipe = os.fdopen(reading, "rb")

    def result(self) -> T:
        try:
            result: T = pickle.load(self._pipe)
        except (EOFError, pickle.UnpicklingError):
            return self._piece()  # it failed there, and here its error is raised
        return result

    def end(self) -> None:
        self._pipe.close()
        if self._pid:
            with suppress(ProcessLookupError, ChildProcessError):  # where SIGCHLD is ignored
                os.kill(self._pid, signal.SIGKILL)
                os.waitpid(self._pid, 0)


def _spare_page_faults() -> None:
    gc.freeze()  # a collection would copy every page of the parent's objects
    bytes(_LARGE_BLOCK)  # having freed one so large, glibc keeps smaller ones for reuse
