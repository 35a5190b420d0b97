"""Spreads the work of training over the cores, where threads can do that."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from joblib import cpu_count

T = TypeVar("T")

# With fewer, most of the time goes on Python, which threads only take in turns.
_FEWEST_CHANNELS = 24
_MOST_THREADS = 8


class Cores:
    def __init__(self, pool: ThreadPoolExecutor | None, n_threads: int) -> None:
        self._pool, self._most_waiting = pool, 2 * n_threads
        self._waiting: deque[Future[Any]] = deque()

    def submit(self, work: Callable[[], T]) -> "Future[T]":
        """It waits while much is waiting, since that holds memory."""
        if not self._pool:
            done: Future[T] = Future()
            done.set_result(work())
            return done
        if len(self._waiting) >= self._most_waiting:
            self._waiting.popleft().result()
        self._waiting.append(future := self._pool.submit(work))
        return future


@contextmanager
def cores_for(n_channels: int) -> Iterator[Cores]:
    n_threads = min(cpu_count(), _MOST_THREADS) if n_channels >= _FEWEST_CHANNELS else 1
    if n_threads == 1:
        yield Cores(None, 1)
        return
    pool = ThreadPoolExecutor(n_threads)
    try:
        yield Cores(pool, n_threads)
    finally:
        pool.shutdown(cancel_futures=True)
