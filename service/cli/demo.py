"""`demo`: train, stream, serve and subscribe, in one process."""

import logging
import shutil
import sys
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from service.cli import options, serve, train
from service.cli.files import read_files
from service.cli.options import LockChoice, choice_flags, source_options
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
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="Train on all but the last, and replay that."),
    ] = None,
    seconds: Annotated[float | None, options.number(min=1, help="Stream for this long.")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the page.")] = False,
    speed: Speed = 1.0,
    yes: train.Yes = "yes",
    no: train.No = "no",
    window: train.Window = "-1:0",
    channels: options.Channels = None,
    pipeline: train.PipelineOption = train.PipelineChoice.DEFAULT,
    accepted_error: options.AcceptedError = None,
    pause: train.Pause = None,
    self_paced: options.SelfPaced = False,
    false_per_minute: options.FalsePerMinute = None,
    refractory: train.Refractory = 1.5,
    mains: options.MainsOption = None,
    broker: serve.Broker = None,
    broker_listen: serve.BrokerListen = None,
    http: serve.Http = None,
    data_dir: serve.DataDir = None,
    stream: options.Stream = None,
    markers: options.Markers = None,
    lock: options.Lock = LockChoice.RESPONSE,
    rate: options.Rate = None,
    labels: options.Labels = None,
    unit: options.Unit = None,
) -> None:
    """Everything at once, on a simulated person or your recordings. Prints what arrives."""
    from classifiers.training.choice import train_choice
    from service import demo, verdict_text
    from service.settings.network import free_port

    chosen = train.training_options(
        yes=yes, no=no, window=window, channels=channels, pipeline=pipeline, mains=mains,
        pause=pause, accepted_error=accepted_error, self_paced=self_paced,
        false_per_minute=false_per_minute, refractory=refractory,
    )  # fmt: skip
    source = source_options(
        rate=rate, labels=labels, unit=unit, channels=channels, stream=stream, markers=markers,
        lock=lock,
    )  # fmt: skip
    if files:
        *calibration, replayed = read_files(files, source)
    else:
        logger.info("Calibrating on a simulated person. This shows plumbing, not accuracy.")
        calibration, replayed = [demo.simulated_calibration()], None
    model = None
    if calibration:
        with progress("Training") as advance:
            model, verdict = train_choice(calibration, chosen, advance)
        logger.info("%s", "\n".join((*verdict_text.describe(verdict), *verdict.warnings)))
    else:
        logger.info("One recording leaves none to train on, so there will be no choices.")
    flags = {
        "broker": broker,
        "broker_listen": broker_listen or f"127.0.0.1:{free_port(preferred=1883)}",
        "http": http,
        "data_dir": data_dir,
        "choice": choice_flags(None, self_paced, None, None),
    }
    demo.run(model, replayed, flags, _show, seconds, speed, open_browser=not no_browser)
