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
        Path | None, typer.Option("--model", metavar="FILE", help="A yes/no model.")
    ] = None,
    way: Annotated[
        str | None, typer.Option("--way", metavar="WAY", help="In place of a model: blink.")
    ] = None,
    no_save: Annotated[
        bool, typer.Option("--no-save", help="Do not keep the result in the model's file.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Try a model on known answers. One that fails answers nothing until it passes; exits 1."""
    from classifiers.choice.check import check_model, check_way
    from classifiers.choice.settings import ChoiceSettings
    from classifiers.choice.ways import way_named
    from classifiers.core.decoder import Setup
    from classifiers.core.model import GuardedModel
    from classifiers.models.file import load_model, save_check

    if way and not model:
        setup = Setup((ChoiceSettings(way=way),))
        verdict, _ = check_way(reading.read(files), way_named(way), setup)
    elif way or not model:
        raise UserError("Give the --model to check, or else a --way that needs none.")
    elif isinstance(loaded := load_model(model), GuardedModel):
        recordings = reading.read(files, loaded.channels)
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        result, verdict = check_model(recordings, loaded, now)
        if not no_save:
            save_check(result, model)
    else:
        raise UserError(f"{model} is a {loaded.kind} model. Only yes/no models are checked.")
    if as_json:
        print_json(verdict)
    else:
        print_text("\n".join(verdict.sentences()))
    if not verdict.passed:
        raise typer.Exit(1)
