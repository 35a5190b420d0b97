"""`streams`, `boards`, `simulate` and `replay`: where a signal can come from."""

import logging
import signal
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.errors import UserError
from acquisition.limits import check_decodable
from acquisition.simulator import Paradigm
from service.cli import options
from service.cli.groups import FileFlags
from service.cli.options import split_names
from service.cli.output import print_json, print_table, print_text

if TYPE_CHECKING:
    from acquisition.lsl.outlets import HeadsetOutlets

logger = logging.getLogger(__name__)

Name = Annotated[str, typer.Option(help="The stream's name. Its markers are NAME-markers.")]
Wait = Annotated[bool, typer.Option("--wait", help="Start when a consumer has connected.")]


def load_lsl(discover: str | None, peers: list[str] | None) -> None:
    from acquisition.lsl import library

    library.load(library.Discovery(discover == "lan", tuple(peers or ())))


def _player(
    name: str, rate: float, channels: tuple[str, ...], speed: float, wait: bool
) -> "HeadsetOutlets":
    from acquisition.lsl.outlets import HeadsetOutlets

    if not name.strip():
        raise UserError("--name must not be empty.")
    player = HeadsetOutlets(name, rate, channels, speed)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: player.stop())
    logger.info("Sending %r: %d channels at %g Hz.", name, len(channels), rate)
    if wait:
        player.wait_for_consumer()
    return player


def streams(
    as_json: options.Json = False,
    seconds: Annotated[float, options.number(min=0.1, max=60, help="How long to search.")] = 1.5,
    discover: options.Discover = None,
    peer: options.Peers = None,
) -> None:
    """List the streams on LSL."""
    from acquisition.lsl.directory import Directory
    from acquisition.lsl.library import search_scope

    load_lsl(discover, peer)
    directory = Directory()
    time.sleep(seconds)
    found = [stream.summary() for stream in directory.streams()]
    if as_json:
        print_json({"streams": found})
    elif found:
        print_table(list(found[0]), [list(stream.values()) for stream in found])
    else:
        print_text(f"No stream found. {search_scope()}")


def boards(as_json: options.Json = False) -> None:
    """List the headsets that `serve --board` reads, and the options that each takes."""
    from acquisition.boards import catalogue

    found = catalogue.boards()
    if as_json:
        print_json({"boards": [board.summary() for board in found]})
        return
    rows = [
        [
            board.name,
            len(board.device.eeg),
            f"{board.device.rate:g}",
            *map(_board_flags, (board.needs, board.picked_by)),
        ]
        for board in found
    ]
    print_table(["name", "channels", "rate", "needs", "to pick one of several"], rows)
    print_text("With --board-file, a board's recording is played in its place.")


def _board_flags(names: tuple[str, ...]) -> str:
    return " or ".join(f"--board-{name}" for name in names)


def simulate(
    paradigm: Annotated[Paradigm, typer.Option(help="What the person does.")] = "choice",
    effect: Annotated[
        float, options.number(min=0, max=100, metavar="X", help="Yes against no; 0 for none.")
    ] = 1.0,
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="The same seed gives the same signal.")
    ] = 0,
    seconds: Annotated[
        float | None,
        options.number(
            min=1, max=86_400, metavar="S", help="By default endless, or 300 in a file."
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write a new XDF file, not a stream.")
    ] = None,
    name: Name = "ayenay-sim",
    rate: Annotated[float, options.number(help="In Hz.")] = 1024.0,
    channels: options.Channels = None,
    mains: Annotated[
        float, options.number(min=0, metavar="HZ", help="The hum's frequency, in Hz.")
    ] = 60.0,
    hz: options.Hz = None,
    speed: options.Speed = 1.0,
    wait: Wait = False,
    discover: options.Discover = None,
    peer: options.Peers = None,
) -> None:
    """Simulate a headset, on LSL or into a file. It shows that things run, never accuracy."""
    from acquisition.channels import canonical_name
    from acquisition.files import write_recording
    from acquisition.lsl.library import local_clock
    from acquisition.lsl.outlets import simulation_pieces
    from acquisition.simulator import session

    montage = tuple(map(canonical_name, split_names(channels)))
    settings = session.SimulatorSettings(paradigm, seed, effect, rate, mains, montage)
    if hz is not None:
        settings = replace(settings, hz=options.split_rates(hz))
    if output:
        write_recording(output, session.simulate(settings, seconds or 300))
        logger.info("Wrote %s.", output)
        return
    simulation = session.Simulation(settings)
    load_lsl(discover, peer)
    player = _player(name, rate, simulation.channels, speed, wait)
    simulation.origin = local_clock()
    player.play(simulation_pieces(simulation, seconds), simulation.origin)


def replay(
    file: options.File,
    reading: FileFlags,
    speed: options.Speed = 1.0,
    resample: Annotated[
        float | None, options.number(metavar="HZ", help="Send at this rate.")
    ] = None,
    wait: Wait = False,
    name: Name = "ayenay-replay",
    channels: options.Channels = None,
    discover: options.Discover = None,
    peer: options.Peers = None,
) -> None:
    """Send a recording as LSL streams."""
    from acquisition.lsl.library import local_clock
    from acquisition.lsl.outlets import recording_pieces
    from service.replay import prepare

    chosen = split_names(channels)
    recordings = reading.read([file], chosen)
    for recording in recordings:
        check_decodable(recording.rate, len(recording.channels), recording.name)
    load_lsl(discover, peer)
    for recording in recordings:
        prepared = prepare(recording, chosen, resample)
        player = _player(name, prepared.rate, prepared.channels, speed, wait)
        origin = local_clock()
        player.play(recording_pieces(prepared, origin), origin)
        player.close()
        if player.stopped:
            return
