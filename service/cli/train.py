"""`train` and `evaluate`."""

import logging
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from acquisition.errors import UserError
from service.cli import options
from service.cli.groups import FileFlags, TrainingFlags, refuse_unused
from service.cli.output import print_json, print_table, print_text, progress

if TYPE_CHECKING:
    from classifiers.core.training import Findings

logger = logging.getLogger(__name__)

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
        print_text("")
        print_table(("", ""), figures)
    for warning in verdict.cautions():
        print_text(f"Warning: {warning}")


def train(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE",
            help="One person's recordings, or a folder of several people's.",
            readable=False,
        ),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="MODEL",
            help="The file to write. For a folder of people, a folder.",
        ),
    ],
    training: TrainingFlags,
    reading: FileFlags,
    decoder: Annotated[
        str, typer.Option(metavar="NAME", help="choice, emotion or stability.")
    ] = "choice",
    pleasant: Annotated[str, options.label("a pleasant block")] = "pleasant",
    unpleasant: Annotated[str, options.label("an unpleasant block")] = "unpleasant",
    rest: Annotated[str, options.label("a rest between those")] = "rest",
    stable: Annotated[str, options.label("a block in the stable state")] = "eyes-closed",
    active: Annotated[str, options.label("a block in the active state")] = "eyes-open",
    trials: TrialsFile = None,
    as_json: options.Json = False,
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
) -> None:
    """Train a model for a person, or for each in a folder, and judge it on held-out trials.

    Movement or imagery, in the 2 s after the markers T1 and T2:
      ayenay train run*.edf --yes T1 --no T2 --window 0:2 -o ann.ayenay

    An oddball recording, in which 2 marks the counted word:
      ayenay train run*.csv --way words --target 2 --other 1 -o ann.ayenay
    """
    from classifiers.core.training import trainer_of
    from classifiers.models.file import check_destination, save_model
    from service.cohort.folders import is_folder_of_recordings
    from service.reports.trials import check_table_destination

    kind, given = training.model_type(decoder), training.given()
    trainer = trainer_of(kind)
    blocks = {"pleasant": pleasant, "unpleasant": unpleasant, "rest": rest}
    chosen = trainer.options(given | blocks | {"stable": stable, "active": active})
    is_cohort = is_folder_of_recordings(files[0])
    if trials:
        if decoder == "stability":
            raise UserError("A stability model has no trials. Leave out --trials.")
        check_table_destination(trials, [output])
    if reading.events and (is_cohort or len(files) > 1):
        raise UserError("--events fits one recording. Put each events.tsv beside its own file.")
    if is_cohort and len(files) == 1:
        from service.cli.cohort import Cohort

        source = reading.source_options(given["channels"])
        Cohort(files[0], output, trials, as_json).train(source, kind, chosen, jobs, cluster)
        return
    if jobs or cluster:
        raise UserError("--jobs and --cluster are for one folder, with a model for each person.")
    check_destination(output)
    recordings = reading.read(files, given["channels"])
    with progress("Training") as advance:
        model, verdict = trainer.train(recordings, chosen, advance)
    model = save_model(model, output)
    verdict.name_model(model.id)
    _report(verdict, as_json, trials)
    if not as_json:
        print_text(f"Wrote {output} (model {model.id}).")


def evaluate(
    files: options.Files,
    reading: FileFlags,
    model: Annotated[
        Path | None, typer.Option("--model", metavar="FILE", help="A trained model.")
    ] = None,
    way: options.Way = None,
    yes: Annotated[str | None, options.label("a yes, if not the model's")] = None,
    no: Annotated[str | None, options.label("a no, if not the model's")] = None,
    target: Annotated[str | None, options.label("a counted word, if not the model's")] = None,
    other: Annotated[str | None, options.label("any other word, if not the model's")] = None,
    accepted_error: options.AcceptedError = None,
    hz: options.Hz = None,
    round_s: options.RoundSeconds = None,
    idle: Annotated[
        str | None, typer.Option(metavar="A,B", help="Flicker: markers of looking at neither rate.")
    ] = None,
    channels: options.Channels = None,
    mains: options.MainsOption = None,
    trials: TrialsFile = None,
    as_json: options.Json = False,
) -> None:
    """Judge a model on other recordings, or a way that needs none."""
    from acquisition.markers import marker_label
    from classifiers.choice.ways import way_named, way_of
    from classifiers.core.training import option_names, taken_by, trainer_of
    from classifiers.models.file import load_model
    from service.reports.trials import check_table_destination

    if trials:
        check_table_destination(trials)
    labels = {"yes": yes, "no": no, "target": target, "other": other}
    given: dict[str, Any] = {name: marker_label(each) for name, each in labels.items() if each}
    given |= {
        "accepted_error": accepted_error,
        "hz": None if hz is None else options.split_rates(hz),
        "round_s": round_s,
        "idle": tuple(map(marker_label, options.split_names(idle))) or None,
        "channels": options.split_names(channels) or None,
        "mains": mains and options.notch(mains),
    }
    if model:
        loaded = load_model(model)
        trainer, own_way = trainer_of(type(loaded)), way_of(loaded)
        if way and way_named(way) is not own_way:
            raise UserError(f"{model} is a {loaded.kind} model. Leave out --way {way}.")
        # Other decoders' models have always let these three pass.
        refuse_unused(given, trainer.changeable if own_way else ("yes", "no", "accepted_error"))
        recordings = reading.read(files, loaded.channels)
        if not own_way:
            logger.info(
                "A model of %s cannot tell which recordings it was trained on. These figures "
                "count as held out only if you give it others.",
                loaded.kind,
            )
        judge = partial(trainer.evaluate, recordings, loaded, given)
    elif way:
        evaluator = way_named(way).evaluator()
        refuse_unused(given, option_names(evaluator.options_type))
        chosen = evaluator.options_type(**taken_by(evaluator.options_type, given))
        recordings = reading.read(files, given["channels"] or ())
        judge = partial(evaluator.evaluate, recordings, chosen)
    else:
        raise UserError("Give the --model to judge, or a --way that needs none.")
    with progress("Evaluating") as advance:
        verdict = judge(advance)
    _report(verdict, as_json, trials)
