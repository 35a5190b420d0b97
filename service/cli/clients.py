"""`ask` and `forward`: the commands that are clients of a running service."""

import logging
import signal
import sys
from collections.abc import Coroutine
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from acquisition.errors import UserError
from service.cli import options
from service.cli.output import print_json, printable
from service.cli.streams import load_lsl

if TYPE_CHECKING:
    from service.forward.subscriber import ForwardTarget

logger = logging.getLogger(__name__)

T = TypeVar("T")

_LOCAL_BROKER = "mqtt://127.0.0.1:1883"
_EXIT_NO, _EXIT_UNSURE = 1, 3  # Every command exits with 2 on an error.
# These reasons lie in the set-up, and say nothing about the person.
_NEXT_STEPS = {
    "no_signal": " No signal from the headset is being decoded. The log of `serve` says why.",
    "no_presenter": " Keep the page visible and open on Ask, so that it can put the question.",
    "no_model": " Calibrate on the page, or add --way blink, which needs no calibration.",
}


def _broker_option(metavar: str, help: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help, rich_help_panel="Broker")


@dataclass(frozen=True)
class BrokerFlags:
    """The flags that say whose topics are used, and how the broker is entered."""

    headset: Annotated[str, _broker_option("ID", "Its name in topics.")] = "default"
    prefix: Annotated[str, _broker_option("TEXT", "The topics' first level.")] = "ayenay"
    username: Annotated[str | None, _broker_option("NAME", "For the broker.")] = None
    password_file: Annotated[str | None, _broker_option("FILE", "Or set AYENAY_MQTT_PASSWORD.")] = (
        None
    )
    ca_file: Annotated[str | None, _broker_option("FILE", "Trusted for mqtts://.")] = None


def ask(
    text: Annotated[str, typer.Argument(metavar="QUESTION", help="What the person is asked.")],
    access: BrokerFlags,
    way: Annotated[
        str | None, typer.Option(metavar="NAME", help="Ask in rounds, on the page, in this way.")
    ] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LABEL", help="Something to pick. Give 2 to 8, or none for yes or no."
        ),
    ] = None,
    opposite: Annotated[
        str | None,
        typer.Option(metavar="QUESTION", help="Ask this too: the two answers must agree."),
    ] = None,
    timeout: Annotated[
        float, options.number(min=0.1, metavar="SECONDS", help="How long to wait for the answer.")
    ] = 300,
    broker: Annotated[str, _broker_option("URL", "mqtt://HOST:PORT or mqtts://.")] = _LOCAL_BROKER,
    as_json: options.Json = False,
) -> None:
    """Ask a question, and print the answer. Exits with 0 for yes or an option, 1 no, 3 unsure."""
    from classifiers.choice.payload import Choice, Selection
    from service.client.client import Client
    from service.mqtt.endpoint import PASSWORD_VARIABLE
    from service.settings.network import read_secret

    async def answered() -> Choice | Selection:
        async with Client(
            broker,
            headset=access.headset,
            prefix=access.prefix,
            username=access.username,
            password=read_secret(PASSWORD_VARIABLE, access.password_file),
            ca_file=access.ca_file,
        ) as client:
            return await client.ask(
                text, way=way, options=option or None, opposite=opposite, timeout=timeout
            )

    try:
        reply = _run(answered())
    except TimeoutError as error:
        raise UserError(f"No answer came within {timeout:g} s. See --timeout.") from error
    answer: str
    if isinstance(reply, Choice):
        answer, status = reply.answer, {"yes": 0, "no": _EXIT_NO}.get(reply.answer, _EXIT_UNSURE)
    else:
        answer, status = (reply.label or "", 0) if reply.option else ("unsure", _EXIT_UNSURE)
    if as_json:
        print_json(reply)
    else:
        # A script compares the label with the one that it gave, so only a terminal is guarded.
        print(printable(answer) if sys.stdout.isatty() else answer, flush=True)
        if reply.reason:
            logger.info("The reason is %s.%s", reply.reason, _NEXT_STEPS.get(reply.reason, ""))
    raise typer.Exit(status)


def forward(
    access: BrokerFlags,
    keys: Annotated[
        str | None,
        typer.Option(
            metavar="EVENT=KEY,...",
            help="Press keys: yes=enter,no=space. Also call, option1 to option8, blink2 and jaw.",
        ),
    ] = None,
    osc: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Send every message as OSC.")
    ] = None,
    lsl: Annotated[
        bool, typer.Option("--lsl", help="Offer the decisions as an LSL marker stream.")
    ] = False,
    max_age_s: Annotated[
        float,
        options.number(
            "--max-age", min=0.2, max=60, metavar="SECONDS", help="Drop what may be older."
        ),
    ] = 2.0,
    broker: Annotated[
        list[str] | None,
        _broker_option("URL", f"{_LOCAL_BROKER}. Repeat it for each node of a cluster."),
    ] = None,
    discover: options.Discover = None,
    peer: options.Peers = None,
) -> None:
    """Pass decisions on to other programs, as keys, OSC or LSL markers."""
    from service.forward.keys import KeyPresser, parse_keys
    from service.forward.lsl import MarkerSender
    from service.forward.osc import OscSender
    from service.forward.subscriber import Forwarder
    from service.messages import topic_root
    from service.mqtt.endpoint import endpoint_of
    from service.settings.definition import ServiceSettings
    from service.settings.network import Address

    root = topic_root(access.headset, access.prefix)
    settings = ServiceSettings(
        broker=tuple(broker or [_LOCAL_BROKER]),
        username=access.username,
        password_file=access.password_file,
        ca_file=access.ca_file,
    )
    endpoint = endpoint_of(settings)
    targets: list[ForwardTarget] = []
    if osc is not None:
        targets.append(OscSender(Address.parse(osc, "--osc")))
    if lsl:
        load_lsl(discover, peer)
        targets.append(MarkerSender(access.headset))
    if keys is not None:  # A key press takes longest, so it comes last.
        if access.headset == "+":
            raise UserError("One person works a keyboard. With --keys, name one --headset.")
        targets.append(KeyPresser(parse_keys(keys)))
    if not targets:
        raise UserError(
            "Say where to forward: --keys yes=enter,no=space, --osc HOST:PORT or --lsl."
        )
    _run(_until_signalled(Forwarder(endpoint, root, targets, max_age_s).run()))


async def _until_signalled(work: Coroutine[None, None, None]) -> None:
    """A signal ends the work between two messages, so that no key stays down."""
    import asyncio

    task, loop = asyncio.create_task(work), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(task.cancel))
    await asyncio.wait([task])
    if not task.cancelled():
        task.result()


def _run(work: Coroutine[None, None, T]) -> T:
    import asyncio

    # paho needs a loop that can watch sockets, which Windows' default cannot.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(work)
