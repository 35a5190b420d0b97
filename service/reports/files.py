"""Writes the page, and each table as CSV beside it, without harming any other file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from acquisition.errors import UserError
from service.cohort.batch import Batch
from service.reports.page import render_page
from service.reports.report import ReportTable, StudyReport, plain
from service.spreadsheet import safe_csv


def check_destination(page: Path, inputs: Sequence[Path]) -> None:
    _check_replaceable(page, inputs)
    if not page.parent.is_dir():
        raise UserError(f"Cannot write {page}: there is no folder {page.parent}. Make it first.")
    # `-o *.edf`, with the name forgotten, would make the first recording the report.
    if page.exists() and page.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"{page} exists and is not a report. Give -o a name that ends in .html.")


def write_report(
    report: StudyReport, batch: Batch[Any], page: Path, inputs: Sequence[Path]
) -> list[Path]:
    """Returns the paths of the tables."""
    paths = {table.name: page.with_name(f"{page.stem}-{table.name}.csv") for table in report.tables}
    check_destination(page, inputs)
    for path in paths.values():
        _check_replaceable(path, inputs)
    contents = {paths[table.name]: _csv_text(table) for table in report.tables}
    contents[page] = render_page(report, batch, {name: path.name for name, path in paths.items()})
    for path, text in contents.items():
        try:
            path.write_text(text, "utf-8", errors="replace", newline="")
        except OSError as error:
            raise UserError(f"Cannot write {path}: {error.strerror}. Choose another -o.") from error
    return list(paths.values())


def _csv_text(table: ReportTable) -> str:
    return safe_csv(map(plain, (table.header, *table.rows)))


def _check_replaceable(path: Path, inputs: Sequence[Path]) -> None:
    if path.is_dir():
        raise UserError(f"{path} is a folder. Give -o the name of a file, such as report.html.")
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise UserError(f"{path} is one of the inputs, and would be lost. Choose another -o.")
