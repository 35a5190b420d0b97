"""One client's socket, with the limits that amqtt lacks."""

import asyncio
import socket
from contextlib import suppress

from amqtt.adapters import StreamReaderAdapter

from acquisition.limits import MAX_BROKER_PACKET_BYTES
from service.mqtt.client import RESET_ON_CLOSE

_MOST_UNSENT_BYTES = 8 * MAX_BROKER_PACKET_BYTES
_CHECKS = 15  # A limit on silence is checked in this many steps.


class ClientSocket(StreamReaderAdapter):  # type: ignore[misc]
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        super().__init__(reader)
        self.ended = asyncio.Event()  # This is set when the broker has finished with the client.
        self._transport, self._socket = writer.transport, writer.get_extra_info("socket")
        self._silent_checks = 0
        self._timer: asyncio.TimerHandle | None = None
        self._delivery_limited = False

    @property
    def broken(self) -> bool:
        return self._reader.exception() is not None

    @property
    def backed_up(self) -> bool:
        """The client has stopped reading, so whatever is written now will wait."""
        unsent = self._transport.get_write_buffer_size()
        if unsent > _MOST_UNSENT_BYTES:
            self.reset()
        return unsent > 0

    async def read(self, n: int = -1) -> bytes:
        if n > MAX_BROKER_PACKET_BYTES:  # amqtt would read any declared size into memory
            self.reset()
        try:
            content: bytes = await super().read(n)
        except TimeoutError as error:  # TCP gave up; amqtt would retry for ever, without yielding
            raise ConnectionResetError from error
        except asyncio.IncompleteReadError:
            # Without this turn, amqtt cancels the last packets' tasks before they start.
            await asyncio.sleep(0)
            raise
        self._silent_checks = 0
        return content

    def reset(self) -> None:
        """Drop the connection, with all that is unsent or unread."""
        with suppress(OSError):
            self._socket.setsockopt(*RESET_ON_CLOSE)
        self._transport.abort()
        self._reader.set_exception(ConnectionResetError())

    def limit_silence(self, seconds: float) -> None:
        """Reset a client that is silent for so long; 0 means no limit.

        Checks are counted, not timed, so that a stall of this process does not count against the
        client.
        """

        def check() -> None:
            self._silent_checks += 1
            if self._silent_checks > _CHECKS:
                self.reset()
            else:
                self._timer = loop.call_later(seconds / _CHECKS, check)

        loop = asyncio.get_running_loop()
        if self._timer:
            self._timer.cancel()
        self._silent_checks = 0
        if seconds:
            check()

    def limit_delivery(self, seconds: float) -> None:
        """Stop TCP from delivering a choice after a network outage. Only Linux offers this."""
        if not self._delivery_limited and (option := getattr(socket, "TCP_USER_TIMEOUT", None)):
            self._delivery_limited = True
            with suppress(OSError):
                self._socket.setsockopt(socket.IPPROTO_TCP, option, round(1000 * seconds))
