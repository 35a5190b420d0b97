"""`ayenay analyze`: each paper's study on your recordings."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

from acquisition.errors import UserError
from service.cli import options
from service.cli.output import print_json, print_text, progress

if TYPE_CHECKING:
    from service.reports.studies import Inputs, Outcome

app = typer.Typer(help="Run a paper's study on recordings.", no_args_is_help=True)

Study: TypeAlias = "Callable[..., Outcome]"


@dataclass(frozen=True, kw_only=True)
class Shared:
    """The arguments that every study takes."""

    # Not checked here, so that an unreadable file costs only itself.
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Recordings.", readable=False)]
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
    jobs: Annotated[
        int | None,
        typer.Option("--jobs", min=1, metavar="N", help="Files at once. By default, by the CPUs."),
    ] = None
    mains: options.MainsOption = None
    stream: options.Stream = None
    markers: options.Markers = None
    events: options.Events = None
    lock: options.Lock = options.LockChoice.RESPONSE
    rate: options.Rate = None
    labels: options.Labels = None
    unit: options.Unit = None


def _command(study: Study) -> Study:
    """Make `study(inputs, **own_options)` a command that also takes the shared arguments."""
    files, *shared = inspect.signature(Shared).parameters.values()
    _, *own = inspect.signature(study).parameters.values()

    def command(**arguments: Any) -> None:
        own_values = {parameter.name: arguments.pop(parameter.name) for parameter in own}
        _run(study, Shared(**arguments), own_values)

    # Typer reads a command's options from its signature and annotations.
    parameters = [files, *own, *shared]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(study.__name__, help=study.__doc__)(command)
    return study


def _run(study: Study, shared: Shared, own: dict[str, str | None]) -> None:
    from service.reports.files import check_destination, write_report
    from service.reports.report import plain
    from service.reports.studies import Inputs

    given = [label for label in own.values() if label is not None]
    if len(set(given)) < len(given):
        names = ", ".join(f"--{name}" for name in own)
        raise UserError(f"The labels of {names} must differ. Give each its own marker label.")
    page = shared.output or (None if shared.as_json else Path(f"{study.__name__}-report.html"))
    protected = [*shared.files, *([shared.events] if shared.events else [])]
    if page:
        check_destination(page, protected)
    source = options.source_options(
        rate=shared.rate,
        labels=shared.labels,
        unit=shared.unit,
        channels=shared.channels,
        stream=shared.stream,
        markers=shared.markers,
        events=shared.events,
        lock=shared.lock,
    )
    mains = (shared.mains or options.MainsChoice.BOTH).setting
    with progress("Analysing") as advance:
        report, batch = study(Inputs(shared.files, source, mains, shared.jobs, advance), **own)
    tables = write_report(report, batch, page, protected) if page else []
    if shared.as_json:
        outcome = {
            "files": list(dict.fromkeys(str(result.file) for result in batch.results)),
            "failed": [{"file": str(each.file), "error": each.error} for each in batch.failures],
            "report": page and str(page),
            "tables": [str(table) for table in tables],
        }
        print_json(plain({"study": report.study, **report.summary, **outcome}))
    else:
        print_text("\n".join([*report.findings, f"Wrote {page} and {len(tables)} CSV beside it."]))


def _label(meaning: str) -> Any:
    return typer.Option(metavar="LABEL", help=f"The marker of {meaning}.")


@_command
def choice(
    inputs: "Inputs",
    *,
    yes: Annotated[str, _label("a yes")] = "yes",
    no: Annotated[str, _label("a no")] = "no",
    pause: Annotated[str | None, _label("a pause; by default pause, rest or T0")] = None,
) -> "Outcome":
    """Where yes and no differ in channel, band and time. Files are pooled as one person's."""
    from service.reports import studies

    return studies.choice(inputs, {"yes": yes, "no": no}, pause)


@_command
def stability(inputs: "Inputs") -> "Outcome":
    """Alpha over beta by minute, and the time to the stable state. Also reads a table of ratios."""
    from service.reports import studies

    return studies.stability(inputs)


@_command
def attention(
    inputs: "Inputs",
    *,
    attend: Annotated[str, _label("an attended stimulus")] = "attend",
    ignore: Annotated[str, _label("an ignored stimulus")] = "ignore",
) -> "Outcome":
    """Coherence and bicoherence after each stimulus. --channels is FRONTAL,PARIETAL."""
    from service.reports import studies

    return studies.attention(inputs, {"attend": attend, "ignore": ignore})


@_command
def emotion(
    inputs: "Inputs",
    *,
    pleasant: Annotated[str, _label("a pleasant block")] = "pleasant",
    unpleasant: Annotated[str, _label("an unpleasant block")] = "unpleasant",
    rest: Annotated[str, _label("a rest")] = "rest",
) -> "Outcome":
    """Bicoherence in pleasant and unpleasant blocks, and before each. Unproven on people."""
    from service.reports import studies

    return studies.emotion(inputs, {"pleasant": pleasant, "unpleasant": unpleasant}, rest)


@_command
def bands(inputs: "Inputs") -> "Outcome":
    """The spectrum and band power of each channel."""
    from service.reports import studies

    return studies.bands(inputs)
