"""Passes one headset's messages to the broker, the recorders and the page."""

import logging
from collections.abc import Callable, Iterable
from typing import TypeVar

from acquisition.files import Recorder
from acquisition.lsl.library import local_clock
from classifiers.core.decoder import Decision
from classifiers.quality.decoder import Quality
from service.messages import Message, Status
from service.mqtt.link import BrokerLink
from service.runtime.background import BackgroundQueue

logger = logging.getLogger(__name__)

T = TypeVar("T")


class Outbox:
    def __init__(self, link: BrokerLink, background: BackgroundQueue) -> None:
        self.recorders: list[Recorder] = []
        # Listeners are called on the loop, so they must not block.
        self.listeners: list[Callable[[Message], None]] = []
        self.on_decision: list[Callable[[Decision], object]] = []  # These hear of late ones too.
        self._link, self.background = link, background

    def send(self, message: Message, expires: float = 0.0) -> None:
        """A decision is not sent after `expires`."""
        payload = message.payload
        if isinstance(payload, Quality):
            payload.age_s = round(local_clock() - payload.t, 4)
        if isinstance(payload, Status):
            self._link.send_status(message)
        elif payload.published:
            body = message.encode()
            if isinstance(payload, Decision):
                life_s = expires - local_clock()
                self._link.send_decision(message, body, life_s)
                self.background.pause_briefly()
                _tell(self.on_decision, payload)
                if life_s <= 0:
                    return
            else:
                self._link.send(message, body)
            for recorder in self.recorders:
                recorder.decision(message.topic, body)
        _tell(self.listeners, message)


def _tell(listeners: Iterable[Callable[[T], object]], item: T) -> None:
    for listener in listeners:
        try:
            listener(item)
        except Exception:
            logger.exception("A listener failed to take a message. Please report this.")
