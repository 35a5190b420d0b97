"""aiomqtt's client, with the three things that it does not offer.

This is the only module that reaches for the paho client inside it.
"""

import socket
import struct
import sys
from typing import Self

import aiomqtt
from paho.mqtt.client import PINGREQ, MQTTMessageInfo

from service.mqtt.endpoint import Endpoint

_KEEPALIVE_S = 5
_TIMEOUT_S = 2.0
_MOST_INBOUND = 64  # past this, further inbound messages are dropped
_LINGER_LAYOUT = "HH" if sys.platform == "win32" else "ii"
_SOCKET_OPTIONS = (
    (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1),
    # Closing resets the connection, so that nothing queued in it arrives late.
    (socket.SOL_SOCKET, socket.SO_LINGER, struct.pack(_LINGER_LAYOUT, 1, 0)),
)


class Client(aiomqtt.Client):
    """For one connection only: a reused client could deliver old messages."""

    def __init__(
        self, endpoint: Endpoint, identifier: str, will: aiomqtt.Will | None = None
    ) -> None:
        super().__init__(
            endpoint.address.host,
            endpoint.address.port,
            username=endpoint.username,
            password=endpoint.password,
            tls_context=endpoint.tls,
            identifier=identifier,
            will=will,
            clean_session=True,
            keepalive=_KEEPALIVE_S,
            timeout=_TIMEOUT_S,
            max_queued_incoming_messages=_MOST_INBOUND,
            socket_options=_SOCKET_OPTIONS,
        )
        self._client.connect_timeout = _TIMEOUT_S
        self._client.disable_logger()

    async def __aenter__(self) -> Self:
        try:
            await super().__aenter__()
        except BaseException:
            self.abort()
            raise
        # With no one to ask for a writable socket, paho writes each packet as it is queued.
        self._client.on_socket_register_write = None
        return self

    def abort(self) -> None:
        """Drop the connection at once. The broker then sends the last will."""
        self._client._sock_close()
        for future in (self._connected, self._disconnected):
            if not future.done():
                future.set_result(None)
            elif not future.cancelled():
                future.exception()  # or asyncio logs it as never retrieved

    def send(
        self, topic: str, payload: bytes, qos: int = 0, retain: bool = False
    ) -> MQTTMessageInfo:
        """Write a message before returning, where `publish` takes several turns of the loop."""
        info = self._client.publish(topic, payload, qos, retain)
        if self._client.want_write():
            self.abort()  # the socket's whole buffer is full, so the broker has stalled
        return info

    def send_ping(self) -> None:
        """A broker that stalls, and wakes after we have reset the connection, fails to answer
        this, and so never reads a stale message behind it."""
        self._client._send_simple_command(PINGREQ)
