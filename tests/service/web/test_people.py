"""Choosing people and setting a device up, over the page's socket."""

import asyncio
import json

import pytest

from classifiers.choice.settings import ChoiceSettings
from classifiers.models.file import load_model
from service.people.person_models import keep_model
from service.people.store import PersonStore
from tests.service.people.records import FIXTURES, files_in, released_run
from tests.service.web.rig import STRONG, open_tab, saved_run


@pytest.fixture
def register(tmp_path):
    register = PersonStore(tmp_path / "data")
    register.add("Ann"), register.add("Bob")
    return register


async def choose(tab, name):
    await tab.send("choose", name=name)
    await tab.until(lambda state: (state["person"] or {}).get("name") == name)


async def online(tab):
    await tab.until(lambda state: state.get("status", {}).get("state") == "online")


def kept(register, name):
    return [(each.question, each.reason) for each in register.history(name).entries()]


def test_nothing_of_one_person_carries_over_to_the_next(wear, serve, register, trained):
    running = serve(stream=wear(**STRONG).name, person="Ann", model=trained("key"))

    async def ask(tab, text, **fields):
        await tab.send("ask", text=text, **fields)
        await tab.until(lambda s: s["answers"] and s["answers"][-1]["question"]["text"] == text)

    async def converse():
        async with open_tab(running.url, view="ask") as tab:
            await online(tab)
            model = tab.state["models"]["intent"]["id"]
            await tab.send("prefer", preferences={"language": "ko", "pace": 2})
            await tab.send("override", on=True)
            await tab.send("ask", text="For Ann?", way="intent")
            await tab.until(lambda state: state.get("presentation") and state["override"])
            await choose(tab, "Bob")
            state = tab.state
            assert (state["status"]["models"], state["answers"], state["override"]) == ({}, [], [])
            assert (state["preferences"]["language"], state["presentation"]) == ("en", None)
            await ask(tab, "For Bob?")
            await choose(tab, "Ann")
            assert tab.state["status"]["models"] == {"choice": model}
            assert (tab.state["preferences"]["pace"], tab.state["override"]) == (2, [])
            await tab.send("choose", name="Eve")
            assert "There is no person" in await tab.refusal()
            assert running.headset.status.models == {"choice": model}
            await choose(tab, None)
            assert tab.state["status"]["models"] == {}
            await ask(tab, "For nobody?")

    asyncio.run(converse())
    running.close()
    assert kept(register, "Ann") == [("For Ann?", "no_signal")]
    assert kept(register, "Bob") == [("For Bob?", "no_model")]
    assert not any(b"For nobody?" in content for content in files_in(register.data).values())


@pytest.mark.usefixtures("short_lead_in")
def test_a_calibration_is_the_chosen_persons_and_goes_with_them(wear, serve, register, store):
    """Their earlier model is from another headset, which must not keep them from calibrating."""
    keep_model(register, "Ann", load_model(FIXTURES / "choice-v1.ayenay"), None)
    run = saved_run(register.runs("Ann"), "eyes", 4, channels=("O1", "O2"))
    flags = {"person": "Ann", "choice": {"way": "words"}}
    running = serve(stream=wear("cap", channels=("O1", "O2")).name, **flags)

    async def converse():
        async with open_tab(running.url) as tab:
            await online(tab)
            assert "No channel named" in tab.state["unused_models"]["choice"]
            await tab.send("start", task="key", length=20)
            await tab.answer_trials((await tab.reply("plan"))["plan"]["steps"], 1)
            for command in ("choose", "delete"):
                await tab.send(command, name="Ann")
                assert "run_busy" in await tab.refusal()
            await tab.send("stop")
            await tab.report("interrupted")
            await tab.send("train", run=run.name)
            model = (await tab.report("finished"))["result"]["model_id"]
            assert (len(register.runs("Ann").runs()), store.runs()) == (2, [])
            await choose(tab, "Bob")
            assert (tab.state["saved"], tab.state["calibration"]["phase"]) == ([], "idle")
            await choose(tab, "Ann")
            assert tab.state["status"]["models"] == {"stability": model}
            assert not tab.state["person"]["checks"]
            await tab.send("delete", name="Ann")
            await tab.until(lambda state: not state["person"] and not state["status"]["models"])

    asyncio.run(converse())
    running.close()
    assert list(register.folder.iterdir()) == [register.folder_of("Bob")]


def test_a_model_of_nobody_stops_answering_for_all_once_it_is_given(serve, register):
    folder = released_run(register.data)
    model = load_model(folder / "model-42.ayenay")
    record = json.loads((folder / "run.json").read_text())
    (folder / "run.json").write_text(json.dumps(record | {"model_id": model.id}))
    running = serve(model=str(folder / "model-42.ayenay"))

    async def converse():
        async with open_tab(running.url) as tab:
            await tab.until(lambda state: state.get("saved") and state["status"]["models"])
            await tab.send("giverun", name="Bob", headset="default", run=folder.name)
            await tab.until(lambda state: not state["saved"] and not state["status"]["models"])
            await choose(tab, "Bob")
            assert tab.state["status"]["models"] == {"choice": model.id}
            assert "intent" in tab.state["person"]["check_due"]

    asyncio.run(converse())


def test_the_models_in_use_can_be_given_but_only_while_they_are_nobodys(serve, register):
    running = serve(model=str(FIXTURES / "choice-v1.ayenay"))
    models = running.headset.status.models

    async def converse():
        async with open_tab(running.url, view="people") as tab:
            await tab.send("givemodels", name="Ann")
            await tab.until(lambda state: state["person"] and state.get("people"))
            await tab.send("givemodels", name="Bob")
            assert "are Ann's" in await tab.refusal()
            assert [each["models"] for each in tab.state["people"]["everyone"]] == [models, {}]

    asyncio.run(converse())
    assert running.headset.status.models == models


def test_a_devices_set_up_is_remembered_for_it_alone_and_flags_win(wear, serve):
    cap, other = (wear(channels=("Ch1", "Ch2", "Ch3")).name for _ in range(2))
    wanted = {"names": {"Ch1": "Fz"}, "left_out": ["Ch2"], "unit": "2", "accepted_error": 0.02}

    def in_force(adjustments=None, **flags):
        async def converse():
            async with open_tab(running.url, view="set-up") as tab:
                await online(tab)
                if adjustments:
                    await tab.send("adjust", device=tab.state["device"]["id"], adjustments=wanted)
                    await tab.until(lambda state: state["device"]["adjustments"] == wanted)
                    await tab.until(
                        lambda state: state["quality"] and "Fz" in state["quality"]["rms"]
                    )

        running = serve(**flags)
        asyncio.run(converse())
        plan, setup = running.headset.feed.connected.plan, running.headset.setup
        running.close()
        return plan.channels, plan.scales[0], setup.settings_of(ChoiceSettings).accepted_error

    assert in_force(wanted, stream=cap) == in_force(stream=cap) == (("Fz", "Ch3"), 2, 0.02)
    assert in_force(stream=other) == (("Ch1", "Ch2", "Ch3"), 1, None)
    flags = {"labels": ("C3", "Cz", "C4"), "unit": "uV", "choice": {"accepted_error": 0.2}}
    assert in_force(stream=cap, **flags) == (("C3", "Cz", "C4"), 1, 0.2)


def test_private_routes_need_the_token(serve, register, monkeypatch):
    monkeypatch.setenv("AYENAY_TOKEN", "a-long-test-token")
    running, export = serve(), (FIXTURES / "export-v1.zip").read_bytes()
    for route in ("history", "history.csv", "export"):
        assert running.get(f"/people/{route}?name=Ann")[0] == 401
    assert running.get("/people/import", body=export)[0] == 401
    bearer = {"Authorization": "Bearer a-long-test-token"}
    assert running.get("/people/import", bearer, export)[0] == 200
    assert running.get("/people/history?name=..%2F..", bearer)[0] == 400
    monkeypatch.setattr("service.people.archive.MAX_EXPORT_BYTES", 1000)
    assert "over the limit" in running.get("/people/import", bearer, export)[1]
    assert len(register.everyone()[0]) == 3
