"""An MQTT client that asks questions and hands over typed messages."""

import asyncio
import logging
import os
import secrets
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self, TypeVar, overload
from weakref import WeakSet

import aiomqtt
import msgspec

from acquisition.errors import UserError
from classifiers.core.decoder import Decision, Payload
from service.client.message_queue import MessageQueue
from service.client.messages import (
    RECEIVED,
    AnyMessage,
    Choice,
    Selection,
    Status,
    checked_types,
    parse,
)
from service.messages import DEFAULT_HEADSET, DEFAULT_PREFIX, Ask, AskError, topic_root
from service.mqtt.asks import encode_ask
from service.mqtt.client import MqttClient
from service.mqtt.connector import BrokerConnector
from service.mqtt.endpoint import endpoint_of
from service.mqtt.recent import RecentIds
from service.settings.definition import DEFAULT_BROKER_LISTEN, ServiceSettings

logger = logging.getLogger(__name__)

M = TypeVar("M", bound=AnyMessage)

_CONFIRM_WITHIN_S = 10.0
_STATUS_WAIT_S = 5.0


class Client:
    """One connection to the broker, for one headset. Use it in `async with`.

    The session is clean, so no broker stores an answer to deliver it late. A lost connection
    raises `ConnectionError`. `headset="+"` listens to every headset, and cannot ask.
    """

    def __init__(
        self,
        broker: str = f"mqtt://{DEFAULT_BROKER_LISTEN}",
        *,
        headset: str = DEFAULT_HEADSET,
        prefix: str = DEFAULT_PREFIX,
        username: str | None = None,
        password: str | None = None,
        ca_file: str | os.PathLike[str] | None = None,
    ) -> None:
        self._headset, self._root = headset, topic_root(headset, prefix)
        trusted = os.fspath(ca_file) if ca_file else None
        endpoint = endpoint_of(ServiceSettings(broker=broker, username=username, ca_file=trusted))
        if password:
            endpoint = replace(endpoint, username=endpoint.username or "ayenay", password=password)
        self._endpoint = endpoint
        self._mqtt: MqttClient | None = None
        self._receiver: asyncio.Task[None] | None = None
        self._refused: list[str] = []  # The broker refused to subscribe to these topics.
        self._ask_refusal: str | None = None
        self._sending = asyncio.Lock()  # A PUBACK must belong to the one question being sent.
        self._listeners: WeakSet[MessageQueue] = WeakSet()
        self._statuses: dict[str, Status] = {}
        self._recent = RecentIds()

    async def __aenter__(self) -> Self:
        self._statuses.clear()
        try:
            connector = BrokerConnector(self._endpoint, "asker-", most_inbound=0)  # 0 is no limit.
            self._mqtt = mqtt = await connector.connect(None)
            self._refused = await mqtt.subscribe_all([*map(self._topic, RECEIVED.values())], qos=1)
        except BaseException as error:
            await self.__aexit__()
            if not isinstance(error, aiomqtt.MqttError):
                raise
            raise ConnectionError(
                f"Cannot use the broker {self._endpoint}: {error}. Start `ayenay serve`, or check "
                "the address, the user name and the password."
            ) from error
        if self._refused:
            logger.warning("The broker refused the subscription to %s.", ", ".join(self._refused))
        mqtt.on_puback = self._on_puback
        self._receiver = asyncio.create_task(self._receive(mqtt))
        return self

    async def __aexit__(self, *_: object) -> None:
        mqtt = self._mqtt
        self._end(StopAsyncIteration())
        if self._receiver:
            self._receiver.cancel()
        if mqtt:
            try:
                with suppress(aiomqtt.MqttError):
                    await mqtt.leave()
            finally:
                mqtt.abort()

    @overload
    async def ask(
        self,
        text: str = "",
        *,
        way: str | None = None,
        options: None = None,
        opposite: str | None = None,
        timeout: float | None = 180.0,  # noqa: ASYNC109
    ) -> Choice: ...
    @overload
    async def ask(
        self,
        text: str = "",
        *,
        way: str | None = None,
        options: Sequence[str],
        opposite: str | None = None,
        timeout: float | None = 180.0,  # noqa: ASYNC109
    ) -> Selection: ...
    async def ask(
        self,
        text: str = "",
        *,
        way: str | None = None,
        options: Sequence[str] | None = None,
        opposite: str | None = None,
        timeout: float | None = 180.0,  # noqa: ASYNC109 (a caller who forgets must not hang)
    ) -> Choice | Selection:
        """Ask a question, and return its one answer, which may be unsure.

        With `way` it is asked in rounds, on the page. With `options` the answer is a `Selection`.
        With `opposite`, both questions are asked, and their answers must agree. Raises `UserError`
        if the question is refused, `TimeoutError` after `timeout` seconds, and `ConnectionError`
        if the broker or the service is gone.
        """
        if self._headset == "+":
            raise UserError("A question goes to one headset. Give Client that headset's id.")
        id = secrets.token_hex(8)
        body = encode_ask(id=id, text=text, way=way, options=options, opposite=opposite)
        wanted = Selection if options else Choice
        self._check_subscribed([wanted])
        async with asyncio.timeout(timeout):
            await self._until_served()
            replies = self._listen((Choice, Selection, Status, AskError))
            async with self._sending:
                await self._send(body)
            async for reply in replies:
                if isinstance(reply, Status) and reply.state == "offline":
                    raise ConnectionError(f"{self._root} went offline before it answered.")
                if isinstance(reply, AskError) and reply.question_id == id:
                    raise UserError(f"{self._root} refused the question. {reply.detail}")
                if isinstance(reply, Choice | Selection) and _answers(reply, id):
                    if not isinstance(reply, wanted):
                        raise UserError(f"{self._root} is too old a release to know options.")
                    return reply
        raise ConnectionError("The client was closed before the answer came.")

    @overload
    def messages(self) -> AsyncIterator[AnyMessage]: ...
    @overload
    def messages(self, only: type[M], /) -> AsyncIterator[M]: ...
    @overload
    def messages(self, *only: type[AnyMessage]) -> AsyncIterator[AnyMessage]: ...
    def messages(self, *only: type[Any]) -> AsyncIterator[Any]:
        """The present status, and every message from this call on, each once.

        `only` picks types, such as `ayenay.Choice`.
        """
        types = checked_types(only)
        if only or all(self._topic(each) in self._refused for each in types):
            self._check_subscribed(types)
        return self._listen(types)

    def _check_subscribed(self, types: Iterable[type[Payload]]) -> None:
        if refused := [topic for topic in map(self._topic, types) if topic in self._refused]:
            raise ConnectionError(
                f"The broker refused the subscription to {', '.join(refused)}. "
                "Allow it in the broker's access rules."
            )

    def _listen(self, types: tuple[type[Payload], ...]) -> MessageQueue:
        self._connected()
        listener = MessageQueue(types)
        for status in self._statuses.values():
            listener.put(status)
        self._listeners.add(listener)
        return listener

    def _topic(self, payload: type[Payload] | type[Ask]) -> str:
        return f"{self._root}/{payload.kind}"

    def _on_puback(self, topic: str, refusal: str | None) -> None:
        self._ask_refusal = refusal

    def _connected(self) -> MqttClient:
        if self._mqtt is None:
            raise ConnectionError("Not connected. Use `async with ayenay.Client() as client`.")
        return self._mqtt

    async def _until_served(self) -> None:
        """Nobody would answer a question to a headset that no service has."""
        try:
            async with asyncio.timeout(_STATUS_WAIT_S):
                async for status in self.messages(Status):
                    if status.state != "offline":
                        return
        except TimeoutError:
            raise ConnectionError(
                f"No service is online for {self._root}. Start `ayenay serve`, or check the "
                "prefix and the headset's id. That of `ayenay demo` is `demo`."
            ) from None

    async def _send(self, question: bytes) -> None:
        """Returns also when the connection ends, which the listeners are then told."""
        mqtt, topic = self._connected(), self._topic(Ask)
        assert self._receiver
        self._ask_refusal = None
        sending = asyncio.create_task(mqtt.send_and_wait(topic, question, _CONFIRM_WITHIN_S))
        try:
            # aiomqtt would go on waiting for a dead broker's acknowledgement.
            await asyncio.wait((sending, self._receiver), return_when=asyncio.FIRST_COMPLETED)
            if sending.done():
                sending.result()
        except aiomqtt.MqttError as error:
            raise ConnectionError(f"The broker did not confirm the question: {error}.") from error
        finally:
            sending.cancel()
        if self._ask_refusal:
            raise ConnectionError(
                f"The broker refused the question on {topic} ({self._ask_refusal}). "
                "Allow it in the broker's access rules."
            )

    async def _receive(self, mqtt: MqttClient) -> None:
        try:
            async for received in mqtt.messages:
                if message := self._fresh(received):
                    for listener in self._listeners:
                        listener.put(message)
        except aiomqtt.MqttError as error:
            mqtt.abort()
            self._end(ConnectionError(f"The connection to {self._endpoint} was lost: {error}."))

    def _fresh(self, received: aiomqtt.Message) -> Payload | None:
        *_, headset, kind = received.topic.value.split("/")
        if not received.payload or (received.retain and kind != Status.kind):
            return None  # the service retains nothing else, so it may be old
        try:
            message = parse(kind, received.payload)
        except (ValueError, RecursionError, msgspec.MsgspecError) as error:
            logger.warning("A message on %r was ignored: %s", received.topic.value, error)
            return None
        message.headset = headset  # the broker guards the topic, not the body
        if isinstance(message, Status):
            repeated = self._statuses.get(headset) == message
            self._statuses[headset] = message
            return None if repeated else message
        if isinstance(message, Decision) and self._recent.is_repeat((headset, message.id)):
            return None
        return message

    def _end(self, why: Exception) -> None:
        self._mqtt = None
        for listener in self._listeners:
            listener.end(why)


def _answers(result: Choice | Selection, id: str) -> bool:
    """A response marker in the same trial gives a second choice with the question's id."""
    from_marker = isinstance(result, Choice) and result.trigger != "question"
    return not from_marker and result.question is not None and result.question.id == id
