"""`ayenay analyze`: each paper's study on your recordings."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

from acquisition.errors import UserError, listing
from service.cli import options
from service.cli.groups import FileFlags, flattened
from service.cli.output import print_json, print_text, progress

app = typer.Typer(help="Run a paper's study on recordings.", no_args_is_help=True)


@dataclass(frozen=True, kw_only=True)
class StudyFlags:
    """The arguments that every study takes."""

    # The files are not checked here, so that an unreadable one costs only itself.
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", help="Recordings, or folders of them.", readable=False),
    ]
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="REPORT.html",
            help="The page; CSV tables go beside it. Without --json, STUDY-report.html by default.",
        ),
    ] = None
    channels: options.Channels = None
    as_json: options.Json = False
    jobs: options.Jobs = None
    cluster: options.Cluster = None
    mains: options.MainsOption = None


def _run(name: str, shared: StudyFlags, reading: FileFlags, **own: str | None) -> None:
    from service.cohort.folders import with_folders_opened
    from service.cohort.parallel import ParallelRunner
    from service.reports import studies
    from service.reports.files import check_destination, write_report
    from service.reports.report import plain

    given = [label for label in own.values() if label is not None]
    if len(set(given)) < len(given):
        names = ", ".join(f"--{option}" for option in own)
        raise UserError(f"The labels of {names} must differ. Give each its own marker label.")
    page = shared.output or (None if shared.as_json else Path(f"{name}-report.html"))
    files = with_folders_opened(shared.files)
    protected = [*files, *([reading.events] if reading.events else [])]
    if page:
        check_destination(page, protected)
    if shared.cluster and reading.events:
        reading = replace(reading, events=reading.events.absolute())
    source = reading.source_options(options.split_names(shared.channels))
    mains = options.notch(shared.mains)
    with progress("Analysing") as advance:
        inputs = studies.StudyInputs(
            files, source, mains, ParallelRunner(shared.jobs, shared.cluster, advance)
        )
        report, batch = studies.STUDIES[name](inputs, **own)
    tables = write_report(report, batch, page, protected) if page else []
    if shared.as_json:
        outcome = {
            "files": list(dict.fromkeys(str(result.file) for result in batch.results)),
            "failed": [failure.summary() for failure in batch.failures],
            "report": page and str(page),
            "tables": [str(table) for table in tables],
        }
        print_json(plain({"study": report.study, **report.summary, **outcome}))
    else:
        print_text(
            "\n".join(
                [
                    *report.findings,
                    f"Wrote {page}, and beside it {listing(table.name for table in tables)}.",
                ]
            )
        )


def choice(
    shared: StudyFlags,
    reading: FileFlags,
    yes: Annotated[str, options.label("a yes")] = "yes",
    no: Annotated[str, options.label("a no")] = "no",
    pause: Annotated[str | None, options.label("a pause; by default pause, rest or T0")] = None,
) -> None:
    """Where yes and no differ in channel, band and time. Files are pooled as one person's."""
    _run("choice", shared, reading, yes=yes, no=no, pause=pause)


def stability(shared: StudyFlags, reading: FileFlags) -> None:
    """Alpha over beta by minute, and the time to the stable state. Also reads a table of ratios."""
    _run("stability", shared, reading)


def attention(
    shared: StudyFlags,
    reading: FileFlags,
    attend: Annotated[str, options.label("an attended stimulus")] = "attend",
    ignore: Annotated[str, options.label("an ignored stimulus")] = "ignore",
) -> None:
    """Coherence and bicoherence after each stimulus. --channels is FRONTAL,PARIETAL."""
    _run("attention", shared, reading, attend=attend, ignore=ignore)


def emotion(
    shared: StudyFlags,
    reading: FileFlags,
    pleasant: Annotated[str, options.label("a pleasant block")] = "pleasant",
    unpleasant: Annotated[str, options.label("an unpleasant block")] = "unpleasant",
    rest: Annotated[str, options.label("a rest")] = "rest",
) -> None:
    """Bicoherence in pleasant and unpleasant blocks, and before each. Unproven on people."""
    _run("emotion", shared, reading, pleasant=pleasant, unpleasant=unpleasant, rest=rest)


def bands(shared: StudyFlags, reading: FileFlags) -> None:
    """The spectrum and band power of each channel."""
    _run("bands", shared, reading)


for study in (choice, stability, attention, emotion, bands):
    app.command()(flattened(study))
