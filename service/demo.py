"""The demo: a sender, the service and a subscriber, joined by real LSL and a real broker."""

import asyncio
import logging
import secrets
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

import aiomqtt

from acquisition.errors import UserError
from acquisition.limits import check_decodable
from acquisition.lsl.library import local_clock
from acquisition.lsl.outlets import HeadsetOutlets, recording_pieces, simulation_pieces
from acquisition.simulator import Paradigm
from acquisition.simulator.session import Simulation, SimulatorSettings, simulate
from acquisition.types import Question, Recording
from classifiers.choice.settings import ChoiceSettings
from classifiers.core.model import Model
from classifiers.emotion.model import EmotionModel
from classifiers.emotion.training import EmotionOptions, train_emotion
from classifiers.models.file import SUFFIX, save_model
from service import assembly
from service.asking.simulated import answer_in_one_window
from service.asking.way import presentation_of
from service.mqtt.client import MqttClient
from service.people.disk import write_record
from service.people.person import now
from service.people.runs import RUN_RECORD, Run
from service.runtime.service import Service
from service.runtime.status import STOPPED
from service.settings.file import load_configuration

logger = logging.getLogger(__name__)

HEADSET = "demo"
_CALIBRATION: tuple[Paradigm, int] = ("all", 400)
_EMOTION_CALIBRATION_S = 720
_FAST_MAX_AGE_S = 30.0
_END_SLACK_S = 0.05
_QUIET_AFTER_QUESTION_S = 15.0


class DemoOutput(Protocol):
    """Shows where the demo runs, and each message that its subscriber gets."""

    def announce(self, page_url: str | None, broker: str) -> None: ...

    def show(self, topic: str, body: bytes) -> None: ...


def simulated_calibration(way: str | None) -> list[Recording]:
    """What the demo's first model is trained on. It is empty for a way that needs none."""
    if not (wanted := presentation_of(way).demo_calibration if way else _CALIBRATION):
        return []
    return [simulate(SimulatorSettings(wanted[0], seed=1), wanted[1])]


def simulated_person(way: str | None, hz: tuple[float, float]) -> Simulation:
    """With a way, the person is asked in rounds until the page takes over."""
    paradigm = presentation_of(way).demo_questions if way else "all"
    simulation = Simulation(SimulatorSettings(paradigm, seed=2, hz=hz))
    if not way:  # The first model knows the person in a mood, and a page may hold the script early.
        simulation.prompt(0, "pleasant")
    return simulation


def run(
    model: Model | None,
    sender: Recording | Simulation,
    flags: Mapping[str, Any],
    output: DemoOutput,
    seconds: float | None,
    speed: float,
    open_browser: bool,
) -> None:
    """Streams a recording, or a simulated person, who also answers what is asked."""
    check_decodable(sender.rate, len(sender.channels), "The last recording")
    player = HeadsetOutlets("ayenay-demo", sender.rate, sender.channels, speed)
    with tempfile.TemporaryDirectory(prefix="ayenay-demo-") as folder:
        own = {"headset": HEADSET, "stream": player.source_id, "markers": player.marker_source_id}
        if model:
            own["model"] = str(Path(folder, f"choice{SUFFIX}"))
            save_model(model, Path(own["model"]))
        if isinstance(sender, Simulation):
            # The model can be given to a person, and must then still be known as a simulated one.
            run = Run(
                name=HEADSET, task=HEADSET, started=now(), stream="", simulated=True, length=0
            )
            write_record(Path(folder, RUN_RECORD), run)
        # Faster than real time, a moment's stall would otherwise skip many seconds of signal.
        patience = {"max_age_s": _FAST_MAX_AGE_S} if speed > 1 else {}
        service = Service(load_configuration(None, {**flags, **own, **patience}))
        if isinstance(sender, Simulation):
            service.simulation = sender

        async def main() -> None:
            output.announce(service.page_url, str(service.endpoint))
            subscribed, heard_all = asyncio.Event(), asyncio.Event()
            jobs = [
                asyncio.create_task(_subscribe(service, output.show, subscribed, heard_all)),
                asyncio.create_task(_send(service, player, sender, seconds, subscribed, heard_all)),
            ]
            if open_browser and service.page_url:
                threading.Thread(
                    target=webbrowser.open, args=[service.page_url], daemon=True
                ).start()
            try:
                if service.simulation:
                    await _answer_questions(service, service.simulation, Path(folder))
                await service.wait()
            finally:
                player.stop()
                for job in jobs:
                    job.cancel()
                await asyncio.gather(*jobs, return_exceptions=True)

        assembly.run(service, main)


async def _answer_questions(service: Service, simulation: Simulation, folder: Path) -> None:
    def answer(question: Question) -> None:
        simulation.hold_script(_QUIET_AFTER_QUESTION_S)
        if not question.way:  # In rounds, the page leads the person.
            answer_in_one_window(simulation, question.time, headset.setup)
        if simulation.meant:
            logger.info("The simulated person means %s.", simulation.meant)

    def calibrate_emotion() -> EmotionModel:
        settings = SimulatorSettings("emotion", seed=3, rate=256, channels=("T7", "T8"))
        model, _ = train_emotion([simulate(settings, _EMOTION_CALIBRATION_S)], EmotionOptions())
        return save_model(model, folder / f"emotion{SUFFIX}")

    headset = service.headsets[HEADSET]
    headset.questions.listeners.append(answer)
    if not headset.setup.settings_of(ChoiceSettings).way:  # Only that script has moods.
        headset.use_model(await asyncio.to_thread(calibrate_emotion))


async def _send(
    service: Service,
    player: HeadsetOutlets,
    sender: Recording | Simulation,
    seconds: float | None,
    subscribed: asyncio.Event,
    heard_all: asyncio.Event,
) -> None:
    def play(origin: float) -> None:
        if isinstance(sender, Simulation):
            sender.origin = origin
            player.play(simulation_pieces(sender), origin)
        else:
            player.play(recording_pieces(sender, origin), origin)

    try:
        await subscribed.wait()
        await asyncio.to_thread(player.wait_for_consumer)
        if seconds:
            asyncio.get_running_loop().call_later(seconds, service.stop)
        await asyncio.to_thread(play, origin := local_clock())
        if isinstance(sender, Recording):
            with suppress(TimeoutError):
                async with asyncio.timeout(_FAST_MAX_AGE_S):
                    await _decoded_until(service, origin + sender.stamps[-1] - sender.stamps[0])
                    await service.remove(HEADSET)  # Its `offline` follows its last choice.
                    await heard_all.wait()
    finally:
        service.stop()


async def _decoded_until(service: Service, stamp: float) -> None:
    headset = service.headsets[HEADSET]
    while headset.feed and headset.is_online and headset.feed.latest_stamp < stamp - _END_SLACK_S:  # noqa: ASYNC110
        await asyncio.sleep(_END_SLACK_S)


async def _subscribe(
    service: Service,
    show: Callable[[str, bytes], None],
    subscribed: asyncio.Event,
    heard_all: asyncio.Event,
) -> None:
    try:
        async with MqttClient(service.endpoint, f"ayenay-demo-{secrets.token_hex(4)}") as client:
            await client.subscribe(f"{service.settings.prefix}/{HEADSET}/#", qos=1)
            subscribed.set()
            async for message in client.messages:
                if not message.topic.value.endswith("/ask"):
                    show(message.topic.value, body := bytes(message.payload))
                    if STOPPED.encode() in body and not message.retain:
                        heard_all.set()
    except aiomqtt.MqttError as error:
        service.stop(UserError(f"The demo needs the broker at {service.endpoint}: {error}."))
    finally:
        service.stop()
