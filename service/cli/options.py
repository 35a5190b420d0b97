"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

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


Rate = Annotated[
    float | None,
    typer.Option("--rate", min=1, metavar="HZ", help="Sampling rate.", rich_help_panel=_SOURCE),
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
Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]


def split_names(text: str | None) -> tuple[str, ...]:
    return tuple(name.strip() for name in (text or "").split(",") if name.strip())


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
