"""Limits on what comes in from outside."""

import secrets

import msgspec

from acquisition.errors import UserError
from acquisition.limits import MAX_INBOUND_BYTES
from service.messages import Ask


def parse_ask(body: bytes) -> tuple[str, str]:
    """A question's id and text."""
    if len(body) > MAX_INBOUND_BYTES:
        raise UserError(
            f"A question of {len(body)} bytes is over the limit of {MAX_INBOUND_BYTES}."
        )
    try:
        ask = msgspec.json.decode(body.removeprefix(b"\xef\xbb\xbf"), type=Ask)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise UserError(
            f'A question must be JSON such as {{"id": "q1", "text": "Tea?"}}: {error}.'
        ) from error
    return str(ask.id) or secrets.token_hex(6), ask.text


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
