"""One headset's connection to the broker. Each has its own, so each has its own last will."""

import asyncio
import logging
import secrets
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import aiomqtt
import msgspec
from paho.mqtt.client import MQTT_ERR_SUCCESS, MQTTMessageInfo

from service.messages import Ask, Drops, Envelope, Message, Status
from service.mqtt import home_assistant
from service.mqtt.client import Client
from service.mqtt.endpoint import Endpoint

logger = logging.getLogger(__name__)

_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.1, 2.0
_MOST_HELD = 256  # choices that wait for the broker; the oldest give way
_TIME_TO_CONFIRM_S = 0.05


class Link:
    """Sending never waits. Without a broker, choices are held until they expire, the latest
    status is kept, and everything else is dropped and counted. No choice is ever sent twice.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        envelope: Envelope,
        drops: Drops,
        on_ask: Callable[[bytes, bool], None],
        announce_to_home_assistant: bool = False,
    ) -> None:
        self.endpoint = endpoint
        self.problem: str | None = None  # why it is not connected
        self._envelope, self._drops, self._on_ask = envelope, drops, on_ask
        self._home_assistant = announce_to_home_assistant
        self._identifier = f"ayenay-{secrets.token_hex(8)}"
        self._loop = asyncio.get_running_loop()
        self._client: Client | None = None
        self._held: deque[tuple[Message, bytes, float]] = deque()
        self._status: Message | None = None

    @property
    def connected(self) -> bool:
        return self._client is not None

    def send(self, message: Message, body: bytes) -> None:
        if self._client:
            self._client.send(message.topic, body)
        else:
            self._drops.dropped_messages += 1

    def send_choice(self, message: Message, body: bytes, life_s: float) -> None:
        """It reaches the broker within `life_s`, or not at all."""
        if life_s < _TIME_TO_CONFIRM_S:
            self._drops.expired_choices += 1
        elif client := self._client:
            client.send_ping()
            info = client.send(message.topic, body, qos=1)
            self._loop.call_later(life_s, self._confirm, client, info)
        else:
            self._held.append((message, body, self._loop.time() + life_s))
            self.expire()

    def send_status(self, message: Message) -> None:
        self._status = message
        if self._client:
            self._client.send(message.topic, message.encode(), qos=1, retain=True)

    def expire(self) -> None:
        now = self._loop.time()
        while self._held and (self._held[0][2] <= now or len(self._held) > _MOST_HELD):
            self._held.popleft()
            self._drops.expired_choices += 1

    async def run(self) -> None:
        delay = _FIRST_RETRY_S
        while True:
            will = aiomqtt.Will(self._envelope.topic(Status.kind), self._last_will(), 1, True)
            client = Client(self.endpoint, self._identifier, will)
            try:
                await client.__aenter__()
                await self._converse(client)
            except aiomqtt.MqttError as error:
                if self._client:
                    delay = _FIRST_RETRY_S
                self._report(error)
            finally:
                self._client = None
                client.abort()
            await asyncio.sleep(delay)
            delay = min(2 * delay, _LONGEST_RETRY_S)

    async def say_goodbye(self, status: Message) -> None:
        """Call before cancelling `run`. If it fails, the last will says the same."""
        client, self._client, self._status = self._client, None, None  # nothing may follow it
        if client:
            with suppress(aiomqtt.MqttError):
                await client.publish(status.topic, status.encode(), qos=1, retain=True, timeout=1)
                await client.__aexit__(None, None, None)

    async def _converse(self, client: Client) -> None:
        ask, status = self._envelope.topic(Ask.kind), self._envelope.topic(Status.kind)
        topics = [ask, status] + [home_assistant.STATUS_TOPIC] * self._home_assistant
        await client.subscribe([(topic, 1) for topic in topics])
        self._client = client
        if self.problem:
            logger.info("%s: connected to %s.", self._envelope.headset, self.endpoint)
        self.problem = None
        self._announce(client)
        held, self._held = self._held, deque()
        for message, body, expires in held:
            self.send_choice(message, body, expires - self._loop.time())
        async for inbound in client.messages:
            if inbound.topic.value == ask:
                self._on_ask(bytes(inbound.payload), inbound.retain)
            elif inbound.topic.value == status:
                self._contradict_stale_will(bytes(inbound.payload), inbound.retain)
            elif inbound.payload == b"online":
                self._announce(client)

    def _announce(self, client: Client) -> None:
        if self._home_assistant:
            for topic, body in home_assistant.discovery(self._envelope):
                client.send(topic, body, qos=1, retain=True)
        if self._status:
            self.send_status(self._status)

    def _contradict_stale_will(self, body: bytes, retained: bool) -> None:
        """An earlier connection's will can arrive after we are back."""
        if self._status and not retained and body == self._last_will():
            self.send_status(self._status)

    def _last_will(self) -> bytes:
        detail = "The service died or lost its connection."
        will = Status(headset=self._envelope.headset, state="offline", detail=detail)
        return msgspec.json.encode(will)

    def _confirm(self, client: Client, info: MQTTMessageInfo) -> None:
        if info.rc != MQTT_ERR_SUCCESS or not info.is_published():
            self._drops.unconfirmed_choices += 1
            client.abort()

    def _report(self, error: aiomqtt.MqttError) -> None:
        cause = "the connection was lost" if self._client else str(error)
        problem = f"No broker at {self.endpoint}: {cause}. Trying again."
        if "authorized" in cause or "password" in cause:
            problem = f"{self.endpoint} refused the user name or password ({cause}). Trying again."
        if problem != self.problem and self._status:
            logger.warning("%s: %s", self._envelope.headset, problem)
        self.problem = problem
