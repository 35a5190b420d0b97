"""`history`: a person's questions, answers and calls, and their relaxation sessions."""

import sys
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.errors import UserError
from service.cli import options
from service.cli.output import print_csv, print_json, print_table
from service.cli.people import person_store

if TYPE_CHECKING:
    from service.people.history import HistoryEntry
    from service.people.relaxations import RelaxationRecord

_ENTRY_HEADER = ("Time", "Question", "Answer", "Confidence", "Reason", "Way")
_RELAXATION_HEADER = ("Relaxed", "Minutes", "Ratio", "Stable", "Stable in minute", "Usable")


def history(
    person: Annotated[str, typer.Option(metavar="NAME", help="Whose history.")],
    as_csv: Annotated[
        bool, typer.Option("--csv", help="CSV that is safe in a spreadsheet.")
    ] = False,
    as_json: options.Json = False,
    last: Annotated[
        int | None, typer.Option(min=1, max=10**9, metavar="N", help="Only the latest.")
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="DAY", help="From this day on, such as 2026-03-14.")
    ] = None,
    relax: Annotated[bool, typer.Option("--relax", help="Their relaxation sessions.")] = False,
    data_dir: options.DataDir = None,
    config: options.Config = None,
) -> None:
    """Print a person's questions, answers and calls: as a table, or when piped as JSON."""
    from service.people import history
    from service.people.history_filter import HistoryFilter
    from service.people.relaxations import relaxations_csv

    if as_csv and as_json:
        raise UserError("Give --csv or --json, not both.")
    store = person_store(data_dir, config)
    name, kept = store.load(person).name, store.history(person)
    wanted = HistoryFilter(since=_day(since) if since else date.min)

    def entries() -> list["HistoryEntry"]:
        if last:
            return [entry for _, entry in kept.latest(last, wanted=wanted)][::-1]
        return list(kept.entries(wanted))

    def relaxations() -> list["RelaxationRecord"]:
        records = store.relaxations(name).records(last)
        return [each for each in records if each.time.date() >= wanted.since]

    if as_csv:
        print_csv(
            relaxations_csv(name, relaxations()) if relax else history.as_csv(name, entries())
        )
    elif as_json or not sys.stdout.isatty():
        print_json(relaxations() if relax else entries())
    else:
        if not relax:
            print_table(_ENTRY_HEADER, map(_entry_row, entries()))
        if (sessions := relaxations()) or relax:
            print_table(_RELAXATION_HEADER, map(_relaxation_row, sessions))


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError as error:
        raise UserError(f"--since {text[:40]!r} is no day. Write it as 2026-03-14.") from error


def _answer_of(entry: "HistoryEntry") -> str:
    if entry.kind == "call":
        seen = f"acknowledged {entry.acknowledged[11:19]}" if entry.acknowledged else "waiting"
        answer = f"call, {seen}"
    elif entry.option:
        answer = f"{entry.option}: {entry.label}" if entry.label else f"option {entry.option}"
    else:
        answer = entry.answer or "none came"
    remarks = ": ".join(filter(None, ("marked wrong" if entry.wrong else "", entry.note)))
    return f"{answer} ({remarks})" if remarks else answer


def _entry_row(entry: "HistoryEntry") -> tuple[str, ...]:
    return (
        entry.time[:19].replace("T", " "),
        entry.question or "",
        _answer_of(entry),
        "" if entry.confidence is None else f"{entry.confidence:.3f}",
        entry.reason or "",
        (entry.way or "") + " (simulated)" * entry.simulated,
    )


def _relaxation_row(record: "RelaxationRecord") -> tuple[str, ...]:
    return (
        f"{record.time:%Y-%m-%d %H:%M:%S}" + " (simulated)" * record.simulated,
        str(record.seconds // 60),
        "" if record.ratio is None else f"{record.ratio:.2f}",
        "" if record.stable is None else f"{record.stable:.0%}",
        str(record.minutes_to_stable or ""),
        f"{record.usable:.0%}",
    )
