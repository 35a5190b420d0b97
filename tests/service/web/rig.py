"""A service in a thread of the test, a simulated person to feed it, and a tab without a browser."""

import asyncio
import gc
import json
import random
import threading
from contextlib import asynccontextmanager
from http.client import HTTPConnection
from itertools import count

import aiohttp
import numpy as np
from msgspec import structs

from acquisition.files import write_recording
from acquisition.lsl.library import local_clock
from acquisition.lsl.outlets import HeadsetOutlets
from acquisition.simulator.session import Simulation, SimulatorSettings
from acquisition.types import Marker, Recording, SourceOptions
from classifiers.attention.decoder import AttentionSettings
from classifiers.choice.settings import ChoiceSettings
from service.asking import simulated
from service.asking.banks import QuestionBanks
from service.asking.steps import StepContext
from service.assembly import running
from service.calibration.job import TrainingJob
from service.calibration.tasks import plan_of, task_named
from service.calibration.training import result_of
from service.people.preferences import Preferences
from service.runtime.service import Service
from service.settings.file import load_configuration
from tests.harness import wait_until

# A person whose every way works at once, so that a test needs few rounds.
STRONG = {"effect": 4, "channels": ("C3", "C4", "Cz", "Pz", "O1")}
EYES = {"channels": ("Fp1", "Fp2", "Cz", "O1"), "seed": 3}
CHUNK_S = 1 / 12  # Each chunk wakes three threads, so longer ones leave time for other tests.


class SimulatedHeadset:
    """A simulated person on LSL, in real time."""

    def __init__(self, name, paradigm="idle", **settings):
        self.name = name
        self.simulation = Simulation(SimulatorSettings(paradigm, **{"rate": 256, **settings}))
        self._player = HeadsetOutlets(name, self.simulation.rate, self.simulation.channels)
        self.simulation.origin = origin = local_clock()
        pieces = (self.simulation.read(round(CHUNK_S * self.simulation.rate)) for _ in count())
        self._thread = threading.Thread(target=self._player.play, args=(pieces, origin))
        self._thread.start()

    def close(self):
        self._player.stop()
        self._thread.join()
        self._player.close()


class Running:
    def __init__(self, simulation=None, **flags):
        gc.collect()  # pylsl frees an earlier test's ports only when its objects are collected.
        self.service = Service(load_configuration(None, {"http": "127.0.0.1:0", **flags}))
        self.service.simulation = simulation
        self._started, self._error = threading.Event(), None
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()))
        self._thread.start()
        self._started.wait()
        if self._error:
            raise self._error
        self.url = self.service.page_url
        self.headset = self.service.headsets.get("default")
        if simulation:
            self.headset.questions.listeners.append(self._answer)

    async def _run(self):
        self.loop = asyncio.get_running_loop()
        try:
            async with running(self.service):
                self._started.set()
                await self.service.wait()
        except Exception as error:
            self._error = error
        finally:
            self._started.set()

    def _answer(self, question):
        if not question.way:
            simulated.answer_in_one_window(
                self.service.simulation, question.time, self.headset.setup
            )

    def ready(self):
        wait_until(lambda: self.get("/readyz")[0] == 200, what="readiness")
        return self

    def warm(self):
        """Waits for the seconds of signal that the guard and the baseline need."""
        headset = self.headset
        wait_until(lambda: headset.feed and headset.feed.engine.signal.count > 3 * 256)
        return self

    def get(self, path, headers=None, body=None):
        return fetch(self.url, path, headers, body)

    def close(self):
        if self._thread.is_alive():
            self.loop.call_soon_threadsafe(self.service.stop)
            self._thread.join()
        assert self._error is None


def fetch(url, path, headers=None, body=None):
    """The status, text and headers of one request."""
    connection = HTTPConnection(url.split("/")[2], timeout=30)
    try:
        connection.request("GET" if body is None else "POST", path, body, headers or {})
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers
    finally:
        connection.close()


class Tab:
    def __init__(self, socket):
        self.socket, self.state = socket, {}

    async def send(self, type, **fields):
        await self.socket.send_json({"type": type, **fields})

    async def receive(self):
        message = json.loads(await self.socket.receive_str())
        if message["type"] == "frame":
            self.state |= message["changes"]
            await self.send("next")
        return message

    async def reply(self, type):
        async with asyncio.timeout(60):
            while (message := await self.receive())["type"] != type:
                assert message["type"] != "error", message
        return message

    async def refusal(self):
        """The name of the next error's phrase, and then its cause in English."""
        return "{name}: {english}".format(**(await self.reply("error"))["phrase"])

    async def until(self, condition):
        while not (self.state and condition(self.state)):
            await self.reply("frame")

    async def report(self, phase):
        await self.until(lambda state: state.get("calibration", {}).get("phase") == phase)
        return self.state["calibration"]

    async def answer_trials(self, steps, n):
        """Goes through the steps of `n` trials without waiting, and presses the expected keys."""
        for index, step in enumerate(steps[: 1 + 4 * n]):
            await asyncio.sleep(0.06)
            await self.send("shown", step=index, time=local_clock())
            if step["expects"]:
                await self.send("pressed", step=index, key=step["expects"], time=local_clock())


@asynccontextmanager
async def open_tab(url, view="calibrate", **options):
    async with (
        aiohttp.ClientSession() as session,
        session.ws_connect(f"{url}socket", **options) as socket,
    ):
        tab = Tab(socket)
        await tab.send("watch", view=view)
        yield tab


def press_note(page, name):
    """Presses a note's button, which may be folded away behind a more pressing note."""
    page.evaluate("document.getElementById('readiness-more').open = true")
    page.locator("#readiness").get_by_role("button", name=name).click()


def context(seed=0, model=None, flicker=None, **preferences):
    chosen = Preferences(**preferences)
    return StepContext(
        QuestionBanks().for_person(chosen), chosen, random.Random(seed), model, flicker
    )


def steps_of(task, length, setting):
    return plan_of(task_named(task), length, setting).steps


def performed(task, length, seed=0, setting=None, simulation=None, **settings):
    """The recording of a run that the simulated person takes, made without waiting for it."""
    given = simulation is not None
    simulation = simulation or Simulation(
        SimulatorSettings("idle", seed, **{"rate": 256, **settings})
    )
    chunks, markers = [], []
    now = float(simulation.read(1)[0].stamps[0]) if given else 0.0
    setting = setting or context(seed)
    plan = plan_of(task_named(task), length, setting)
    person = simulated.SimulatedPerson(simulation, plan)
    for step in plan.steps:
        press = person.take(step, now)
        markers += [Marker(now, step.marker)] * (step.marker is not None)
        end = now + step.seconds
        if press and step.show == "question":
            markers.append(Marker(end := press[1], press[0]))
        if n := round((end - now) * simulation.rate):
            chunks.append(simulation.read(n)[0])
            now += n / simulation.rate
    samples = np.concatenate([chunk.samples for chunk in chunks])
    stamps = np.concatenate([chunk.stamps for chunk in chunks])
    return Recording("cap", simulation.rate, simulation.channels, samples, stamps, tuple(markers))


def result_for(task, recordings, folder, **fields):
    """What the trainer's process does, done in this one."""
    paths = [folder / f"{task}-{number}.xdf" for number in range(len(recordings))]
    for recording, path in zip(recordings, paths, strict=True):
        path.unlink(missing_ok=True)
        write_recording(path, recording)
    job = TrainingJob(
        task=task,
        recordings=list(map(str, paths)),
        model_path=str(folder / "model.ayenay"),
        source=SourceOptions(),
        mains="both",
        channels=(),
        attention=AttentionSettings(),
        choice=ChoiceSettings(),
        **fields,
    )
    return result_of(job, lambda _: None)


def saved_run(store, task, length, **settings):
    run = structs.replace(store.create(task, length, "cap", True), done=length)
    store.save(run)
    write_recording(store.next_part(run), performed(task, length, **settings))
    return run
