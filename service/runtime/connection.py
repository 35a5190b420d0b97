"""A headset's connection to its source, whose threads hand their items to the event loop."""

import math
from collections.abc import Callable

from acquisition.boards.request import BoardRequest
from acquisition.boards.source import BoardSource
from acquisition.lsl.base_source import BaseSource, Connected, Item, Waiting
from acquisition.lsl.directory import Directory
from acquisition.lsl.slips import Samples
from acquisition.lsl.source import StreamSource
from acquisition.types import Marker, SourceOptions
from service.runtime.inbox import Inbox


class Connection:
    """It is used once: a headset that changes its source makes a new one."""

    def __init__(
        self,
        headset: str,
        directory: Directory,
        options: SourceOptions,
        board: BoardRequest | None,
        one_of_many: bool,
        handle: Callable[[Item], None],
    ) -> None:
        self._directory, self._one_of_many, self._handle = directory, one_of_many, handle
        self._inbox = Inbox(handle)
        self._delivered_until = math.inf  # the last stamp, while samples flow
        self._headset, self.options, self.board = headset, options, board
        self.source: BaseSource
        if board:
            name = headset if one_of_many else board.board.name
            self.source = BoardSource(board, name, directory, options, self._deliver, one_of_many)
        else:
            self.source = StreamSource(directory, options, self._deliver, one_of_many)

    def _deliver(self, item: Item) -> None:
        if isinstance(item, Samples):
            self._delivered_until = item.stamps.item(-1)
        elif isinstance(item, Connected | Waiting):
            self._delivered_until = math.inf
        # A marker ahead of the samples must wait for them anyway, and would only be in their way.
        waits = isinstance(item, Marker) and item.time > self._delivered_until
        self._inbox.put(item, wake=not waits)

    def close(self) -> None:
        self._inbox.close()
        self.source.stop()

    def replaced(self, options: SourceOptions, board: BoardRequest | None) -> "Connection":
        self.close()
        connection = Connection(
            self._headset, self._directory, options, board, self._one_of_many, self._handle
        )
        connection.source.kept_out = self.source.kept_out
        return connection
