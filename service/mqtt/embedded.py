"""The broker that runs inside the service when none is given."""

import asyncio
import errno
import hmac
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker
from amqtt.errors import BrokerError
from amqtt.plugins.base import BaseAuthPlugin

from acquisition.errors import UserError
from acquisition.limits import MAX_BROKER_PACKET_BYTES
from service.mqtt.endpoint import PASSWORD_VARIABLE, Endpoint
from service.settings.network import Address, free_port


class PasswordCheck(BaseAuthPlugin):  # type: ignore[misc]
    """Any user name will do; the password, if one is set, must match."""

    @dataclass
    class Config:
        password: str = field(default="", repr=False)

    async def authenticate(self, *, session: Any) -> bool:
        expected: str = self.context.config.password
        given = session.password or ""
        return not expected or hmac.compare_digest(given.encode(), expected.encode())


class _BoundedReader(StreamReaderAdapter):  # type: ignore[misc]
    """amqtt would read a packet of any declared size into memory."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        super().__init__(reader)
        self._transport = writer.transport

    async def read(self, n: int = -1) -> bytes:
        if n > MAX_BROKER_PACKET_BYTES:
            self._transport.abort()
            self._reader.set_exception(ConnectionResetError())  # or its bytes are read as packets
            raise ConnectionResetError("packet too large")
        content: bytes = await super().read(n)
        return content


class _Broker(Broker):  # type: ignore[misc]
    async def stream_connected(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str
    ) -> None:
        try:
            # A client that breaks the protocol or vanishes is its own problem, not the log's.
            with suppress(Exception, asyncio.CancelledError):
                adapters = _BoundedReader(reader, writer), StreamWriterAdapter(writer)
                await self.external_connected(*adapters, listener_name)
        finally:
            writer.close()

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Any
    ) -> None:
        """amqtt would send a new client the retained messages of everyone else's filters."""
        if any(owner is session for owner, _ in self._subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


@asynccontextmanager
async def embedded_broker(listen: Endpoint) -> AsyncIterator[Endpoint]:
    """Yields the endpoint by which this machine reaches it."""
    address = Address(listen.address.host, listen.address.port or free_port())
    if not address.is_loopback and not listen.password:
        raise UserError(
            f"A broker on {address} is open to the network, so it needs a password. "
            f"Set {PASSWORD_VARIABLE}, or use --password-file."
        )
    broker = _Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": str(address)}},
            "plugins": {f"{__name__}.PasswordCheck": {"password": listen.password or ""}},
        }
    )
    try:
        await broker.start()
    except BrokerError as error:
        if getattr(error.__cause__, "errno", None) == errno.EADDRINUSE:
            raise UserError(
                f"Port {address.port} is taken, so the embedded broker cannot start. If a broker "
                f"is there, use it with --broker mqtt://{address.reachable}. Otherwise choose "
                "another port with --broker-listen HOST:PORT."
            ) from error
        raise UserError(f"The broker cannot listen on {address}: {error.__cause__}.") from error
    try:
        yield replace(listen, address=address.reachable)
    finally:
        with suppress(TimeoutError):
            await asyncio.wait_for(broker.shutdown(), 2)
