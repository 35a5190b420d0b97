"""`serve`, and `schema`, which describes what it publishes."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

import typer

from service.cli import options
from service.cli.groups import DecoderFlags
from service.cli.options import split_names
from service.cli.output import print_json

_BOARD = "A board, in place of LSL"
_NETWORK = "Broker and page"
_BROKER = "mqtt://HOST:PORT or mqtts://. Embedded by default."


def _network(flag: str, metavar: str, help: str) -> object:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel=_NETWORK)


def _board(flag: str, metavar: str, help: str) -> object:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel=_BOARD)


Broker = Annotated[str | None, _network("--broker", "URL", _BROKER)]
BrokerListen = Annotated[
    str | None, _network("--broker-listen", "HOST:PORT", "The embedded broker: 127.0.0.1:1883.")
]
Http = Annotated[str | None, _network("--http", "HOST:PORT", "The page: 127.0.0.1:8765, or `off`.")]
DataDir = Annotated[str | None, _network("--data-dir", "FOLDER", "Where people and runs are kept.")]


@dataclass(frozen=True)
class ServeFlags:
    """The flags of `serve` alone. Each has the name of its key in the settings file."""

    person: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Use their models and keep their history. Added if new."),
    ] = None
    tablet: Annotated[
        bool, typer.Option("--tablet", help="Serve a tablet on this network, and show its QR code.")
    ] = False
    stream: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The EEG stream: name, id or host; `cap-*` serves many."),
    ] = None
    markers: options.Markers = None
    record: Annotated[
        str | None, typer.Option(metavar="FILE", help="Record everything to a new XDF file.")
    ] = None
    board: Annotated[
        str | None, _board("--board", "NAME", "Read a headset directly. See `ayenay boards`.")
    ] = None
    board_port: Annotated[
        str | None, _board("--board-port", "PORT", "Its serial port, or a network port's number.")
    ] = None
    board_address: Annotated[
        str | None, _board("--board-address", "ADDRESS", "Its Bluetooth or IP address.")
    ] = None
    board_serial: Annotated[
        str | None, _board("--board-serial", "TEXT", "Its serial number or device name.")
    ] = None
    board_firmware: Annotated[
        str | None, _board("--board-firmware", "2|3", "A Ganglion's, if it is not detected.")
    ] = None
    board_file: Annotated[
        str | None, _board("--board-file", "FILE", "Play BrainFlow's recording of this board.")
    ] = None
    board_outlet: Annotated[
        bool,
        typer.Option(
            "--board-outlet",
            help="Offer its signal on LSL too, on every network interface.",
            rich_help_panel=_BOARD,
        ),
    ] = False
    discover: options.Discover = None
    peers: options.Peers = None
    shard: Annotated[
        str | None, typer.Option(metavar="I/N", help="Serve this share of the headsets.")
    ] = None
    workers: Annotated[
        int | None,
        typer.Option(min=1, max=256, metavar="N", help="Processes for many headsets: one a core."),
    ] = None
    max_age_s: Annotated[
        float | None,
        options.number(
            "--max-age",
            min=0.1,
            max=60,
            metavar="SECONDS",
            help="No choice is sent later than this: 2.",
        ),
    ] = None
    broker: Annotated[
        list[str] | None,
        _network("--broker", "URL", f"{_BROKER} Repeat it for each node of a cluster."),
    ] = None
    broker_listen: BrokerListen = None
    ca_file: Annotated[str | None, _network("--ca-file", "FILE", "Trusted for mqtts://.")] = None
    username: Annotated[str | None, _network("--username", "NAME", "For the broker.")] = None
    password_file: Annotated[
        str | None, _network("--password-file", "FILE", "Or set AYENAY_MQTT_PASSWORD.")
    ] = None
    home_assistant: Annotated[
        bool, _network("--home-assistant", "", "Announce the headsets to Home Assistant.")
    ] = False
    http: Http = None
    tablet_port: Annotated[
        int | None, _network("--tablet-port", "PORT", "--tablet uses this and the next: 8766.")
    ] = None
    token_file: Annotated[
        str | None, _network("--token-file", "FILE", "The page's token. Or set AYENAY_TOKEN.")
    ] = None
    allowed_hosts: Annotated[
        list[str] | None, _network("--allowed-host", "NAME", "Another name for the page.")
    ] = None
    data_dir: DataDir = None
    questions: Annotated[
        str | None, _network("--questions", "FILE", "Your own calibration questions.")
    ] = None
    rate: options.Rate = None
    labels: options.Labels = None
    unit: options.Unit = None
    device: options.DeviceName = None


def serve(serving: ServeFlags, decoding: DecoderFlags) -> None:
    """Run the service: LSL in, MQTT out, and a page to watch, calibrate and ask.

    Ask Ana from this computer, with a headset that is on LSL:
      ayenay serve --person Ana

    Read a Muse directly, hear her calls, and use a tablet:
      ayenay serve --person Ana --board muse-2 --call --tablet

    Publish a trained model's answers to your own broker:
      ayenay serve --model ana.ayenay --broker mqtt://localhost:1883
    """
    from service import assembly
    from service.runtime.service import Service
    from service.settings.file import load_configuration

    flags = decoding.as_settings() | asdict(serving) | {"labels": split_names(serving.labels)}
    service = Service(load_configuration(decoding.config, flags))
    assembly.run(service, service.wait)


def schema(
    kind: Annotated[str | None, typer.Argument(help="A message kind, such as `choice`.")] = None,
    folder: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write every document to this folder.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Print the AsyncAPI document, or the JSON Schema of one kind of message."""
    from service.mqtt import contract

    if folder:
        contract.write_documents(folder)
    else:
        print_json(contract.json_schema(kind) if kind else contract.asyncapi())
