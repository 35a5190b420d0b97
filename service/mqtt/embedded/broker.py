"""amqtt's broker, with its admission and delivery replaced.

This is the only module that overrides amqtt's private methods.
"""

import asyncio
import time
from contextlib import suppress
from typing import Any

from amqtt.adapters import BufferReader, StreamWriterAdapter
from amqtt.broker import Broker
from amqtt.errors import MQTTError
from amqtt.mqtt.connack import NOT_AUTHORIZED, UNACCEPTABLE_PROTOCOL_VERSION, ConnackPacket
from amqtt.mqtt.packet import MQTTFixedHeader
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler

from service.mqtt.contract import decision_kinds
from service.mqtt.deadlines import ExpiringPayload, split_deadline
from service.mqtt.embedded.access import AccessControl, Role
from service.mqtt.embedded.client_socket import ClientSocket
from service.settings.network import Address

_MQTT_3_1_1 = b"\0\4MQTT\4"
_CONNECT_WITHIN_S = 10.0
_SHORTEST_OUTAGE_S = 1.0  # TCP needs this long to resend a lost packet or two
_TURNS_PER_MESSAGE = 10  # amqtt takes about three turns of the event loop for a message.
_DECISIONS = tuple(f"/{kind}" for kind in decision_kinds())
_FROM_CONNECT = ("will_flag", "will_topic", "will_message", "will_qos", "will_retain")


class _Handler(BrokerProtocolHandler):  # type: ignore[misc]
    reader: ClientSocket
    longest_outage_s: float
    _disconnect_packet: object = None

    async def handle_disconnect(self, disconnect: object) -> None:
        """amqtt would discard what the client had published and is still queued."""
        # amqtt also calls this at the end of the stream, without a packet.
        self._disconnect_packet = self._disconnect_packet or disconnect
        queue = self.session.delivered_message_queue
        for _ in range(_TURNS_PER_MESSAGE * queue.qsize()):
            await asyncio.sleep(0)
            if queue.empty():
                break
        await super().handle_disconnect(self._disconnect_packet)

    async def mqtt_publish(self, topic: str, data: bytes, qos: int, retain: bool) -> None:
        backed_up = self.reader.backed_up
        if isinstance(data, ExpiringPayload):
            if backed_up or time.monotonic() > data.expires:
                return
            if topic.endswith(_DECISIONS):
                self.reader.limit_delivery(self.longest_outage_s)
            qos = min(qos, 1)
        await super().mqtt_publish(topic, data, qos, retain)


class GuardedBroker(Broker):  # type: ignore[misc]
    """A session's id is `<role>/<client id>`, so no guest can take over one of the service's."""

    def __init__(self, address: Address, access: AccessControl, max_age_s: float) -> None:
        listeners = {"default": {"type": "tcp", "bind": str(address)}}
        super().__init__({"listeners": listeners, "plugins": {}})
        self._address, self._access, self._max_age_s = address, access, max_age_s
        self._connections: dict[str, ClientSocket] = {}  # by session id

    async def _create_server_instance(self, listener_name: str, *_: object) -> asyncio.Server:
        """amqtt insists on SO_REUSEADDR, with which Windows lets two servers share a port."""
        return await asyncio.start_server(
            lambda reader, writer: self._serve(reader, writer, listener_name),
            self._address.host,
            self._address.port,
        )

    async def _serve(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str
    ) -> None:
        connection, outbound = ClientSocket(reader, writer), StreamWriterAdapter(writer)
        # A client that breaks the protocol or vanishes is its own problem, not the log's.
        with suppress(Exception, asyncio.CancelledError):
            try:
                connection.limit_silence(_CONNECT_WITHIN_S)
                handler, session = await self._admit(connection, outbound)
                try:
                    await self._handle_client_session(
                        connection, outbound, session, handler, None, listener_name
                    )
                finally:
                    await self._release(connection, handler, session)
            finally:
                connection.limit_silence(0)
                connection.ended.set()
                writer.close()

    async def _admit(self, connection: ClientSocket, outbound: Any) -> tuple[_Handler, Any]:
        """Nothing is touched until the password has passed."""
        header = await MQTTFixedHeader.from_stream(connection)
        body = await connection.read(header.remaining_length)
        if not body.startswith(_MQTT_3_1_1):  # amqtt would misread MQTT 5, and wait for more
            await ConnackPacket.build(0, UNACCEPTABLE_PROTOCOL_VERSION).to_stream(outbound)
            raise MQTTError("another protocol")
        connect = BufferReader(bytes(header.to_bytes()) + body)
        handler, session = await _Handler.init_from_connect(connect, outbound, self.plugins_manager)
        if not (role := self._access.role(session.password)):
            await ConnackPacket.build(0, NOT_AUTHORIZED).to_stream(outbound)
            raise MQTTError("wrong password")
        handler.longest_outage_s = max(self._max_age_s, _SHORTEST_OUTAGE_S)
        connection.limit_silence(1.5 * session.keep_alive)
        session.keep_alive = 0  # amqtt's own keep-alive timer does nothing.
        session.client_id = id = f"{role}/{session.client_id}"
        while earlier := self._connections.get(id):
            earlier.reset()
            await earlier.ended.wait()
        if role == "own" and session.will_topic:
            for topic in self._access.reserve_headset(session.will_topic.rpartition("/")[0]):
                self.retained_messages.pop(topic, None)
        if session.clean_session or id not in self.sessions:
            await self._delete_session(id)
        else:
            session = _resumed(self.sessions[id][0], session)
        self._connections[id] = connection
        return handler, session

    async def _authenticate(self, *_: object) -> bool:
        return True  # `_admit` has checked the password.

    async def _release(self, connection: ClientSocket, handler: _Handler, session: Any) -> None:
        """amqtt leaves a session connected when it drops the client for a bad packet."""
        try:
            if session.transitions.is_connected():
                session.transitions.disconnect()
                connection.reset()
                await handler.stop()
            if session.clean_session:
                await self._delete_session(session.client_id)
        finally:
            del self._connections[session.client_id]

    async def _session_monitor(self) -> None:
        """amqtt's monitor could remove a newer session of the same id; `_release` replaces it."""

    async def _broadcast_message(
        self, session: Any, topic: str, data: bytes, force_qos: int | None = None
    ) -> None:
        """Every publication and last will comes through here."""
        role, client_id = _identity(session)
        if not self._access.may_publish(role, topic):
            return
        if role == "own" and (with_deadline := split_deadline(data)):
            data = with_deadline
        elif self._access.is_expiring(client_id, topic):
            data = ExpiringPayload.until(data, time.monotonic() + self._max_age_s)
        if isinstance(data, ExpiringPayload) and self._connections[session.client_id].broken:
            return  # The sender has given the message up, as a link does when the broker stalls.
        await super()._broadcast_message(session, topic, data, force_qos)

    async def retain_message(self, session: Any, topic: str, data: bytes, qos: int) -> None:
        role, client_id = _identity(session)
        if role == "own":
            # Home Assistant's discovery topics say where answers come from, so guests must not
            # write them.
            self._access.reserve(topic)
        stale = topic.endswith(_DECISIONS) and self._access.is_expiring(client_id, topic)
        if self._access.may_publish(role, topic) and not stale:
            await super().retain_message(session, topic, data, qos)

    async def _retain_broadcast_message(self, broadcast: dict[str, Any], *rest: object) -> None:
        """Stores a message for a subscriber who is away."""
        if not isinstance(broadcast["data"], ExpiringPayload):
            await super()._retain_broadcast_message(broadcast, *rest)

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Any
    ) -> None:
        """amqtt would send a new client the retained messages of everyone else's filters."""
        if any(owner is session for owner, _ in self._subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


def _identity(session: Any) -> tuple[Role, str]:
    role, client_id = session.client_id.split("/", 1)
    return role, client_id


def _resumed(stored: Any, fresh: Any) -> Any:
    for name in _FROM_CONNECT:
        setattr(stored, name, getattr(fresh, name))
    for packet_id, unacknowledged in list(stored.inflight_out.items()):
        if isinstance(unacknowledged.data, ExpiringPayload):
            del stored.inflight_out[packet_id]
    stored.parent = 1  # CONNACK's "session present"
    return stored
