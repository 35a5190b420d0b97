"""What a decoder is, and what it is given."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Literal, Protocol, Self, TypeVar

from msgspec import Meta, Struct, structs

from acquisition.channels import find_channels
from acquisition.types import Question
from classifiers.core.model import Model
from classifiers.signal.filters import Mains
from classifiers.signal.path import Signal

NEVER = sys.maxsize

T = TypeVar("T")


class Settings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """One section of the settings file."""

    def changed(self, **changes: object) -> Self:
        return structs.replace(self, **changes)


class Payload(Struct, kw_only=True):
    """One message. The engine fills in `headset` and `seq`."""

    kind: ClassVar[str]  # the last level of its topic
    published: ClassVar[bool] = True  # false for what only the page sees

    v: Literal[1] = 1
    headset: str = ""
    seq: Annotated[int, Meta(description="Counts this topic's messages since the start")] = 0


class Decision(Payload, kw_only=True):
    """A message that someone may act on. It is sent with QoS 1, once, and never late."""

    id: Annotated[str, Meta(description="The same in a redelivery; unique across restarts")] = ""
    sample: Annotated[int | None, Meta(description="Index of the last sample used, if any")] = None
    t: Annotated[float, Meta(description="That sample's LSL time, or else the trigger's")]

    def identity(self) -> tuple[object, ...]:
        """The values that tell it from every other decision of its headset. `id` is their hash."""
        return self.kind, self.t, self.sample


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
    stream: str = ""  # of a marker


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
        trained = (model.notch for model in self.models if model.notch)
        return self.mains or next(trained, "both")

    def settings_of(self, kind: type[T]) -> T:
        return next((each for each in self.settings if isinstance(each, kind)), None) or kind()

    def model_of(self, kind: type[T]) -> T | None:
        return next((each for each in self.models if isinstance(each, kind)), None)

    def with_settings(self, settings: Settings) -> "Setup":
        others = (each for each in self.settings if type(each) is not type(settings))
        return replace(self, settings=(*others, settings))

    def without(self, decoder: "type[Decoder]") -> "Setup":
        """The decoder's settings and models set aside. The signal is filtered as before."""
        return replace(
            self,
            settings=tuple(s for s in self.settings if not isinstance(s, decoder.settings_type)),
            models=tuple(m for m in self.models if not isinstance(m, decoder.model_types)),
            mains=self.notch,
        )

    def pick_channels(self, signal: Signal, own: Sequence[str] = ()) -> list[int]:
        """The channels that the user named, in a decoder's own settings or for all decoders."""
        return find_channels(own or self.channels, signal.channels)


class CacheTask(Protocol):
    """Work that only fills a cache, so that it can be done at any time from `due` on."""

    due: int

    def step(self) -> None: ...


class Decoder:
    """The engine calls `step` once `due` samples are in, and `step` moves `due` on.

    A step reads only samples before `due`, although the signal may already hold later ones.
    """

    payload_type: ClassVar[type[Payload]] = Payload
    other_payload_types: ClassVar[tuple[type[Payload], ...]] = ()  # each has a topic too
    settings_type: ClassVar[type[Settings]] = Settings
    model_types: ClassVar[tuple[type[Model], ...]] = ()
    urgent: ClassVar[bool] = False  # the others' work is put off for it
    patient: ClassVar[bool] = False  # though urgent, it can take its samples a second at a time
    dispensable: ClassVar[bool] = False  # an overloaded service may `skip` its steps
    cache_tasks: Sequence[CacheTask] = ()  # done with the work that can be put off
    due = NEVER

    def __init__(self, signal: Signal, setup: Setup) -> None:
        self.signal = signal

    @classmethod
    def check(cls, setup: Setup) -> None:
        """Refuse a setup that cannot work on any signal."""

    @classmethod
    def cautions(cls, setup: Setup) -> list[str]:
        """What the user should know of a setup that will work."""
        return []

    def take_settings(self, before: Setup, after: Setup) -> bool:
        """Applies changed settings without starting afresh, if it can. Returns whether it did."""
        return before.settings_of(self.settings_type) == after.settings_of(self.settings_type)

    @property
    def has_open_question(self) -> bool:
        """Whether starting afresh now would turn somebody's answer into `unsure`."""
        return False

    def observe(self, cue: Cue) -> None:
        return

    def step(self) -> Iterable[Payload]:
        raise NotImplementedError

    def skip(self) -> None:
        """Move `due` on as `step` would, without the work."""
        raise NotImplementedError

    def reset(self) -> Iterable[Payload]:
        """The signal was interrupted: drop what is under way, and answer what is owed."""
        return ()


class EverySecond(Decoder):
    """A decoder that reports on each whole second."""

    def __init__(self, signal: Signal, setup: Setup) -> None:
        super().__init__(signal, setup)
        self.due = (signal.count // signal.second + 1) * signal.second

    def step(self) -> Iterable[Payload]:
        stop = self.due
        self.due += self.signal.second
        return self.measure(stop)

    def skip(self) -> None:
        self.due += self.signal.second
        self.reset()

    def measure(self, stop: int) -> Iterable[Payload]:
        raise NotImplementedError


def rounded(value: float) -> float:
    """Six significant digits: short on the wire, and above the noise of summation order."""
    return float(f"{value:.6g}")
