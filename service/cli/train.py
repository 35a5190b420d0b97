"""`train` and `evaluate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.errors import UserError, listing
from service.cli import options
from service.cli.files import read_files
from service.cli.flicker import Flicker
from service.cli.groups import Source, Training, Way
from service.cli.output import print_json, print_table, print_text, progress

if TYPE_CHECKING:
    from classifiers.core.training import Findings

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings.", readable=False)]
TrialsFile = Annotated[
    Path | None,
    typer.Option("--trials", metavar="FILE", help="Write a CSV table with a row for each trial."),
]


def _report(verdict: "Findings", as_json: bool, trials: Path | None) -> None:
    if trials:
        from service.reports.trials import write_table

        write_table(verdict.table, trials)
    if as_json:
        print_json(verdict)
        return
    print_text("\n".join(verdict.sentences()))
    if figures := verdict.figures():
        print_table(("", ""), figures)
    for warning in verdict.cautions():
        print_text(f"Warning: {warning}")


def train(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="One person's recordings, or a folder of several people's.",
            readable=False,
        ),
    ],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="MODEL", help="To write; for a folder, a folder."),
    ],
    training: Training,
    source: Source,
    decoder: Annotated[str, typer.Option(help="choice, emotion or stability.")] = "choice",
    pleasant: Annotated[str, options.label("a pleasant block")] = "pleasant",
    unpleasant: Annotated[str, options.label("an unpleasant block")] = "unpleasant",
    rest: Annotated[str, options.label("a rest between those")] = "rest",
    trials: TrialsFile = None,
    as_json: options.Json = False,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
) -> None:
    """Train a model for a person, or for each in a folder, and judge it on held-out trials."""
    from classifiers.core.training import trainer_of
    from classifiers.models.file import check_destination, save_model
    from classifiers.registry import model_types
    from service.cohort.folders import is_folder_of_recordings
    from service.reports.trials import check_table_destination

    if decoder not in (kinds := model_types()):
        raise UserError(f"--decoder takes one of {listing(kinds)}, not {decoder!r}.")
    kind, given = kinds[training.model_kind(decoder)], training.given()
    trainer = trainer_of(kind)
    chosen = trainer.options(given | {"pleasant": pleasant, "unpleasant": unpleasant, "rest": rest})
    reading, is_cohort = source.reading(given["channels"]), is_folder_of_recordings(files[0])
    if trials:
        if decoder == "stability":
            raise UserError("A stability model has no trials. Leave out --trials.")
        check_table_destination(trials, [output])
    if source.events and (is_cohort or len(files) > 1):
        raise UserError("--events fits one recording. Put each events.tsv beside its own file.")
    if is_cohort and len(files) == 1:
        from service.cli.cohort import Cohort

        Cohort(files[0], output, trials, as_json).train(reading, kind, chosen, jobs, cluster)
        return
    if jobs or cluster:
        raise UserError("--jobs and --cluster are for one folder, with a model for each person.")
    check_destination(output)
    recordings = read_files(files, reading)
    with progress("Training") as advance:
        model, verdict = trainer.train(recordings, chosen, advance)
    model = save_model(model, output)
    verdict.name_model(model.id)
    _report(verdict, as_json, trials)
    if not as_json:
        print_text(f"Wrote {output} (model {model.id}).")


def evaluate(
    files: Files,
    source: Source,
    flicker: Flicker,
    model: Annotated[
        Path | None, typer.Option("--model", metavar="FILE", help="A trained model.")
    ] = None,
    way: Way = None,
    yes: Annotated[str | None, options.label("a yes, if not the model's")] = None,
    no: Annotated[str | None, options.label("a no, if not the model's")] = None,
    target: Annotated[str | None, options.label("a counted word, if not the model's")] = None,
    other: Annotated[str | None, options.label("any other word, if not the model's")] = None,
    accepted_error: options.AcceptedError = None,
    trials: TrialsFile = None,
    as_json: options.Json = False,
) -> None:
    """Judge a model on other recordings, or flicker, which needs none."""
    from acquisition.markers import marker_label
    from classifiers.core.training import trainer_of
    from classifiers.models.file import load_model
    from service.reports.trials import check_table_destination

    if trials:
        check_table_destination(trials)
    if way == "flicker":
        if model or target or other or accepted_error is not None:
            raise UserError(
                "--way flicker takes no --model, --target, --other or --accepted-error."
            )
        _report(flicker.evaluate(files, source, yes, no), as_json, trials)
        return
    if flicker != Flicker():
        raise UserError("--hz, --round-s, --idle, --channels and --mains go with --way flicker.")
    if not model:
        raise UserError("Give the --model to judge, or --way flicker --hz YES,NO.")
    loaded = load_model(model)
    recordings = read_files(files, source.reading(loaded.channels))
    labels = {"yes": yes, "no": no, "target": target, "other": other}
    changes: dict[str, object] = {name: marker_label(each) for name, each in labels.items() if each}
    changes["accepted_error"] = accepted_error
    if "words" in (way, loaded.kind) and way not in (None, loaded.kind):
        raise UserError(f"{model} is a {loaded.kind} model. Leave out --way {way}.")
    if loaded.kind == "words" and (yes or no or accepted_error is not None):
        raise UserError("A words model takes --target and --other, and no --accepted-error.")
    if loaded.kind != "words" and (target or other):
        raise UserError("--target and --other are for a words model.")
    with progress("Evaluating") as advance:
        verdict = trainer_of(type(loaded)).evaluate(recordings, loaded, changes, advance)
    _report(verdict, as_json, trials)
