"""What a decoder is, and what it is given."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, Protocol, TypeVar

from msgspec import Meta, Struct

from acquisition.channels import find_channels
from acquisition.types import Question
from classifiers.models.base import Model
from classifiers.signal.filters import Mains
from classifiers.signal.path import Signal

NEVER = sys.maxsize

T = TypeVar("T")


class Settings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """One section of the settings file."""


class Payload(Struct, kw_only=True):
    """One message. The engine fills in `headset` and `seq`."""

    kind: ClassVar[str]  # the last level of its topic
    published: ClassVar[bool] = True  # false for what only the page sees

    v: Literal[1] = 1
    headset: str = ""
    seq: Annotated[int, Meta(description="Counts this topic's messages since the start")] = 0


class Measurement(Payload, kw_only=True):
    sample: Annotated[int, Meta(description="Index of the last sample used")]
    t: Annotated[float, Meta(description="That sample's LSL time on the service's machine")]


@dataclass(frozen=True, slots=True)
class Cue:
    """A marker or question, placed on the signal."""

    label: str
    time: float
    index: int | None  # None if its samples are gone or never came
    question: Question | None = None


@dataclass(frozen=True)
class Setup:
    """The user's choices for one headset."""

    settings: tuple[Settings, ...] = ()
    models: tuple[Model, ...] = ()
    channels: tuple[str, ...] = ()  # for decoders that need no model; empty means their default
    trust_chance_models: bool = False
    mains: Mains | None = None

    @property
    def notch(self) -> Mains:
        """The user's choice, or else the one that a model was trained with."""
        trained: Iterator[Mains] = (m.mains for m in self.models if hasattr(m, "mains"))
        return self.mains or next(trained, "both")

    def settings_of(self, kind: type[T]) -> T:
        return next((each for each in self.settings if isinstance(each, kind)), None) or kind()

    def model_of(self, kind: type[T]) -> T | None:
        return next((each for each in self.models if isinstance(each, kind)), None)

    def pick_channels(self, signal: Signal, own: Sequence[str] = ()) -> list[int]:
        """The channels that the user named, in a decoder's own settings or for all decoders."""
        return find_channels(own or self.channels, signal.channels)


class Decoder(Protocol):
    """The engine calls `step` once `due` samples are in, and `step` moves `due` on.

    A step reads only samples before `due`, although the signal may already hold later ones.
    """

    settings_type: ClassVar[type[Settings]]
    payload_type: ClassVar[type[Payload]]

    @property
    def due(self) -> int: ...

    def __init__(self, signal: Signal, setup: Setup) -> None: ...

    def observe(self, cue: Cue) -> None: ...

    def step(self) -> Iterable[Payload]: ...

    def reset(self) -> Iterable[Payload]:
        """The signal was interrupted: drop what is under way, and answer what is owed."""


class EverySecond:
    """The schedule of a decoder that reports on each whole second and needs no markers."""

    def __init__(self, signal: Signal) -> None:
        self.signal = signal
        self.due = (signal.count // signal.second + 1) * signal.second

    def observe(self, cue: Cue) -> None:
        return

    def step(self) -> Iterable[Payload]:
        stop = self.due
        self.due += self.signal.second
        return self.measure(stop)

    def measure(self, stop: int) -> Iterable[Payload]:
        raise NotImplementedError

    def reset(self) -> Iterable[Payload]:
        return ()


def rounded(value: float) -> float:
    """Six significant digits: short on the wire, and above the noise of summation order."""
    return float(f"{value:.6g}")
