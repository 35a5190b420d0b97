"""`demo`: train, stream, serve and subscribe, in one process."""

import logging
import shutil
import sys
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from service.cli import options, serve
from service.cli.files import read_files
from service.cli.groups import Deciding, Source, Training
from service.cli.output import print_text, progress
from service.cli.streams import Speed

logger = logging.getLogger(__name__)

_ENVELOPE = ("v", "headset", "seq", "id", "sample", "t")


def _show(topic: str, body: bytes) -> None:
    """The whole payload; on a terminal, as much of its own fields as fits a line."""
    if not sys.stdout.isatty():
        print_text(f"{topic} {body.decode()}")
        return
    fields = msgspec.json.decode(body)
    own = {key: value for key, value in fields.items() if key not in _ENVELOPE}
    line = f"{topic} {msgspec.json.encode(own).decode()}"[: shutil.get_terminal_size().columns - 1]
    typer.secho(line, bold=topic.endswith("/choice"), dim=not topic.endswith("/choice"))


def demo(
    training: Training,
    source: Source,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="Train on all but the last, and replay that."),
    ] = None,
    seconds: Annotated[float | None, options.number(min=1, help="Stream for this long.")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the page.")] = False,
    speed: Speed = 1.0,
    broker: serve.Broker = None,
    broker_listen: serve.BrokerListen = None,
    http: serve.Http = None,
    data_dir: serve.DataDir = None,
) -> None:
    """Everything at once, on a simulated person or your recordings. Prints what arrives."""
    from classifiers.choice.intent.training.train import TRAINER, train_choice
    from service import demo
    from service.settings.network import free_port

    chosen = TRAINER.options(training.given())
    if files:
        *calibration, replayed = read_files(files, source.reading(chosen.channels))
    else:
        logger.info("Calibrating on a simulated person. This shows plumbing, not accuracy.")
        calibration, replayed = [demo.simulated_calibration()], None
    model = None
    if calibration:
        with progress("Training") as advance:
            model, verdict = train_choice(calibration, chosen, advance)
        logger.info("%s", "\n".join((*verdict.sentences(), *verdict.warnings)))
    else:
        logger.info("One recording leaves none to train on, so there will be no choices.")
    flags = Deciding(self_paced=training.self_paced).flags() | {
        "broker": broker,
        "broker_listen": broker_listen or f"127.0.0.1:{free_port(preferred=1883)}",
        "http": http,
        "data_dir": data_dir,
    }
    demo.run(model, replayed, flags, _show, seconds, speed, open_browser=not no_browser)
