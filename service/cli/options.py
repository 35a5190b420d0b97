"""Options that several commands share."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from acquisition.types import SourceOptions

_SOURCE = "When the source does not say"


class MainsChoice(StrEnum):
    HZ_50 = "50"
    HZ_60 = "60"
    BOTH = "both"

    @property
    def setting(self) -> Literal[50, 60, "both"]:
        return 50 if self is self.HZ_50 else 60 if self is self.HZ_60 else "both"


class LockChoice(StrEnum):
    RESPONSE = "response"
    CUE = "cue"


class DiscoverChoice(StrEnum):
    MACHINE = "machine"
    LAN = "lan"


def number(*flags: str, **settings: Any) -> Any:
    """An option that takes a float. Typer's own ranges let NaN and infinity through."""

    def finite(value: float | None) -> float | None:
        if value is not None and not math.isfinite(value):
            raise typer.BadParameter(f"{value} is not a number that can be used.")
        return value

    return typer.Option(*flags, callback=finite, **settings)


Rate = Annotated[
    float | None,
    number("--rate", min=1, metavar="HZ", help="Sampling rate.", rich_help_panel=_SOURCE),
]
Labels = Annotated[
    str | None,
    typer.Option("--labels", metavar="A,B", help="Channel names.", rich_help_panel=_SOURCE),
]
Unit = Annotated[
    str | None,
    typer.Option("--unit", help="V, mV, uV, or µV per count.", rich_help_panel=_SOURCE),
]
Stream = Annotated[
    str | None, typer.Option("--stream", metavar="NAME", help="The EEG stream: name, id or host.")
]
Markers = Annotated[
    str | None,
    typer.Option("--markers", metavar="NAME", help="The marker stream. All of them by default."),
]
Events = Annotated[
    Path | None,
    typer.Option("--events", help="A BIDS events.tsv, if it is not beside the recording."),
]
Lock = Annotated[
    LockChoice,
    typer.Option("--lock", help="Where labels go when events.tsv has a response_time column."),
]
Channels = Annotated[
    str | None, typer.Option("--channels", metavar="A,B", help="The channels to use.")
]
MainsOption = Annotated[
    MainsChoice | None, typer.Option("--mains", help="The notch, in Hz. Both by default.")
]
Discover = Annotated[
    DiscoverChoice | None,
    typer.Option("--discover", help="Where LSL is searched. This machine by default."),
]
Peers = Annotated[
    list[str] | None, typer.Option("--peer", metavar="HOST", help="Also search this host.")
]
Models = Annotated[
    list[Path] | None,
    typer.Option("--model", metavar="FILE", help="A trained model. One of each kind may be given."),
]
HeadsetId = Annotated[
    str | None, typer.Option("--headset", metavar="ID", help="Its name in topics: `default`.")
]
Prefix = Annotated[str | None, typer.Option("--prefix", help="The topics' first level: `ayenay`.")]
Config = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE", help="TOML settings; flags override them."),
]
AcceptedError = Annotated[
    float | None,
    number("--accepted-error", metavar="SHARE", help="Wrong answers accepted, such as 0.1."),
]
Triggers = Annotated[
    str | None,
    typer.Option("--triggers", help="What opens a trial, of: marker,question,self-paced."),
]
SelfPaced = Annotated[
    bool, typer.Option("--self-paced", help="Also answer when the person acts unprompted.")
]
FalsePerMinute = Annotated[
    float | None,
    number("--false-per-minute", help="The self-paced budget of false activations."),
]
TrustChance = Annotated[
    bool, typer.Option("--trust-chance-model", help="Let a model no better than chance answer.")
]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]


def split_names(text: str | None) -> tuple[str, ...]:
    return tuple(name.strip() for name in (text or "").split(",") if name.strip())


def choice_flags(
    triggers: str | None, self_paced: bool, error: float | None, false_per_minute: float | None
) -> dict[str, object]:
    """The [choice] settings that flags give."""
    named = split_names(triggers)
    if self_paced:
        named = (*(named or ("marker", "question")), "self-paced")
    return {"triggers": named, "accepted_error": error, "false_per_minute": false_per_minute}


def source_options(
    *,
    rate: float | None = None,
    labels: str | None = None,
    unit: str | None = None,
    channels: str | None = None,
    stream: str | None = None,
    markers: str | None = None,
    events: Path | None = None,
    lock: LockChoice = LockChoice.RESPONSE,
) -> SourceOptions:
    return SourceOptions(
        rate=rate,
        labels=split_names(labels),
        unit=unit,
        channels=split_names(channels),
        stream=stream,
        markers=markers,
        events=str(events) if events else None,
        lock_to_response=lock is LockChoice.RESPONSE,
    )
