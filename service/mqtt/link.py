"""One headset's connection to the broker. Each has its own, so each has its own last will."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import aiomqtt
import msgspec
from paho.mqtt.client import MQTTMessageInfo

from service.messages import Ask, Drops, Envelope, Message, Status
from service.mqtt import home_assistant
from service.mqtt.client import MqttClient
from service.mqtt.connector import BrokerConnector, explain_failure
from service.mqtt.contract import decision_kinds
from service.mqtt.election import LAST_WILL_DETAIL, LeaderElection, Probe
from service.mqtt.endpoint import Endpoint
from service.mqtt.refusals import BrokerRefusals

logger = logging.getLogger(__name__)

_MOST_PENDING = 256  # At most this many decisions wait for the broker; the oldest expire.
_TIME_TO_CONFIRM_S = 0.05
_STEP_S = 0.05
_CHECK_NODE_EVERY_S = 1.0
_ECHO_WITHIN_S = 5.0
_REPEAT_AFTER_S = 0.1  # A flood of probes repeats the status only this often.


class BrokerLink:
    """Publishes one headset's messages and receives its questions.

    Sending never waits. Without a broker, decisions are held until they expire, the latest status
    is kept, and everything else is dropped and counted. No decision is ever sent twice. While
    another instance serves the headset, nothing is sent and no question is taken.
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
        # This is called for each decision that was sent and not refused.
        self.on_sent: Callable[[Message], None] = lambda _: None
        self.problem: str | None = None  # This says why the link is down, or what is refused.
        self._envelope, self._drops, self._on_ask = envelope, drops, on_ask
        self._home_assistant = announce_to_home_assistant
        self._connector = BrokerConnector(endpoint)
        self._election = LeaderElection(endpoint.embedded)
        self._loop = asyncio.get_running_loop()
        self._client: MqttClient | None = None
        self._pending: deque[tuple[Message, bytes, float]] = deque()
        self._status: Message | None = None
        self._refusals = BrokerRefusals(envelope.topic(Ask.kind))
        self._logged: set[str] = set()  # Each problem is logged once in an outage.
        self._repeated_at = 0.0
        self._ended = False

    @property
    def connected(self) -> bool:
        return self._publisher is not None

    @property
    def held_back(self) -> bool:
        return self._election.held_back

    @property
    def _publisher(self) -> MqttClient | None:
        return self._client if self._election.claimed else None

    @property
    def _stopping(self) -> bool:
        """Before Python 3.12, aiomqtt's waits can swallow a cancellation."""
        task = asyncio.current_task()
        return self._ended or bool(task and task.cancelling())

    def send(self, message: Message, body: bytes) -> None:
        if client := self._publisher:
            client.send(message.topic, body)
        elif not self.held_back:
            self._drops.dropped_messages += 1

    def send_decision(self, message: Message, body: bytes, life_s: float) -> None:
        """The decision reaches the broker within `life_s`, or not at all."""
        if self.held_back:
            return
        if life_s < _TIME_TO_CONFIRM_S:
            self._drops.expired_choices += 1
        elif self._election.is_leader and (client := self._client):
            info = client.send_expiring(message.topic, body, life_s, lambda: self.on_sent(message))
            self._loop.call_later(life_s, self._confirm, client, info, message)
        else:
            self._pending.append((message, body, self._loop.time() + life_s))
            self.expire()

    def send_status(self, message: Message) -> None:
        self._status = message
        self._repeat_status()

    def expire(self) -> None:
        now = self._loop.time()
        while self._pending and (self._pending[0][2] <= now or len(self._pending) > _MOST_PENDING):
            self._pending.popleft()
            self._drops.expired_choices += 1

    async def run(self) -> None:
        while not self._stopping:
            client, delay = None, 0.0
            try:
                # A standby instance must not mark the headset `offline` when it dies.
                will = None if self.held_back else self._last_will()
                client = await self._connector.connect(will)
                await self._run_connection(client)
                if not self._stopping:
                    await client.leave()
            except aiomqtt.MqttError as error:
                cause = "the connection was lost" if self._client else str(error)
                self._report(explain_failure(self._connector.node, cause))
                delay = self._connector.failed()
            finally:
                self._client = None
                self._election.disconnect()
                if client:
                    client.abort()
            await asyncio.sleep(delay)

    async def publish_offline(self, status: Message) -> None:
        """Call this before cancelling `run`. If it fails, the last will says the same."""
        with suppress(TimeoutError):
            async with asyncio.timeout(1):
                while self._pending and self._client:  # noqa: ASYNC110 (a claim is settling)
                    await asyncio.sleep(_STEP_S)
        client, claimed = self._client, self._election.claimed
        # Nothing may be published after the `offline` status.
        self._client, self._status, self._ended = None, None, True
        if client:
            with suppress(aiomqtt.MqttError):
                if claimed:
                    await client.send_and_wait(status.topic, self._encode_status(status), 1, True)
                await client.leave()

    async def _run_connection(self, client: MqttClient) -> None:
        """Serve until the instance enters or leaves standby, which changes its last will."""
        held_back = self.held_back
        await self._subscribe(client)
        self._client, client.on_puback = client, self._on_puback
        self._connector.succeeded()
        self._election.connect(self._loop.time())
        reading = asyncio.create_task(self._read(client))
        check_at = self._loop.time()
        try:
            while not (reading.done() or self._stopping) and self.held_back == held_back:
                if self.endpoint.other_nodes and self._loop.time() >= check_at:
                    # Keep-alive would take 10 s to notice a node that has fallen silent.
                    await self._check_node(client, reading)
                    check_at = self._loop.time() + _CHECK_NODE_EVERY_S
                wait_s = _CHECK_NODE_EVERY_S if self._election.is_leader else _STEP_S
                await asyncio.wait([reading], timeout=wait_s)
                if self._client and not (reading.done() or len(client.messages)):
                    self._step(client)
            if reading.done():
                reading.result()
        finally:
            if not reading.cancel():
                reading.exception()

    async def _check_node(self, client: MqttClient, reading: asyncio.Task[None]) -> None:
        round_trip = asyncio.create_task(client.unsubscribe(self._envelope.topic("nothing")))
        try:
            await asyncio.wait([round_trip, reading], return_when=asyncio.FIRST_COMPLETED)
        finally:
            if not round_trip.cancel():
                round_trip.result()

    async def _subscribe(self, client: MqttClient) -> None:
        """Two requests are made, so that a retained status arrives before the second's answer."""
        ask, status, probe = (self._envelope.topic(each.kind) for each in (Ask, Status, Probe))
        others = [ask, probe] + [home_assistant.STATUS_TOPIC] * self._home_assistant
        refused = await client.subscribe_all([status]) + await client.subscribe_all(others)
        self._refusals.subscriptions = refused

    def _on_puback(self, topic: str, refusal: str | None) -> None:
        if refusal and topic.rpartition("/")[2] in decision_kinds():
            self._drops.refused_choices += 1
        if refusal == self._refusals.messages.get(topic):
            return
        self._logged.discard(self._refusals.explanation or "")
        self._refusals.note_message(topic, refusal)
        if self._publisher:
            self._report(self._refusals.explanation)
            self._repeat_status()

    async def _read(self, client: MqttClient) -> None:
        held_back, topic = self.held_back, self._envelope.topic
        async for inbound in client.messages:
            name, body, now = inbound.topic.value, bytes(inbound.payload), self._loop.time()
            if name == topic(Ask.kind):
                if not self.held_back:
                    self._on_ask(body, inbound.retain)
            elif name == topic(Status.kind):
                # Another's claim, or an earlier connection's will, must not be the last word.
                if self._election.on_status(body, inbound.retain, now):
                    self._repeat_status()
                if self.held_back:
                    self._hold_back()
                    if not held_back:
                        return
            elif name == topic(Probe.kind):
                if not inbound.retain and now > self._repeated_at + _REPEAT_AFTER_S:
                    self._repeated_at = now
                    self._repeat_status()
            elif body == b"online":
                self._announce()

    def _step(self, client: MqttClient) -> None:
        headset = self._envelope.headset
        match self._election.step(self._loop.time()):
            case "probe":
                probe = self._envelope.wrap(Probe())
                client.send(probe.topic, probe.encode())
            case "take over":
                logger.info("%s: the other instance is gone; taking over.", headset)
            case "claim":
                if self.problem:
                    logger.info("%s: connected to %s.", headset, self._connector.node)
                self._logged.clear()
                self._report(self._refusals.explanation)
                self._announce()
                self._loop.call_later(_ECHO_WITHIN_S, self._check_echo, client)
            case "lead":
                held, self._pending = self._pending, deque()
                for message, body, expires in held:
                    self.send_decision(message, body, expires - self._loop.time())

    def _hold_back(self) -> None:
        self._pending.clear()
        self._report(
            f"Another instance already serves the headset {self._envelope.headset!r} on "
            f"{self.endpoint}, so this one holds back, and takes over if that one stops. "
            "To run both, give this one another id with --headset."
        )

    def _announce(self) -> None:
        if self._home_assistant and (client := self._publisher):
            for topic, body in home_assistant.discovery(self._envelope):
                client.send(topic, body, qos=1, retain=True)
        self._repeat_status()

    def _repeat_status(self) -> None:
        if self._status and (client := self._publisher):
            client.send(self._status.topic, self._encode_status(self._status), qos=1, retain=True)

    def _encode_status(self, message: Message) -> bytes:
        status = message.payload
        assert isinstance(status, Status)
        refusal = self._refusals.explanation if status.state != "offline" else None
        detail = " ".join(filter(None, (status.detail, refusal))) or None
        signed = msgspec.structs.replace(status, instance=self._election.instance, detail=detail)
        return msgspec.json.encode(signed)

    def _last_will(self) -> aiomqtt.Will:
        status = Status(headset=self._envelope.headset, state="offline", detail=LAST_WILL_DETAIL)
        return aiomqtt.Will(self._envelope.topic(Status.kind), msgspec.json.encode(status), 1, True)

    def _confirm(self, client: MqttClient, info: MQTTMessageInfo, message: Message) -> None:
        if not client.was_acknowledged(info):
            self._drops.unconfirmed_choices += 1
            self.on_sent(message)  # It may have arrived.
            client.abort()

    def _check_echo(self, client: MqttClient) -> None:
        """Mosquitto's access rules grant every subscription, and then withhold in silence."""
        if client is self._publisher and not (self._election.echoed or self._refusals.explanation):
            logger.warning(
                "%s: our own status does not come back from %s. Its access rules must let this "
                "user read and write %s, or answers, questions or a second instance go unheard.",
                *(self._envelope.headset, self._connector.node, self._envelope.topic("#")),
            )

    def _report(self, problem: str | None) -> None:
        if problem and problem not in self._logged and self._status:
            self._logged.add(problem)
            logger.warning("%s: %s", self._envelope.headset, problem)
        self.problem = problem
