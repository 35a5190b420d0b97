"""Elects the one instance that may publish for a headset id.

An instance claims a headset by publishing its status, once it has seen no other on that topic. A
retained status may be a dead instance's, so it counts only if a probe gets it repeated. When two
claims cross, the earlier one wins, and its owner repeats it.
"""

import math
import secrets
import time
from typing import ClassVar, Literal

import msgspec

from classifiers.core.decoder import Payload

LAST_WILL_DETAIL = "The service died or lost its connection."

_SETTLE_S = 0.25  # A competing claim arrives within this time.
_GRACE_S = 3.0  # A leader that has lost its connection gets this long to come back.
_ANSWER_WITHIN_S, _FIRST_PROBES_EVERY_S = 2.0, 0.7
_LEASE_S, _PROBE_EVERY_S = 10.0, 3.0  # These detect a leader that dies without a last will.

Step = Literal["probe", "take over", "claim", "lead"]


class Probe(Payload, kw_only=True):
    """Between instances with one headset id: whichever serves it repeats its status."""

    kind: ClassVar[str] = "probe"


class _PeerStatus(msgspec.Struct):
    state: str
    detail: str | None = None
    instance: str | None = None


class LeaderElection:
    """A state machine without input or output. Times are monotonic seconds."""

    def __init__(self, owns_broker: bool = False) -> None:
        self.instance: str | None = None  # Instance ids sort by the time of their claim.
        self.held_back = False  # This is true while another instance serves the headset.
        # On this connection: our status was sent; no rival has answered it; it has come back.
        self.claimed = self.is_leader = self.echoed = False
        self._owns_broker = owns_broker
        self._due = self._probe_at = math.inf

    def connect(self, now: float) -> None:
        self.disconnect()
        self._due = now + _GRACE_S * self.held_back

    def disconnect(self) -> None:
        self.claimed = self.is_leader = self.echoed = False
        self._due = self._probe_at = math.inf

    def on_status(self, body: bytes, retained: bool, now: float) -> bool:
        """Take a message on the status topic. Returns whether our own status must follow it."""
        try:
            heard = msgspec.json.decode(body, type=_PeerStatus)
        except (msgspec.MsgspecError, UnicodeError, RecursionError):
            return False
        if self.instance and heard.instance == self.instance:
            self.echoed |= not retained
            return False
        gone = heard.state == "offline"
        if self.claimed:
            if retained:
                return False
            if gone or not heard.instance or heard.instance > (self.instance or ""):
                return True
            self.claimed = self.is_leader = False
        if gone:
            may_return = retained or heard.detail == LAST_WILL_DETAIL
            self._due, self._probe_at = now + _GRACE_S * (self.held_back and may_return), math.inf
        elif retained:
            self._due, self._probe_at = max(self._due, now + _ANSWER_WITHIN_S), now
        else:
            self.held_back = True
            self._due, self._probe_at = now + _LEASE_S, now + _PROBE_EVERY_S
        return False

    def step(self, now: float) -> Step | None:
        """Return the action that is due. After `take over`, connect again with a last will."""
        if now < self._due:
            if now < self._probe_at:
                return None
            self._probe_at = now + _FIRST_PROBES_EVERY_S
            return "probe"
        self._due = self._probe_at = math.inf
        if self.held_back:
            self.held_back, self.instance = False, None
            return "take over"
        if self.claimed:
            self.is_leader = True
            return "lead"
        # The embedded broker passes no other claim to its own service, which must therefore win.
        since = 0 if self._owns_broker else time.time_ns()
        self.instance = self.instance or f"{since:016x}-{secrets.token_hex(4)}"
        self.claimed, self._due = True, now + _SETTLE_S
        return "claim"
