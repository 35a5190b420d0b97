"""Where a headset's person, models, settings and calibrations meet."""

import asyncio
import json
from pathlib import Path

import pytest
from msgspec import structs

from acquisition.lsl.library import local_clock
from acquisition.types import Marker
from classifiers.choice.settings import ChoiceSettings
from classifiers.models.file import load_model
from service.people.store import PersonStore
from tests.harness import wait_until
from tests.service.web.rig import STRONG, open_tab, saved_run

pytestmark = pytest.mark.usefixtures("short_lead_in")


@pytest.fixture
def people(tmp_path):
    return PersonStore(tmp_path / "data")


async def online(tab):
    await tab.until(lambda state: state.get("status", {}).get("state") == "online")


def mark(running, label):
    running.loop.call_soon_threadsafe(running.headset.mark, Marker(local_clock(), label))


def test_training_a_run_again_leaves_the_file_of_the_model_in_use(serve, people):
    async def train(running):
        async with open_tab(running.url) as tab:
            await tab.send("train", run=run.name)
            return (await tab.report("finished"))["run"]

    people.add("Ann")
    run = saved_run(people.runs("Ann"), "eyes", 1, channels=("O1", "O2"))
    first = asyncio.run(train(running := serve(person="Ann")))
    running.close()
    path = people.folder_of("Ann") / people.load("Ann").models["stability"]
    before = path.read_bytes()
    second = asyncio.run(train(serve(person="Ann", stability={"channels": ["O2"]})))
    assert first["model_id"] != second["model_id"]
    assert (path.read_bytes(), load_model(path).id) == (before, first["model_id"])
    assert load_model(path.with_name(second["model"])).id == second["model_id"]


def test_flicker_is_silent_in_a_calibration_and_keeps_its_rates_over_a_reconnection(wear, serve):
    async def answer_to_markers(tab):
        n = len(tab.state["answers"])
        for label in ("ayenay/open", "ayenay/close"):
            mark(running, label)
        await tab.until(lambda state: len(state["answers"]) > n)
        return tab.state["answers"][-1]["reason"]

    async def converse():
        async with open_tab(running.url) as tab:
            await online(tab)
            await tab.send("start", task="eyes", length=1)
            await tab.reply("plan")
            during = await answer_to_markers(tab)
            decoding = running.headset.decoding
            running.loop.call_soon_threadsafe(decoding.start, running.headset.found)
            await tab.report("interrupted")
            return during, await answer_to_markers(tab)

    running = serve(stream=wear(**STRONG).name, choice={"way": "flicker", "hz": [15, 20]})
    # Only a way that is set up gets as far as missing its rounds.
    assert asyncio.run(converse()) == ("no_model", "no_rounds")


def test_a_changed_setting_leaves_the_question_open_and_the_flag_is_not_saved(
    wear, serve, people, trained, mosquitto, subscribe
):
    async def converse():
        async with open_tab(running.url, view="ask") as tab:
            await online(tab)
            subscriber.publish("ayenay/default/ask", json.dumps({"text": "Tea?"}))
            await tab.until(lambda state: state.get("presentation"))
            await tab.send("prefer", preferences={"language": "ko"})
            await tab.send("override", on=True)
            await tab.until(lambda state: state["override"])
            assert (tab.state["answers"], tab.state["way"]) == ([], "intent")
            await tab.send("prefer", preferences={"way": "telepathy"})
            assert "no way 'telepathy'" in await tab.refusal()
            await tab.send("stop", question=tab.state["presentation"]["number"])

    flags = {"person": "Ann", "model": trained("key"), "choice": {"way": "intent"}}
    running = serve(stream=wear(**STRONG).name, broker=mosquitto.url, **flags).ready()
    subscriber = subscribe(mosquitto.port)
    asyncio.run(converse())
    (choice,) = subscriber.wait_for("choice")
    assert (choice["way"], choice["reason"]) == ("intent", "no_rounds")
    running.close()
    own = people.load("Ann").preferences
    assert (own.language, own.way) == ("ko", None)


def test_picking_another_way_leaves_the_question_open(wear, serve, trained):
    async def converse():
        async with open_tab(running.url, view="ask") as tab:
            await online(tab)
            await tab.send("ask", text="Tea?", way="intent")
            await tab.until(lambda state: state.get("presentation"))
            await tab.send("prefer", preferences={"way": "words"})
            await tab.until(lambda state: state["way"] == "words")
            assert running.headset.setup.settings_of(ChoiceSettings).way == "words"
            await tab.send("stop", question=tab.state["presentation"]["number"])
            await tab.until(lambda state: state["answers"])
            return [each["reason"] for each in tab.state["answers"]]

    running = serve(
        stream=wear(**STRONG).name, person="Ann", model=[trained("key"), trained("words")]
    )
    assert asyncio.run(converse()) == ["no_rounds"]


def test_a_copied_models_form_and_simulated_origin_are_known_after_a_restart(
    serve, store, people, trained, caplog
):
    async def state_of(running):
        async with open_tab(running.url, view="ask") as tab:
            await tab.until(lambda state: state.get("models"))
            return tab.state

    run = structs.replace(store.create("words", 4, "cap", simulated=True), words_as="tones")
    store.save(run)
    (path := store.new_model_path(run)).write_bytes(Path(trained("words")).read_bytes())
    serve(person="Ann", model=str(path)).close()
    store.discard(run)
    caplog.clear()
    state = asyncio.run(state_of(serve(person="Ann")))
    model = state["models"]["words"]
    assert (model["words_as"], state["preferences"]["words_as"]) == ("tones", "shown")
    assert state["simulated_models"] == [model["id"]]
    assert f"the model {model['id']} was trained in `demo`" in caplog.text


def test_the_history_shows_no_answer_that_the_link_dropped(wear, serve, people, trained):
    def entries():
        return [(each.answer, each.reason) for each in people.history("Ann").entries()]

    wearer = wear(**STRONG)
    running = serve(stream=wearer.name, person="Ann", model=trained("key")).warm()  # no broker

    def respond():
        wearer.simulation.prompt(at := local_clock() + 1, "yes")
        running.loop.call_soon_threadsafe(running.headset.mark, Marker(at, "response"))
        n = len(entries())
        return wait_until(lambda: entries()[n:])[0]

    assert wait_until(lambda: (entry := respond())[0] != "unsure" and entry) == (None, "not_sent")
