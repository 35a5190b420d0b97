"""Results go to standard output; logs and progress go to standard error."""

import io
import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import msgspec


def printable(text: str) -> str:
    """Names and markers come from outside, and must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def print_text(text: str) -> None:
    print(printable(text), flush=True)


def print_json(value: object) -> None:
    """NaN and infinity become null."""
    sys.stdout.buffer.write(msgspec.json.format(msgspec.json.encode(value)) + b"\n")
    sys.stdout.buffer.flush()


def print_csv(content: bytes) -> None:
    """A terminal gets plain lines, and a file gets the bytes that a spreadsheet needs."""
    if sys.stdout.isatty():
        print_text(content.decode("utf-8-sig").replace("\r\n", "\n"))
    else:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False, show_header=any(header))
    for title in header:
        table.add_column(title, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 200)
    with console.capture() as padded:
        console.print(table)
    print("\n".join(line.rstrip() for line in padded.get().splitlines()), flush=True)


@contextmanager
def progress(description: str) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal. Yields a function that takes the share done, from 0 to 1."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import Progress

    # The bar has no thread of its own, which would keep training from forking.
    with Progress(
        console=Console(stderr=True), transient=True, redirect_stdout=False, auto_refresh=False
    ) as bar:
        task = bar.add_task(description, total=100)

        def show(done: float) -> None:
            if (percent := int(100 * done)) != bar.tasks[0].completed:
                bar.update(task, completed=percent, refresh=True)

        yield show


class _PrintableFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        prefix = "" if record.levelno < logging.WARNING else f"{record.levelname.lower()}: "
        return prefix + printable(record.message)


def configure_output() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A terminal may have no µ.
    handler = logging.StreamHandler()
    handler.setFormatter(_PrintableFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for package in ("acquisition", "classifiers", "service"):
        logging.getLogger(package).setLevel(logging.INFO)
    # These libraries log every dropped client as an error; the service reports what matters.
    for library in ("amqtt", "transitions", "mqtt"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
