"""`check`: whether a model works today."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from acquisition.errors import UserError
from service.cli import options
from service.cli.groups import FileFlags
from service.cli.output import print_json, print_text


def check(
    files: options.Files,
    reading: FileFlags,
    model: Annotated[
        Path | None, typer.Option("--model", metavar="FILE", help="A model of intent or words.")
    ] = None,
    way: Annotated[
        str | None,
        typer.Option("--way", metavar="WAY", help="In place of a model: blink or flicker."),
    ] = None,
    hz: options.Hz = None,
    no_save: Annotated[
        bool, typer.Option("--no-save", help="Do not keep the result in the model's file.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Try a yes/no model on a new recording with known answers.

    If it fails, the command exits with 1, and the model answers nothing until it passes.
    """
    from classifiers.choice.check import check_model, check_way
    from classifiers.choice.settings import ChoiceSettings
    from classifiers.choice.ways import way_named
    from classifiers.core.decoder import Setup
    from classifiers.core.model import GuardedModel
    from classifiers.models.file import load_model, save_check

    if way and not model and not way_named(way).model_type:
        kind, rates = way_named(way), None if hz is None else options.split_rates(hz)
        setup = Setup((ChoiceSettings(way=way, hz=rates),))
        if not kind.ready(setup):
            raise UserError(f"The {way} way needs the rates of yes and no, such as --hz 15,20.")
        verdict, _ = check_way(reading.read(files), kind, setup)
    elif way or hz or not model:
        raise UserError("Give either the --model to check, or a --way that needs none.")
    elif isinstance(loaded := load_model(model), GuardedModel):
        recordings = reading.read(files, loaded.channels)
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        result, verdict = check_model(recordings, loaded, now)
        if not no_save:
            save_check(result, model)
    else:
        raise UserError(
            f"{model} is a model of {loaded.kind}, and `check` takes only models that answer "
            "questions. To judge it on a new recording, run `ayenay evaluate` in the same way."
        )
    if as_json:
        print_json(verdict)
    else:
        print_text("\n".join(verdict.sentences()))
    if not verdict.passed:
        raise typer.Exit(1)
