"""`serve`, and `schema`, which describes what it publishes."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli import options
from service.cli.options import choice_flags, split_names
from service.cli.output import print_json

_NETWORK = "Broker and page"


def _network(flag: str, metavar: str, help: str) -> object:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel=_NETWORK)


Broker = Annotated[
    str | None, _network("--broker", "URL", "mqtt://HOST:PORT or mqtts://. Embedded by default.")
]
BrokerListen = Annotated[
    str | None, _network("--broker-listen", "HOST:PORT", "The embedded broker: 127.0.0.1:1883.")
]
Http = Annotated[str | None, _network("--http", "HOST:PORT", "The page: 127.0.0.1:8765, or `off`.")]
DataDir = Annotated[str | None, _network("--data-dir", "FOLDER", "Where calibrations are kept.")]


def serve(
    stream: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The EEG stream: name, id or host; `cap-*` serves many."),
    ] = None,
    markers: options.Markers = None,
    model: options.Models = None,
    headset: options.HeadsetId = None,
    record: Annotated[
        str | None, typer.Option(metavar="FILE", help="Record everything to a new XDF file.")
    ] = None,
    config: options.Config = None,
    channels: options.Channels = None,
    mains: options.MainsOption = None,
    accepted_error: options.AcceptedError = None,
    triggers: options.Triggers = None,
    self_paced: options.SelfPaced = False,
    false_per_minute: options.FalsePerMinute = None,
    trust_chance_model: options.TrustChance = False,
    prefix: options.Prefix = None,
    discover: options.Discover = None,
    peer: options.Peers = None,
    shard: Annotated[
        str | None, typer.Option(metavar="I/N", help="Serve this share of the headsets.")
    ] = None,
    max_age: Annotated[
        float | None,
        options.number(
            min=0.1, max=60, metavar="SECONDS", help="No choice is sent later than this: 2."
        ),
    ] = None,
    broker: Broker = None,
    broker_listen: BrokerListen = None,
    ca_file: Annotated[str | None, _network("--ca-file", "FILE", "Trusted for mqtts://.")] = None,
    username: Annotated[str | None, _network("--username", "NAME", "For the broker.")] = None,
    password_file: Annotated[
        str | None, _network("--password-file", "FILE", "Or set AYENAY_MQTT_PASSWORD.")
    ] = None,
    home_assistant: Annotated[
        bool, _network("--home-assistant", "", "Announce the headsets to Home Assistant.")
    ] = False,
    http: Http = None,
    token_file: Annotated[
        str | None, _network("--token-file", "FILE", "The page's token. Or set AYENAY_TOKEN.")
    ] = None,
    allowed_host: Annotated[
        list[str] | None, _network("--allowed-host", "NAME", "Another name for the page.")
    ] = None,
    data_dir: DataDir = None,
    questions: Annotated[
        str | None, _network("--questions", "FILE", "Your own calibration questions.")
    ] = None,
    rate: options.Rate = None,
    labels: options.Labels = None,
    unit: options.Unit = None,
) -> None:
    """Run the service: LSL in, MQTT out, and a page to watch, calibrate and ask."""
    from service.runtime.process import run_until_signalled
    from service.runtime.service import Service
    from service.settings.file import load_configuration

    flags = {
        "stream": stream,
        "markers": markers,
        "model": tuple(map(str, model or ())),
        "headset": headset,
        "record": record,
        "channels": split_names(channels),
        "mains": mains and mains.setting,
        "trust_chance_model": trust_chance_model,
        "choice": choice_flags(triggers, self_paced, accepted_error, false_per_minute),
        "prefix": prefix,
        "discover": discover and discover.value,
        "peers": peer,
        "shard": shard,
        "max_age_s": max_age,
        "broker": broker,
        "broker_listen": broker_listen,
        "ca_file": ca_file,
        "username": username,
        "password_file": password_file,
        "home_assistant": home_assistant,
        "http": http,
        "token_file": token_file,
        "allowed_hosts": allowed_host,
        "data_dir": data_dir,
        "questions": questions,
        "rate": rate,
        "labels": split_names(labels),
        "unit": unit,
    }
    service = Service(load_configuration(config, flags))
    run_until_signalled(service, service.wait)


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
