"""Options that several commands share."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

_SOURCE = "When the source does not say"


def number(*flags: str, **settings: Any) -> Any:
    """An option that takes a float. Typer's own ranges let NaN and infinity through."""

    def finite(value: float | None) -> float | None:
        if value is not None and not math.isfinite(value):
            raise typer.BadParameter(f"{value} is not a number that can be used.")
        return value

    return typer.Option(*flags, callback=finite, **settings)


def label(meaning: str) -> Any:
    return typer.Option(metavar="LABEL", help=f"The marker of {meaning}.")


File = Annotated[Path, typer.Argument(metavar="FILE", help="A recording.", readable=False)]
Files = Annotated[list[Path], typer.Argument(metavar="FILE", help="Recordings.", readable=False)]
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
    typer.Option(
        "--unit", metavar="UNIT", help="V, mV, uV, or µV per count.", rich_help_panel=_SOURCE
    ),
]
DeviceName = Annotated[
    str | None,
    typer.Option(
        "--device",
        metavar="NAME",
        help="The headset, if its columns do not tell: cyton, crown, muse-2, none...",
        rich_help_panel=_SOURCE,
    ),
]
Stream = Annotated[
    str | None, typer.Option("--stream", metavar="NAME", help="The EEG stream: name, id or host.")
]
Markers = Annotated[
    str | None,
    typer.Option("--markers", metavar="NAME", help="The marker stream or column. All by default."),
]
Events = Annotated[
    Path | None,
    typer.Option(
        "--events", metavar="FILE", help="A BIDS events.tsv, if it is not beside the recording."
    ),
]
Lock = Annotated[
    Literal["response", "cue"],
    typer.Option("--lock", help="Where labels go when events.tsv has a response_time column."),
]
Channels = Annotated[
    str | None, typer.Option("--channels", metavar="A,B", help="The channels to use.")
]
MainsOption = Annotated[
    Literal["50", "60", "both"] | None,
    typer.Option("--mains", help="The notch, in Hz. Both by default."),
]
Discover = Annotated[
    Literal["machine", "lan"] | None,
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
Prefix = Annotated[
    str | None, typer.Option("--prefix", metavar="TEXT", help="The topics' first level: `ayenay`.")
]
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
    typer.Option(
        "--triggers", metavar="A,B", help="What opens a trial, of: marker, question, self-paced."
    ),
]
SelfPaced = Annotated[
    bool, typer.Option("--self-paced", help="Also answer when the person acts unprompted.")
]
FalsePerMinute = Annotated[
    float | None,
    number("--false-per-minute", metavar="N", help="The self-paced budget of false activations."),
]
TrustChance = Annotated[
    bool, typer.Option("--trust-chance-model", help="Let a model no better than chance answer.")
]
Way = Annotated[
    str | None,
    typer.Option(
        "--way",
        metavar="WAY",
        help="How the person answers in rounds: intent (motor imagery), words (P300), flicker "
        "(SSVEP) or blink.",
    ),
]
RoundSeconds = Annotated[
    float | None,
    number(
        "--round-s", min=2, max=10, metavar="S", help="The most seconds of flicker in a round: 5."
    ),
]
Hz = Annotated[
    str | None, typer.Option("--hz", metavar="YES,NO", help="The two rates of flicker, in Hz.")
]
Speed = Annotated[float, number(min=0.01, max=1000, metavar="X", help="Times real time.")]
DataDir = Annotated[
    str | None, typer.Option("--data-dir", metavar="FOLDER", help="As it was given to `serve`.")
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", min=1, metavar="N", help="Processes at once. By default, by the CPUs."),
]
Cluster = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler's workers."),
]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]


def split_names(text: str | None) -> tuple[str, ...]:
    return tuple(name.strip() for name in (text or "").split(",") if name.strip())


def split_rates(text: str) -> tuple[float, float]:
    try:
        yes, no = map(float, text.split(","))
    except ValueError:
        yes = no = math.nan
    if not (0 < yes < math.inf and 0 < no < math.inf):
        raise typer.BadParameter("give the rates of yes and no, such as 15,12.", param_hint="--hz")
    return yes, no


def notch(mains: str | None) -> Literal[50, 60, "both"]:
    return 50 if mains == "50" else 60 if mains == "60" else "both"
