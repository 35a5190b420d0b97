"""Carries items from LSL's threads to the event loop."""

import asyncio
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")

_CAPACITY = 256


class Inbox(Generic[T]):
    """When it is full, `put` blocks. The backlog then stays in the LSL inlet, which is bounded."""

    def __init__(self, handle: Callable[[T], None]) -> None:
        self._handle = handle
        self._loop = asyncio.get_running_loop()
        self._room = threading.Semaphore(_CAPACITY)
        self._closed = False

    def put(self, item: T) -> None:
        while not self._closed:
            if self._room.acquire(timeout=0.2):
                self._loop.call_soon_threadsafe(self._take, item)
                return

    def close(self) -> None:
        self._closed = True

    def _take(self, item: T) -> None:
        try:
            if not self._closed:
                self._handle(item)
        finally:
            self._room.release()
