"""The commands, in the order that help lists them."""

from typing import Annotated

import typer

from service.cli import (
    analyze,
    check,
    clients,
    demo,
    files,
    history,
    people,
    serve,
    streams,
    tablet,
    train,
)
from service.cli.groups import flattened
from service.cli.help import use_own_help

app = typer.Typer(
    help="EEG in over Lab Streaming Layer; yes, no or unsure out over MQTT. Not a medical device.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    demo.demo,
    serve.serve,
    tablet.tablet,
    clients.ask,
    clients.forward,
    streams.streams,
    streams.boards,
    streams.simulate,
    streams.replay,
    files.inspect,
    train.train,
    train.evaluate,
    check.check,
    files.decode,
    files.convert,
    history.history,
    serve.schema,
):
    app.command()(flattened(command))
app.add_typer(people.app, name="people")
app.add_typer(analyze.app, name="analyze")
use_own_help(app)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"ayenay {version('ayenay')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass
