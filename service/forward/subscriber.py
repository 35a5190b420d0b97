"""Subscribes to a broker, and hands each message to the outputs once, and only while it is new."""

import asyncio
import logging
import time
from collections.abc import Collection, Sequence
from typing import Any, Protocol, TypeAlias

import aiomqtt
import msgspec

from acquisition.errors import UserError
from service.mqtt.client import MqttClient
from service.mqtt.connector import BrokerConnector, explain_failure
from service.mqtt.endpoint import Endpoint
from service.mqtt.recent import RecentIds

logger = logging.getLogger(__name__)

Fields: TypeAlias = dict[str, Any]

EVENT_KINDS = ("choice", "selection", "call", "alert", "gesture")
_SAME_TRIAL_S = 30.0
_ROUND_TRIPS = 4  # This many are made within the greatest age.


class ForwardTarget(Protocol):
    """An output of `forward`. It is given only the kinds of message that it names."""

    @property
    def kinds(self) -> Collection[str]: ...

    def send(self, headset: str, kind: str, fields: Fields) -> None: ...


class RepeatFilter:
    """Recognises an event that has come before, and the second answer to one trial."""

    def __init__(self) -> None:
        self._recent = RecentIds()
        self._last_choices: dict[str, tuple[Fields, float]] = {}

    def is_repeat(self, headset: str, kind: str, fields: Fields, now: float) -> bool:
        if kind not in EVENT_KINDS:
            return False
        identity = (headset, kind, str(fields.get("id") or (fields.get("seq"), fields.get("t"))))
        if self._recent.is_repeat(identity):
            return True
        return kind == "choice" and self._is_second_answer(headset, fields, now)

    def _is_second_answer(self, headset: str, choice: Fields, now: float) -> bool:
        """A question and the response marker of its trial each give a choice."""
        last, then = self._last_choices.pop(headset, ({}, now))
        same_question = choice.get("question") and choice["question"] == last.get("question")
        other_trigger = choice.get("trigger") != last.get("trigger")
        if same_question and other_trigger and now - then < _SAME_TRIAL_S:
            return last.get("answer") in ("yes", "no")
        self._last_choices[headset] = (choice, now)
        return False


class Forwarder:
    """Keeps a clean session with a broker, and connects again whenever it is lost.

    The clocks of the service and this program need not agree, so a message's age is bounded by
    round trips: whatever arrives behind the answer to a request left the broker after that request
    was made. A message that waited in the network, or for this process, is therefore dropped.
    """

    def __init__(
        self, endpoint: Endpoint, root: str, targets: Sequence[ForwardTarget], max_age_s: float
    ) -> None:
        """`root` is `<prefix>/<headset>`, where the headset may be `+`."""
        self._connector = BrokerConnector(endpoint, "forward-")
        self._root, self._targets, self._max_age_s = root, targets, max_age_s
        self._repeats = RepeatFilter()
        self._asked_at = _clocks()  # The last request that was answered was made at this time.
        self._problem: str | None = None

    async def run(self) -> None:
        """Forward until cancelled."""
        task = asyncio.current_task()
        # Before Python 3.12, aiomqtt's waits can swallow a cancellation.
        while not (task and task.cancelling()):
            client = None
            try:
                client = await self._connector.connect(None)
                await self._subscribe(client)
                while not (task and task.cancelling()):
                    await self._make_round_trip(client)
            except aiomqtt.MqttError as error:
                cause = "the connection was lost" if client else str(error)
                if (problem := explain_failure(self._connector.node, cause)) != self._problem:
                    logger.warning("%s", problem)
                    self._problem = problem
            finally:
                if client:
                    client.abort()
            await asyncio.sleep(self._connector.failed())

    async def _subscribe(self, client: MqttClient) -> None:
        kinds = sorted({kind for target in self._targets for kind in target.kinds})
        topics = [f"{self._root}/{kind}" for kind in kinds]
        client.deliver_to(self._receive)
        self._asked_at = _clocks()
        if refused := await client.subscribe_all(topics):
            refusal = f"The broker refused the subscription to {', '.join(refused)}."
            if refused == topics:
                raise UserError(f"{refusal} Allow it in the broker's access rules.")
            logger.warning("%s", refusal)
        self._connector.succeeded()
        self._problem = None
        logger.info("Forwarding %s from %s.", self._root, self._connector.node)

    async def _make_round_trip(self, client: MqttClient) -> None:
        await asyncio.sleep(min(self._max_age_s / _ROUND_TRIPS, 0.5))
        asked_at = _clocks()
        await client.unsubscribe(f"{self._root}/nothing")
        self._asked_at = asked_at

    def _receive(self, topic: str, body: bytes, retained: bool) -> None:
        *_, headset, kind = topic.split("/")
        if retained or not body:
            return
        try:
            fields = msgspec.json.decode(body, type=dict)
        except (msgspec.MsgspecError, UnicodeError, RecursionError):
            logger.warning("A message on %r is not a JSON object, and was ignored.", topic)
            return
        if self._repeats.is_repeat(headset, kind, fields, time.monotonic()):
            return
        for target in (each for each in self._targets if kind in each.kinds):
            age_s = max(now - then for now, then in zip(_clocks(), self._asked_at, strict=True))
            if age_s > self._max_age_s:
                if kind in EVENT_KINDS:
                    logger.warning("A %s was dropped, since it may be %.1f s old.", kind, age_s)
                return
            try:
                target.send(headset, kind, fields)
            except Exception as error:  # One bad message or output must not stop the others.
                logger.warning("A %s could not be passed on: %r.", kind, error)


def _clocks() -> tuple[float, float]:
    """The monotonic clock stands still while a laptop sleeps, and the wall clock can be set."""
    return time.monotonic(), time.time()
