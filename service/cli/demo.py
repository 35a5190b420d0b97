"""`demo`: train, stream, serve and subscribe, in one process."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.errors import UserError
from service.cli import options, serve
from service.cli.groups import DecoderFlags, FileFlags, TrainingFlags
from service.cli.output import progress

if TYPE_CHECKING:
    from acquisition.types import Recording
    from classifiers.core.model import Model

logger = logging.getLogger(__name__)

_SIMULATED_HZ = "15,20"


def demo(
    training: TrainingFlags,
    reading: FileFlags,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="Train on all but the last, and replay that."),
    ] = None,
    seconds: Annotated[float | None, options.number(min=1, help="Stream for this long.")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the page.")] = False,
    hz: options.Hz = None,
    speed: options.Speed = 1.0,
    broker: serve.Broker = None,
    broker_listen: serve.BrokerListen = None,
    http: serve.Http = None,
    data_dir: serve.DataDir = None,
) -> None:
    """Everything at once, on a simulated person or your recordings. Prints what arrives."""
    from service import demo
    from service.asking.way import presentation_of
    from service.cli.dashboard import demo_output
    from service.settings.network import free_port

    way = training.way
    presentation = presentation_of(way) if way else None
    needs_model = not presentation or presentation.way.model_type is not None
    flickers = bool(presentation and presentation.flickers)
    if not needs_model and training != TrainingFlags(way=way):
        raise UserError(f"--way {way} needs no training, so it takes no options for that.")
    if hz and not flickers:
        raise UserError("--hz goes with --way flicker.")
    if files:
        *calibration, replayed = reading.read(files, training.given()["channels"])
    else:
        logger.info("The person is simulated. This shows plumbing, not accuracy.")
        calibration, replayed = demo.simulated_calibration(way), None
        hz = hz or (_SIMULATED_HZ if flickers else None)
    model = _train(calibration, training) if needs_model else None
    asked_by = way if model or not needs_model else None
    flags = DecoderFlags(self_paced=training.self_paced, way=asked_by, hz=hz).as_settings() | {
        "broker": broker,
        "broker_listen": broker_listen or f"127.0.0.1:{free_port(preferred=1883)}",
        "http": http,
        "data_dir": data_dir,
    }
    sender = replayed or demo.simulated_person(way, options.split_rates(hz or _SIMULATED_HZ))
    with demo_output() as output:
        demo.run(model, sender, flags, output, seconds, speed, open_browser=not no_browser)


def _train(recordings: "list[Recording]", training: TrainingFlags) -> "Model | None":
    from classifiers.core.training import trainer_of

    trainer = trainer_of(training.model_type("choice"))
    chosen = trainer.options(training.given())
    if not recordings:
        logger.info("One recording leaves none to train on, so there will be no choices.")
        return None
    with progress("Training") as advance:
        model, verdict = trainer.train(recordings, chosen, advance)
    logger.info("%s", "\n".join((*verdict.sentences(), *verdict.cautions())))
    return model
