"""A headset's connection to its source, whose threads hand their items to the event loop."""

from collections.abc import Callable

from acquisition.boards.request import BoardRequest
from acquisition.boards.source import BoardSource
from acquisition.lsl.base_source import BaseSource, Item
from acquisition.lsl.directory import Directory
from acquisition.lsl.source import StreamSource
from acquisition.types import SourceOptions
from service.runtime.inbox import Inbox


class SourceConnection:
    """A connection is used once: a headset that changes its source makes a new one."""

    def __init__(
        self,
        headset: str,
        directory: Directory,
        options: SourceOptions,
        board: BoardRequest | None,
        one_of_many: bool,
        handle: Callable[[Item], None],
    ) -> None:
        self._directory, self.one_of_many, self._handle = directory, one_of_many, handle
        self._inbox = Inbox(handle)
        self._headset, self.options, self.board = headset, options, board
        self.source: BaseSource
        if board:
            name = headset if one_of_many else board.board.name
            self.source = BoardSource(board, name, directory, options, self._inbox.put, one_of_many)
        else:
            self.source = StreamSource(directory, options, self._inbox.put, one_of_many)

    def set_pace(self, wake_stamp: float | None, wants_all: bool) -> None:
        """Let the reader sleep until `wake_stamp`, and limit how far it reads ahead.

        Many readers that ran ahead would only take time from a busy loop. But the samples in an
        inlet are lost when its sender goes, so `wants_all` lifts the limit.
        """
        self.source.idle_sleep.allow(wake_stamp)
        self._inbox.is_small = not wants_all

    def close(self) -> None:
        self._inbox.close()
        self.source.stop()

    def replaced(self, options: SourceOptions, board: BoardRequest | None) -> "SourceConnection":
        self.close()
        connection = SourceConnection(
            self._headset, self._directory, options, board, self.one_of_many, self._handle
        )
        connection.source.kept_out = self.source.kept_out
        return connection
