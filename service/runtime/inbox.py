"""Carries items from LSL's threads to the event loop."""

import asyncio
import math
import threading
from collections.abc import Callable

from acquisition.lsl.base_source import Connected, Item, Waiting
from acquisition.lsl.samples import Samples, with_samples_joined
from acquisition.types import Marker

_CAPACITY, _SMALL_CAPACITY = 256, 3
_MOST_DEFERRED = 2


class Inbox:
    """When it is full, `put` blocks. The backlog then stays in the LSL inlet, which is bounded."""

    def __init__(self, handle: Callable[[Item], None]) -> None:
        self.is_small = False  # A small inbox keeps the reader from running ahead.
        self._handle = handle
        self._loop = asyncio.get_running_loop()
        self._items: list[Item] = []
        self._emptied = threading.Condition()
        self._closed = self._woken = False
        self._latest_stamp = math.inf  # This is finite while samples flow.

    def put(self, item: Item) -> None:
        capacity = _SMALL_CAPACITY if self.is_small and isinstance(item, Samples) else _CAPACITY
        with self._emptied:
            while self._woken and len(self._items) >= capacity and not self._closed:
                self._emptied.wait()
            self._items.append(item)
            if self._can_wait(item) or self._woken or self._closed:
                return
            self._woken = True
        self._loop.call_soon_threadsafe(self._take)

    def close(self) -> None:
        with self._emptied:
            self._closed = True
            self._emptied.notify_all()

    def _can_wait(self, item: Item) -> bool:
        """A marker that is ahead of the samples need not wake the loop before they come."""
        if isinstance(item, Samples):
            self._latest_stamp = item.stamps.item(-1)
        elif isinstance(item, Connected | Waiting):
            self._latest_stamp = math.inf
        is_ahead = isinstance(item, Marker) and item.time > self._latest_stamp
        return is_ahead and len(self._items) <= _MOST_DEFERRED

    def _take(self) -> None:
        with self._emptied:
            items, self._items, self._woken = self._items, [], False
            self._emptied.notify_all()
        for item in with_samples_joined(items):
            if not self._closed:
                self._handle(item)
