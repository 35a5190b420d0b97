"""Extends aiomqtt's client with immediate sending, message expiry and a hard abort.

This is the only module that uses private names of aiomqtt and of the paho client inside it.
pyproject.toml bounds both to the versions that it was tried with.
"""

import socket
import struct
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, Self, cast

import aiomqtt
from paho.mqtt.client import MQTT_ERR_SUCCESS, PINGREQ, MQTTMessageInfo
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from service.mqtt.deadlines import add_deadline
from service.mqtt.endpoint import Endpoint

_KEEPALIVE_S = 5
_TIMEOUT_S = 2.0
MOST_INBOUND = 64  # Inbound messages beyond this many are dropped.
_PING, _MSG_MORE = bytes((PINGREQ, 0)), getattr(socket, "MSG_MORE", 0)
_LINGER_LAYOUT = "HH" if sys.platform == "win32" else "ii"
# Closing resets the connection, so that nothing queued in it arrives late.
RESET_ON_CLOSE = (socket.SOL_SOCKET, socket.SO_LINGER, struct.pack(_LINGER_LAYOUT, 1, 0))
_SOCKET_OPTIONS = ((socket.IPPROTO_TCP, socket.TCP_NODELAY, 1), RESET_ON_CLOSE)


class ProtocolRefused(aiomqtt.MqttError):
    """The broker was reached, but may not know this version of MQTT."""


class HandshakeTimeout(ProtocolRefused):
    """The broker sent no CONNACK: it ignores this version of MQTT, or it has stalled."""


class MqttClient(aiomqtt.Client):
    """A client serves one connection only, because a reused one could deliver old messages."""

    def __init__(
        self,
        endpoint: Endpoint,
        identifier: str,
        will: aiomqtt.Will | None = None,
        mqtt_5: bool = False,
        most_inbound: int = MOST_INBOUND,
    ) -> None:
        super().__init__(
            endpoint.address.host,
            endpoint.address.port,
            username=endpoint.username,
            password=endpoint.password,
            tls_context=endpoint.tls,
            identifier=identifier,
            will=will,
            protocol=aiomqtt.ProtocolVersion.V5 if mqtt_5 else aiomqtt.ProtocolVersion.V311,
            clean_session=None if mqtt_5 else True,  # MQTT 5 starts clean by itself.
            keepalive=_KEEPALIVE_S,
            timeout=_TIMEOUT_S,
            max_queued_incoming_messages=most_inbound,
            socket_options=_SOCKET_OPTIONS,
        )
        self._mqtt_5, self._embedded = mqtt_5, endpoint.embedded
        self._aborted = False
        self._client.connect_timeout = _TIMEOUT_S
        self._client.disable_logger()
        # This gets the topic of each PUBACK, and the broker's reason if it refused the message.
        self.on_puback: Callable[[str, str | None], None] = lambda topic, refusal: None
        self._on_accepted: dict[int, Callable[[], None]] = {}  # The key is a message's id.
        self._finish_publish = self._client._do_on_publish
        self._client._do_on_publish = self._take_puback  # type: ignore[method-assign]

    async def __aenter__(self) -> Self:
        # An unreadable CONNACK ends the connection, and must end the handshake too.
        self._disconnected.add_done_callback(self._fail_handshake)
        try:
            await super().__aenter__()
        except BaseException as error:
            reached = self._client.socket() is not None
            self.abort()
            if reached and type(error) is aiomqtt.MqttError:
                raise HandshakeTimeout("it does not answer") from error
            if isinstance(error, aiomqtt.MqttCodeError) and "protocol version" in str(error):
                raise ProtocolRefused(str(error)) from error
            raise
        # With no one to ask for a writable socket, paho writes each packet as it is queued.
        self._client.on_socket_register_write = None
        self._client.on_publish = None  # building its arguments costs more than a message does
        return self

    async def send_and_wait(
        self, topic: str, payload: bytes, timeout_s: float, retain: bool = False
    ) -> None:
        """Publish with QoS 1, and wait for the PUBACK, which may still be a refusal."""
        self._client.on_publish = self._on_publish
        await self.publish(topic, payload, qos=1, retain=retain, timeout=timeout_s)

    def _take_puback(
        self, mid: int, reason_code: ReasonCode, properties: Properties
    ) -> MQTTErrorCode:
        """paho and aiomqtt count a message as published whatever the reason code says."""
        refusal = str(reason_code) if reason_code.is_failure else None
        self._loop.call_soon(self.on_puback, self._client._out_messages[mid].topic, refusal)
        if (on_accepted := self._on_accepted.pop(mid, None)) and not refusal:
            self._loop.call_soon(on_accepted)
        return self._finish_publish(mid, reason_code, properties)

    def _client_connect(self) -> None:
        """This runs in a thread, which goes on even after the connection was given up."""
        super()._client_connect()
        self._loop.call_soon_threadsafe(self._close_if_aborted)

    def _close_if_aborted(self) -> None:
        if self._aborted:
            self._client._sock_close()

    def _on_disconnect(self, *arguments: Any, **options: Any) -> None:
        self._fail_handshake()
        super()._on_disconnect(*arguments, **options)

    def _fail_handshake(self, *_: object) -> None:
        """Fail at once, because aiomqtt would wait for its timeout."""
        if not self._connected.done():
            self._connected.set_exception(ProtocolRefused("it closed the connection"))

    async def leave(self) -> None:
        """Disconnect without a last will, which a reset that overtook DISCONNECT would send."""
        if isinstance(connection := self._client.socket(), socket.socket):
            connection.setsockopt(*RESET_ON_CLOSE[:2], bytes(len(RESET_ON_CLOSE[2])))
        await self.__aexit__(None, None, None)

    def abort(self) -> None:
        """Drop the connection at once. The broker then sends the last will."""
        self._aborted = True
        self._client._sock_close()
        for future in (self._connected, self._disconnected):
            if not future.done():
                future.set_result(None)
            elif not future.cancelled():
                future.exception()  # asyncio would log an exception that nobody read.

    async def subscribe_all(self, topics: list[str], qos: int = 0) -> list[str]:
        """Subscribe to the topics, and return those that the broker refused."""
        # A clean session is never sent a message again, so QoS 1 adds nothing but a store,
        # which a cluster that has just lost a node is slow to make.
        codes = await self.subscribe([(topic, qos) for topic in topics])
        codes = cast(list[ReasonCode], codes)
        return [topic for topic, code in zip(topics, codes, strict=False) if code.is_failure]

    def deliver_to(self, receive: Callable[[str, bytes, bool], None]) -> None:
        """Bypass the queue: `receive` gets each topic, body and retain flag as it is read."""
        self._client.on_message = lambda _, __, m: receive(m.topic, bytes(m.payload), m.retain)

    def send(
        self, topic: str, payload: bytes, qos: int = 0, retain: bool = False
    ) -> MQTTMessageInfo:
        """Write a message before returning, where `publish` takes several turns of the loop."""
        return self._written(self._client.publish(topic, payload, qos, retain))

    def send_expiring(
        self, topic: str, payload: bytes, life_s: float, on_accepted: Callable[[], None]
    ) -> MQTTMessageInfo:
        """As `send`, with QoS 1, and tell a broker that understands it when to give up."""
        # A broker that stalls, and wakes after we have reset the connection, fails to answer
        # this, and so never reads the stale message behind it.
        self._ping_with_next()
        properties = None
        if self._embedded:
            payload = add_deadline(payload, life_s)
        elif self._mqtt_5:
            # Brokers count whole seconds, and so keep it for up to one more than this.
            properties = _expiry(max(1, round(life_s) - 1))
        info = self._client.publish(topic, payload, 1, False, properties)
        self._on_accepted[info.mid] = on_accepted
        return self._written(info)

    def was_acknowledged(self, info: MQTTMessageInfo) -> bool:
        """After a stall of our own, the acknowledgement may be here but still unread."""
        for _ in range(MOST_INBOUND):
            if info.rc != MQTT_ERR_SUCCESS or info.is_published() or not self._client.socket():
                break
            self._client.loop_read()
        return info.rc == MQTT_ERR_SUCCESS and info.is_published()

    def _ping_with_next(self) -> None:
        connection = self._client.socket()
        if _MSG_MORE and type(connection) is socket.socket and not self._client.want_write():
            with suppress(OSError):
                if connection.send(_PING, _MSG_MORE) == len(_PING):  # Both share one TCP segment.
                    return
            self.abort()  # The socket's buffer is full, so the broker has stalled.
        else:
            self._client._send_simple_command(PINGREQ)

    def _written(self, info: MQTTMessageInfo) -> MQTTMessageInfo:
        if self._client.want_write():
            self.abort()  # The socket's buffer is full, so the broker has stalled.
        return info


@cache
def _expiry(seconds: int) -> Properties:
    """The properties are packed once, because paho takes longer than a choice does."""
    properties = Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
    properties.MessageExpiryInterval = seconds
    packed = properties.pack()  # type: ignore[no-untyped-call]
    object.__setattr__(properties, "pack", lambda: packed)
    return properties
