"""Limits on what comes in from outside."""

import logging
import time

from acquisition.errors import UserError
from acquisition.limits import MAX_ASKS_PER_SECOND, MAX_MARKERS_PER_SECOND
from service.messages import Drops

logger = logging.getLogger(__name__)

_WARN_EVERY_S = 5.0


class InboundLimits:
    """Limits one headset's markers and questions, and counts what is refused."""

    def __init__(self, headset: str, drops: Drops) -> None:
        self._headset, self._drops = headset, drops
        self._markers = RateLimit(MAX_MARKERS_PER_SECOND)
        self._asks = RateLimit(MAX_ASKS_PER_SECOND)
        self._replies = RateLimit(2 * MAX_ASKS_PER_SECOND)
        self._warned_at: dict[str, float] = {}

    def admits_marker(self) -> bool:
        if not (allowed := self._markers.allows(time.monotonic())):
            self.refuse_marker(f"Markers beyond {MAX_MARKERS_PER_SECOND} a second are dropped.")
        return allowed

    def admit_ask(self) -> None:
        if not self._asks.allows(time.monotonic()):
            raise UserError(f"More than {MAX_ASKS_PER_SECOND} questions a second were asked.")

    def refuse_marker(self, why: str) -> None:
        self._drops.refused_markers += 1
        self.warn(why)

    def refuse_ask(self, why: str) -> bool:
        """Return whether to reply: a flood of bad questions must not become one of replies."""
        self._drops.refused_asks += 1
        self.warn(why)
        return self._replies.allows(time.monotonic())

    def warn(self, text: str) -> None:
        """Log a warning, unless a like one is recent: a flood of input must not flood the log."""
        now, kind = time.monotonic(), text[:10]
        if now - self._warned_at.get(kind, -_WARN_EVERY_S) >= _WARN_EVERY_S:
            self._warned_at[kind] = now
            logger.warning("%s: %s", self._headset, text)


class RateLimit:
    """A token bucket that holds a few seconds' worth, since markers come in bursts."""

    def __init__(self, per_second: float) -> None:
        self._per_second = per_second
        self._tokens = self._capacity = 4 * per_second
        self._filled_at = 0.0

    def allows(self, now: float) -> bool:
        earned = (now - self._filled_at) * self._per_second
        self._tokens, self._filled_at = min(self._capacity, self._tokens + earned), now
        if self._tokens < 1:
            return False
        self._tokens -= 1
        return True
