"""Carries items from LSL's threads to the event loop."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")

_CAPACITY = 256
_MOST_DORMANT = 16


class Inbox(Generic[T]):
    """When it is full, `put` blocks. The backlog then stays in the LSL inlet, which is bounded."""

    def __init__(self, handle: Callable[[T], None]) -> None:
        self._handle = handle
        self._loop = asyncio.get_running_loop()
        self._items: deque[tuple[T, bool]] = deque()
        self._closed = False

    def put(self, item: T, wake: bool = True) -> None:
        """Without `wake`, the item is handled just before the next one that wakes the loop."""
        while len(self._items) >= _CAPACITY and not self._closed:
            time.sleep(0.01)
        if not self._closed:
            wake = wake or len(self._items) >= _MOST_DORMANT
            self._items.append((item, wake))
            if wake:
                self._loop.call_soon_threadsafe(self._take)

    def close(self) -> None:
        self._closed = True

    def _take(self) -> None:
        woke = False
        while not (woke or self._closed):
            item, woke = self._items.popleft()
            self._handle(item)
