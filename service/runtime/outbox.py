"""Where one headset's messages go: the broker, the recorders and the page."""

import asyncio
import logging
from collections.abc import Callable, Iterator

from acquisition.files import Recorder
from acquisition.lsl.library import local_clock
from classifiers.choice.payload import Choice
from classifiers.decoders.quality import Quality
from service.messages import Message, Status
from service.mqtt.link import Link

logger = logging.getLogger(__name__)

Listener = Callable[[Message], None]

# Long enough for the broker to pass a choice on before the other decoders take the processor.
_GIVE_WAY_S = 0.002


class Outbox:
    def __init__(
        self, link: Link, recorders: list[Recorder], on_failure: Callable[[], None]
    ) -> None:
        self.listeners: list[Listener] = []  # called on the loop, so they must not block
        self._link, self._recorders, self._on_failure = link, recorders, on_failure
        self._loop = asyncio.get_running_loop()
        self._rest: tuple[Iterator[Message], float] | None = None

    def drain(self, messages: Iterator[Message], expires: float, give_way: bool = True) -> None:
        """Take messages from the engine, which computes each as it is taken.

        A choice among them is not sent after `expires`. What follows a choice waits a moment.
        """
        try:
            for message in messages:
                self.send(message, expires)
                if give_way and isinstance(message.payload, Choice):
                    self._rest = (messages, expires)
                    self._loop.call_later(_GIVE_WAY_S, self.finish)
                    return
        except Exception:
            logger.exception("A decoder failed. Please report this.")
            self._on_failure()

    def finish(self) -> None:
        """Must come before the engine is fed again."""
        if rest := self._rest:
            self._rest = None
            self.drain(*rest, give_way=False)

    def send(self, message: Message, expires: float = 0.0) -> None:
        payload = message.payload
        if isinstance(payload, Quality):
            payload.age_s = round(local_clock() - payload.t, 4)
        if isinstance(payload, Status):
            self._link.send_status(message)
        elif payload.published:
            body = message.encode()
            if isinstance(payload, Choice):
                life_s = expires - local_clock()
                self._link.send_choice(message, body, life_s)
                if life_s <= 0:
                    return
            else:
                self._link.send(message, body)
            for recorder in self._recorders:
                recorder.decision(message.topic, body)
        for listener in self.listeners:
            try:
                listener(message)
            except Exception:
                logger.exception("The page failed to take a message. Please report this.")
