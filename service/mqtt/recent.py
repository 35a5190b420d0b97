"""Lets a subscriber recognise a message that the broker delivers again."""

from collections import OrderedDict
from collections.abc import Hashable

_MOST_REMEMBERED = 10_000


class RecentIds:
    def __init__(self) -> None:
        self._seen: OrderedDict[Hashable, None] = OrderedDict()

    def is_repeat(self, id: Hashable) -> bool:
        """Whether the id has come before. It is remembered from now on."""
        if id in self._seen:
            return True
        self._seen[id] = None
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.popitem(last=False)
        return False
