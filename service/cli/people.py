"""`people`: lists, adds, exports, imports and deletes people."""

import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from acquisition.errors import UserError
from service.cli import options
from service.cli.output import print_json, print_table, print_text, printable

if TYPE_CHECKING:
    from service.people.store import PersonStore

logger = logging.getLogger(__name__)

app = typer.Typer(help="List, add, export, import and delete people.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(metavar="NAME")]


def person_store(data_dir: str | None, config: Path | None) -> "PersonStore":
    from service.people.runs import data_folder
    from service.people.store import PersonStore
    from service.settings.file import load_configuration

    return PersonStore(
        data_folder(load_configuration(config, {"data_dir": data_dir}).service.data_dir)
    )


@app.command("list")
def list_people(
    as_json: options.Json = False, data_dir: options.DataDir = None, config: options.Config = None
) -> None:
    """List everyone, with their language, way, models and last check."""
    from service.people.summary import summaries

    people, problems = summaries(person_store(data_dir, config))
    for problem in problems:
        logger.warning("%s", problem)
    if as_json:
        print_json(people)
        return
    rows = (
        (
            each.name,
            each.language,
            each.way or "",
            ", ".join(each.models),
            f"{check.time[:10]} {'passed' if check.passed else 'failed'}"
            if (check := each.checks.get(each.way or ""))
            else "",
            each.folder,
        )
        for each in people
    )
    print_table(("Name", "Language", "Way", "Models", "Last check", "Folder"), rows)


@app.command()
def add(
    name: Name,
    language: Annotated[Literal["en", "ko"], typer.Option(help="What they see and hear.")] = "en",
    data_dir: options.DataDir = None,
    config: options.Config = None,
) -> None:
    """Add a person."""
    from service.people.preferences import Preferences

    person = person_store(data_dir, config).add(name, Preferences(language=language))
    print_text(f"Added {person.name}.")


@app.command()
def export(
    name: Name,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A new ZIP file.")],
    data_dir: options.DataDir = None,
    config: options.Config = None,
) -> None:
    """Write a person, with their models, runs and history, to one file."""
    from service.people.archive import export_person
    from service.people.disk import create_private

    store = person_store(data_dir, config)
    person = store.load(name)
    try:
        file = create_private(output)
    except OSError as error:
        raise UserError(f"Cannot write {output}: {error.strerror}. Choose another -o.") from error
    try:
        with file:
            export_person(store, name, file)
    except BaseException:
        output.unlink()
        raise
    print_text(f"Exported {person.name} to {output}. It is not encrypted.")


@app.command("import")
def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="From `people export` or the page.")],
    name: Annotated[
        str | None, typer.Option("--as", metavar="NAME", help="In place of their own name.")
    ] = None,
    data_dir: options.DataDir = None,
    config: options.Config = None,
) -> None:
    """Add an exported person. Nobody is replaced: a name that is taken gets a number."""
    from service.people.archive import import_person

    if not file.is_file():
        raise UserError(f"There is no file {file}. Make one with `ayenay people export`.")
    with file.open("rb") as opened:
        person = import_person(person_store(data_dir, config), opened, str(file), name)
    print_text(f"Imported {person.name}.")


@app.command()
def delete(
    name: Name,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
    data_dir: options.DataDir = None,
    config: options.Config = None,
) -> None:
    """Delete a person for good, with their history, models and runs."""
    store = person_store(data_dir, config)
    if store.has(name) and not yes:
        if not sys.stdin.isatty():
            raise UserError("Deleting a person cannot be undone. Add --yes to do it.")
        typer.confirm(f"Delete {printable(name)}, with their history, models and runs?", abort=True)
    store.delete(name)
    print_text(f"Deleted {name}.")
