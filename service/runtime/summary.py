"""What the page and the probes need of a headset, in a form that can cross between processes."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from msgspec import Struct

from service.messages import CallProblem, Status
from service.runtime.headset import Headset
from service.runtime.status import NO_ROOM


class Alarm(Struct, frozen=True):
    """A call that nobody has acknowledged, or why none could be heard."""

    cause: Literal["call"] | CallProblem
    id: str
    time: str  # ISO 8601
    person: str | None
    acknowledged: bool = False  # A problem is then still shown, in silence.
    said: str | None = None  # The person picked this from their menu after the call.


class CallSummary(Struct, frozen=True):
    enabled: bool
    alarms: tuple[Alarm, ...]


class HeadsetListing(NamedTuple):
    """What every process knows of every headset."""

    state: str
    stream: str | None
    person: str | None
    calls: CallSummary | None = None  # It is None while no process serves the headset.


@dataclass
class HeadsetSummary:
    id: str
    status: Status
    connected: bool = False  # This is the connection to the broker.
    held_back: bool = False
    problem: str | None = None
    turned_away: bool = False
    thinned: bool = False
    person: str | None = None
    calls: CallSummary | None = None
    sample_age_s: float | None = None
    good_channels: int | None = None
    answers: Counter[str] = field(default_factory=Counter)

    @classmethod
    def of(cls, headset: Headset) -> "HeadsetSummary":
        return cls(
            headset.id,
            headset.status,
            connected=headset.link.connected,
            held_back=headset.link.held_back,
            problem=headset.link.problem,
            turned_away=headset.kept_out == NO_ROOM,
            thinned=headset.thinned,
        )

    @property
    def listing(self) -> HeadsetListing:
        return HeadsetListing(self.status.state, self.status.stream, self.person, self.calls)
