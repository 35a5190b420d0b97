"""Publishes and logs a headset's status when it changes, and only then."""

import logging
import time
from collections.abc import Callable

import msgspec

from service.messages import Envelope, Message, Status

logger = logging.getLogger(__name__)

_WARN_EVERY_S = 5.0


class StatusReporter:
    def __init__(self, envelope: Envelope, send: Callable[[Message], None]) -> None:
        self._envelope, self._send = envelope, send
        self._sent = b""
        self._logged: tuple[str, str | None] | None = None
        self._warned_at: dict[str, float] = {}

    def report(self, status: Status, log: bool = True) -> None:
        content = msgspec.json.encode(status)
        if content == self._sent:
            return
        self._sent = content
        self._send(self._envelope.wrap(status))
        if log and (status.state, status.detail) != self._logged:
            online = (
                f"Online: {status.stream!r}, {len(status.channels)} channels at "
                f"{status.nominal_rate or 0:g} Hz."
            )
            logger.info("%s: %s", self._envelope.headset, status.detail or online)
        self._logged = (status.state, status.detail)

    def warn(self, text: str) -> None:
        """A flood of bad input must not flood the log."""
        now, kind = time.monotonic(), text[:10]
        if now - self._warned_at.get(kind, -_WARN_EVERY_S) >= _WARN_EVERY_S:
            self._warned_at[kind] = now
            logger.warning("%s: %s", self._envelope.headset, text)
