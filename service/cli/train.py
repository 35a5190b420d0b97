"""`train` and `evaluate`."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.errors import UserError
from service.cli import options
from service.cli.files import read_files
from service.cli.options import LockChoice, MainsChoice, source_options, split_names
from service.cli.output import print_json, print_table, print_text, progress

if TYPE_CHECKING:
    from classifiers.models.base import Model
    from classifiers.training.emotion import EmotionVerdict
    from classifiers.training.plan import TrainingOptions
    from classifiers.training.stability import StabilityVerdict
    from classifiers.training.verdict import Verdict

_DEFAULT_FALSE_PER_MINUTE = 1.0


class DecoderChoice(StrEnum):
    CHOICE = "choice"
    EMOTION = "emotion"
    STABILITY = "stability"


class PipelineChoice(StrEnum):
    DEFAULT = "default"
    PAPER = "paper"


Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings.", readable=False)]
Yes = Annotated[str, typer.Option("--yes", metavar="LABEL", help="The marker of a yes.")]
No = Annotated[str, typer.Option("--no", metavar="LABEL", help="The marker of a no, or `idle`.")]
Window = Annotated[
    str, typer.Option("--window", metavar="START:END", help="Seconds from the marker.")
]
PipelineOption = Annotated[
    PipelineChoice, typer.Option("--pipeline", help="Three views, or the paper's features alone.")
]
Pause = Annotated[
    str | None, typer.Option("--pause", metavar="A,B", help="Pause markers: pause,rest,T0.")
]
Refractory = Annotated[
    float,
    options.number("--refractory", min=0, max=60, help="Self-paced: seconds between answers."),
]


def training_options(
    *,
    yes: str,
    no: str,
    window: str,
    channels: str | None,
    pipeline: PipelineChoice,
    mains: MainsChoice | None,
    pause: str | None,
    accepted_error: float | None,
    self_paced: bool,
    false_per_minute: float | None,
    refractory: float,
) -> "TrainingOptions":
    from acquisition.markers import marker_label
    from classifiers.training.plan import TrainingOptions

    try:
        start, end = map(float, window.split(":"))
    except ValueError as error:
        raise UserError(
            f"--window takes START:END in seconds, such as --window=-1:0, not {window!r}."
        ) from error
    if self_paced and false_per_minute is None:
        false_per_minute = _DEFAULT_FALSE_PER_MINUTE
    return TrainingOptions(
        yes=marker_label(yes),
        no=marker_label(no),
        window=(start, end),
        channels=split_names(channels),
        pipeline=pipeline.value,
        mains=(mains or MainsChoice.BOTH).setting,
        pause_labels=split_names(pause) or TrainingOptions.pause_labels,
        accepted_error=TrainingOptions.accepted_error if accepted_error is None else accepted_error,
        false_per_minute=false_per_minute,
        refractory_s=refractory,
    )


def report(verdict: "Verdict | EmotionVerdict | StabilityVerdict", as_json: bool) -> None:
    from classifiers.training.stability import StabilityVerdict
    from service import verdict_text

    if as_json:
        print_json(verdict)
        return
    print_text("\n".join(verdict_text.describe(verdict)))
    if not isinstance(verdict, StabilityVerdict):
        print_table(("", ""), verdict_text.figures(verdict))
        for warning in verdict.warnings:
            print_text(f"Warning: {warning}")


def train(
    files: Files,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="MODEL", help="To write.")],
    yes: Yes = "yes",
    no: No = "no",
    window: Window = "-1:0",
    channels: options.Channels = None,
    pipeline: PipelineOption = PipelineChoice.DEFAULT,
    accepted_error: options.AcceptedError = None,
    pause: Pause = None,
    self_paced: options.SelfPaced = False,
    false_per_minute: options.FalsePerMinute = None,
    refractory: Refractory = 1.5,
    decoder: Annotated[DecoderChoice, typer.Option(help="What to train.")] = DecoderChoice.CHOICE,
    pleasant: Annotated[str, typer.Option(metavar="LABEL", help="For emotion.")] = "pleasant",
    unpleasant: Annotated[str, typer.Option(metavar="LABEL", help="For emotion.")] = "unpleasant",
    rest: Annotated[str, typer.Option(metavar="LABEL", help="For emotion.")] = "rest",
    mains: options.MainsOption = None,
    as_json: options.Json = False,
    stream: options.Stream = None,
    markers: options.Markers = None,
    events: options.Events = None,
    lock: options.Lock = LockChoice.RESPONSE,
    rate: options.Rate = None,
    labels: options.Labels = None,
    unit: options.Unit = None,
) -> None:
    """Train a person's model, and judge it on held-out trials."""
    from classifiers.models.file import check_destination, save_model
    from classifiers.training.choice import train_choice
    from classifiers.training.emotion import train_emotion
    from classifiers.training.stability import train_stability
    from classifiers.training.verdict import Verdict

    chosen = training_options(
        yes=yes, no=no, window=window, channels=channels, pipeline=pipeline, mains=mains,
        pause=pause, accepted_error=accepted_error, self_paced=self_paced,
        false_per_minute=false_per_minute, refractory=refractory,
    )  # fmt: skip
    source = source_options(
        rate=rate, labels=labels, unit=unit, channels=channels, stream=stream, markers=markers,
        events=events, lock=lock,
    )  # fmt: skip
    check_destination(output)
    if events and len(files) > 1:
        raise UserError("--events fits one recording. Put each events.tsv beside its own file.")
    recordings = read_files(files, source)
    model: Model
    verdict: Verdict | EmotionVerdict | StabilityVerdict
    with progress("Training") as advance:
        if decoder is DecoderChoice.CHOICE:
            model, verdict = train_choice(recordings, chosen, advance)
        elif decoder is DecoderChoice.EMOTION:
            model, verdict = train_emotion(
                recordings, pleasant=pleasant, unpleasant=unpleasant, rest=rest,
                channels=chosen.channels, mains=chosen.mains,
                accepted_error=chosen.accepted_error, progress=advance,
            )  # fmt: skip
        else:
            model, verdict = train_stability(recordings, chosen.channels)
    model = save_model(model, output)
    if isinstance(verdict, Verdict):
        verdict.model = model.id
    report(verdict, as_json)
    if not as_json:
        print_text(f"Wrote {output} (model {model.id}).")


def evaluate(
    files: Files,
    model: Annotated[Path, typer.Option("--model", metavar="FILE", help="A trained model.")],
    yes: Annotated[str | None, typer.Option(metavar="LABEL", help="If not the model's.")] = None,
    no: Annotated[str | None, typer.Option(metavar="LABEL", help="If not the model's.")] = None,
    accepted_error: options.AcceptedError = None,
    as_json: options.Json = False,
    stream: options.Stream = None,
    markers: options.Markers = None,
    events: options.Events = None,
    lock: options.Lock = LockChoice.RESPONSE,
    rate: options.Rate = None,
    labels: options.Labels = None,
    unit: options.Unit = None,
) -> None:
    """Judge a model on other recordings."""
    from classifiers.models.choice import ChoiceModel
    from classifiers.models.emotion import EmotionModel
    from classifiers.models.file import load_model
    from classifiers.training.choice import evaluate_choice, options_of
    from classifiers.training.emotion import evaluate_emotion

    loaded = load_model(model)
    source = source_options(
        rate=rate, labels=labels, unit=unit, channels=",".join(loaded.channels), stream=stream,
        markers=markers, events=events, lock=lock,
    )  # fmt: skip
    recordings = read_files(files, source)
    if isinstance(loaded, ChoiceModel):
        chosen = replace(
            options_of(loaded),
            yes=yes or loaded.yes,
            no=no or loaded.no,
            accepted_error=loaded.accepted_error if accepted_error is None else accepted_error,
        )
        with progress("Evaluating") as advance:
            verdict = evaluate_choice(recordings, loaded, chosen, advance)
        report(verdict, as_json)
    elif isinstance(loaded, EmotionModel):
        report(evaluate_emotion(recordings, loaded), as_json)
    else:
        raise UserError("A stability model is only a threshold. See it at work with `decode`.")
