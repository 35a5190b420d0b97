"""A headset's connection to its source, whose threads hand their items to the event loop."""

from collections.abc import Callable

from acquisition.lsl.directory import Directory
from acquisition.lsl.source import Item, Source
from acquisition.types import SourceOptions
from service.runtime.inbox import Inbox


class Connection:
    """It is used once: a headset that changes its source makes a new one."""

    def __init__(
        self,
        directory: Directory,
        options: SourceOptions,
        one_of_many: bool,
        handle: Callable[[Item], None],
    ) -> None:
        self._directory, self._one_of_many, self._handle = directory, one_of_many, handle
        self._inbox = Inbox(handle)
        self.options = options
        self.source = Source(directory, options, self._inbox.put, one_of_many)

    def close(self) -> None:
        self._inbox.close()
        self.source.stop()

    def replaced(self, options: SourceOptions) -> "Connection":
        self.close()
        return Connection(self._directory, options, self._one_of_many, self._handle)
