"""Options that come as a group: declared once, and taken by a command as one argument."""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from acquisition.errors import UserError, listing
from service.cli import options
from service.cli.options import split_names

if TYPE_CHECKING:
    from acquisition.types import Recording, SourceOptions
    from classifiers.core.model import Model

_DEFAULT_FALSE_PER_MINUTE = 1.0
# These options have one name in a trainer, and another as a flag.
_FLAGS = {"pause_labels": "pause", "refractory_s": "refractory"}


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it: each argument that is a dataclass, replaced by its fields."""
    own = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def flat(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = group(**{field: arguments.pop(field) for field in members[name]})
        command(**arguments)

    parameters = [
        each.replace(kind=each.KEYWORD_ONLY)
        for p in own
        for each in (members[p.name].values() if p.name in groups else [p])
    ]
    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


@dataclass(frozen=True)
class FileFlags:
    """How files are read."""

    stream: options.Stream = None
    markers: options.Markers = None
    events: options.Events = None
    lock: options.Lock = "response"
    rate: options.Rate = None
    labels: options.Labels = None
    unit: options.Unit = None
    device: options.DeviceName = None

    def source_options(self, channels: tuple[str, ...]) -> "SourceOptions":
        from acquisition.types import SourceOptions

        return SourceOptions(
            rate=self.rate,
            labels=split_names(self.labels),
            unit=self.unit,
            device=self.device,
            channels=channels,
            stream=self.stream,
            markers=self.markers,
            events=str(self.events) if self.events else None,
            lock_to_response=self.lock == "response",
        )

    def read(self, paths: Sequence[Path], channels: tuple[str, ...] = ()) -> "list[Recording]":
        """`channels` count as EEG, whatever their type."""
        from acquisition.files import read_files

        return read_files(paths, self.source_options(channels))


@dataclass(frozen=True)
class DecoderFlags:
    """How the engine decides, live and on a file alike."""

    model: options.Models = None
    channels: options.Channels = None
    headset: options.HeadsetId = None
    prefix: options.Prefix = None
    config: options.Config = None
    mains: options.MainsOption = None
    accepted_error: options.AcceptedError = None
    triggers: options.Triggers = None
    self_paced: options.SelfPaced = False
    false_per_minute: options.FalsePerMinute = None
    trust_chance_model: options.TrustChance = False
    way: options.Way = None
    hz: options.Hz = None
    round_s: options.RoundSeconds = None
    call: Annotated[
        bool, typer.Option("--call", help="Hear a call: three quick blinks, three times.")
    ] = False
    call_pace: Annotated[
        float | None,
        options.number(
            "--call-pace", min=0.5, max=2, metavar="X", help="Stretches the call's times: 1."
        ),
    ] = None
    gestures: Annotated[
        bool, typer.Option("--gestures", help="Publish blinks and a clenched jaw as events.")
    ] = False
    override: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Answer in spite of these, such as unfamiliar_signal."),
    ] = None

    def as_settings(self) -> dict[str, object]:
        """Return the options in the shape of the settings file."""
        triggers = split_names(self.triggers)
        if self.self_paced:
            triggers = (*(triggers or ("marker", "question")), "self-paced")
        return {
            "model": tuple(map(str, self.model or ())),
            "channels": split_names(self.channels),
            "headset": self.headset,
            "prefix": self.prefix,
            "mains": self.mains and options.notch(self.mains),
            "trust_chance_model": self.trust_chance_model,
            "call": {"enabled": self.call, "pace": self.call_pace},
            "gesture": {"enabled": self.gestures},
            "choice": {
                "triggers": triggers,
                "way": self.way,
                "hz": None if self.hz is None else options.split_rates(self.hz),
                "round_s": self.round_s,
                "override": split_names(self.override),
                "accepted_error": self.accepted_error,
                "false_per_minute": self.false_per_minute,
            },
        }


@dataclass(frozen=True)
class TrainingFlags:
    """How a yes/no model is trained."""

    yes: Annotated[str, options.label("a yes")] = "yes"
    no: Annotated[str, options.label("a no, or `idle`")] = "no"
    way: options.Way = None
    target: Annotated[str | None, options.label("a counted word, for --way words")] = None
    other: Annotated[str | None, options.label("any other word, for --way words")] = None
    window: Annotated[
        str | None,
        typer.Option(
            metavar="START:END",
            help="Seconds from the marker: -1:0, or 0:2 after a cue; for words 0:0.8.",
        ),
    ] = None
    channels: options.Channels = None
    pipeline: Annotated[
        Literal["default", "paper"],
        typer.Option(help="Three views, or the paper's features alone."),
    ] = "default"
    accepted_error: options.AcceptedError = None
    pause: Annotated[
        str | None, typer.Option(metavar="A,B", help="Pause markers: pause,rest,T0.")
    ] = None
    self_paced: options.SelfPaced = False
    false_per_minute: options.FalsePerMinute = None
    refractory: Annotated[
        float,
        options.number(min=0, max=60, metavar="S", help="Self-paced: seconds between answers."),
    ] = 1.5
    mains: options.MainsOption = None

    def given(self) -> dict[str, Any]:
        """The options under the names that a trainer gives them."""
        from acquisition.markers import marker_label

        given = asdict(self) | {
            "yes": marker_label(self.yes),
            "no": marker_label(self.no),
            "target": self.target and marker_label(self.target),
            "other": self.other and marker_label(self.other),
            "window": None if self.window is None else _seconds(self.window),
            "channels": split_names(self.channels),
            "mains": self.mains and options.notch(self.mains),
            "pause_labels": split_names(self.pause) or None,
            "refractory_s": self.refractory,
        }
        if self.self_paced and self.false_per_minute is None:
            given["false_per_minute"] = _DEFAULT_FALSE_PER_MINUTE
        for name in ("way", "self_paced", *_FLAGS.values()):
            del given[name]
        return given

    def model_type(self, decoder: str) -> "type[Model]":
        """Which model these options ask for. Those that a way would ignore are refused."""
        from classifiers.core.model import GuardedModel
        from classifiers.core.training import option_names, trainer_of
        from classifiers.registry import model_type_for

        kind, given, usual = (
            model_type_for(decoder, self.way),
            self.given(),
            TrainingFlags().given(),
        )
        taken = option_names(trainer_of(kind).options_type)
        checked = given if issubclass(kind, GuardedModel) else ("target", "other")
        refuse_unused({name: given[name] for name in checked if given[name] != usual[name]}, taken)
        return kind


def refuse_unused(given: Mapping[str, object], taken: Collection[str]) -> None:
    """Refuses a given option that is not among `taken`. Both use a trainer's names."""
    unused = [name for name, value in given.items() if value is not None and name not in taken]
    if unused:
        flags = (f"--{_FLAGS.get(name, name).replace('_', '-')}" for name in unused)
        raise UserError(
            f"This way or model does not take {listing(flags)}. Leave that out, or give the --way "
            "that it is for."
        )


def _seconds(window: str) -> tuple[float, float]:
    try:
        start, end = map(float, window.split(":"))
    except ValueError as error:
        raise UserError(
            f"--window takes START:END in seconds, such as --window=-1:0, not {window!r}."
        ) from error
    return start, end
