"""Calibration runs, led over the socket: interruptions, markers, and the trainer's process."""

import asyncio
import re
import signal

import psutil
import pytest

from acquisition.errors import UserError
from acquisition.files import read_recordings
from acquisition.lsl.library import load, local_clock
from acquisition.lsl.selection import OWN_MARKERS_ID
from acquisition.types import Marker
from tests.harness import wait_until
from tests.service.web.rig import open_tab, saved_run

FEW_CHANNELS = ("C3", "C4", "Cz")


def answers_on_disk(store, run):
    recordings = [each for part in store.parts(run) for each in read_recordings(part)]
    return [m.label for each in recordings for m in each.markers if m.label in ("yes", "no")]


async def begin(tab, type="start", **fields):
    await tab.send(type, **(fields or {"task": "key", "length": 12}))
    reply = await tab.reply("plan")
    return {"run": reply["run"], **reply["plan"]}


def test_every_interruption_keeps_the_trials_and_the_run_goes_on(wear, serve, store):
    async def lead(tab, plan):
        await tab.answer_trials(plan["steps"], 2)
        done = plan["run"]["done"] + 2
        await tab.until(lambda state: (state["calibration"]["run"] or {}).get("done") == done)
        pressed.extend(step["expects"] for step in plan["steps"][:9] if step["expects"])

    async def converse():
        async with open_tab(running.url) as onlooker:
            async with open_tab(running.url) as tab:
                await tab.report("idle")
                plan = await begin(tab)
                await onlooker.send("start", task="eyes", length=1)
                assert "run_busy" in await onlooker.refusal()
                await lead(tab, plan)
            assert (await onlooker.report("interrupted"))["note"]["name"] == "stopped_tab"

            plan = await begin(onlooker, "resume", run=plan["run"]["name"])
            assert sum(step["show"] == "question" for step in plan["steps"]) == 10
            await lead(onlooker, plan)
            wearer.close()
            assert (await onlooker.report("interrupted"))["note"]["name"] == "stopped_signal"

            wear(wearer.name)
            await onlooker.until(lambda state: state["status"]["state"] == "online")
            await lead(onlooker, await begin(onlooker, "resume", run=plan["run"]["name"]))
            await asyncio.to_thread(running.close)

    wearer, pressed = wear(), []
    running = serve(stream=wearer.name)
    wait_until(lambda: running.headset.status.state == "online")
    asyncio.run(converse())
    (run,) = store.runs()
    assert (run.done, run.length, len(store.parts(run))) == (6, 12, 3)
    assert answers_on_disk(store, run) == pressed


def test_a_run_sends_its_markers_to_lsl_and_makes_no_choices(
    mosquitto, subscribe, wear, serve, store, model_path
):
    def mark_yes():
        running.loop.call_soon_threadsafe(running.headset.mark, Marker(local_clock(), "yes"))

    async def converse():
        async with open_tab(running.url) as tab:
            plan = await begin(tab)
            (info,) = load().resolve_byprop("name", f"{wearer.name}-calibration", timeout=20)
            assert info.source_id().startswith(OWN_MARKERS_ID)
            inlet = load().StreamInlet(info, recover=False)
            inlet.open_stream(20)
            await tab.send("shown", step=3, time=local_clock())
            assert "out of turn" in await tab.refusal()
            await tab.answer_trials(plan["steps"], 2)
            mark_yes()  # another program's
            subscriber.publish("ayenay/default/ask", '{"id": "meanwhile"}')
            subscriber.wait_for_status("online", "calibration is under way")
            await tab.send("shown", step=9, time=local_clock() + 60)
            assert "stopped_clock" in await tab.refusal()
            await tab.report("interrupted")
            return [inlet.pull_sample(timeout=20) for _ in range(10)]

    wearer = wear()
    running = serve(stream=wearer.name, broker=mosquitto.url, model=str(model_path)).ready()
    subscriber = subscribe(mosquitto.port)
    on_lsl = asyncio.run(converse())
    (run,) = store.runs()
    recorded = read_recordings(store.parts(run)[0])[0].markers
    assert [Marker(time, label) for (label,), time in on_lsl] == list(recorded)
    mark_yes()
    during, after = subscriber.wait_for("choice", 2)
    assert (during["question"]["id"], during["answer"]) == ("meanwhile", "unsure")
    assert (after["trigger"], after["seq"], after["p_yes"] is None) == ("marker", 1, False)


def test_a_chance_model_replaces_nothing_and_the_trainer_is_a_child(
    start, absent_broker, store, model, model_path
):
    def trainer():
        return wait_until(lambda: parent.children(), what="the trainer")[0]

    async def converse():
        async with open_tab(url) as tab:
            await tab.send("train", run=run.name)
            trainer().kill()
            assert (await tab.report("finished"))["result"]["headline"] == "Training failed."

            await tab.send("train", run=run.name)
            await tab.report("training")
            child = trainer()
            wait_until(lambda: child.nice() > parent.nice() or parent.nice() == 19)
            report = await tab.report("finished")
            assert report["result"]["sentences"][0].startswith("No better than chance")
            assert report["note"]["name"] == "earlier_stays"
            await tab.send("use", run=run.name)
            assert "run_unfit" in await tab.refusal()
            assert tab.state["status"]["models"] == {"choice": model.id}
            await tab.send("train", run=run.name)
            await tab.report("training")

    run = saved_run(store, "key", 20, effect=0, channels=FEW_CHANNELS)
    process = start(
        *("serve", "--http", "127.0.0.1:0", "--broker", absent_broker, "--stream", "absent"),
        *("--data-dir", store.folder.parent, "--model", model_path),
        fork=False,  # A fork would hold the trainer's modules from the start.
    )
    url = wait_until(lambda: re.search(r"page is at (\S+)\n", process.output))[1]
    parent = psutil.Process(process.child.pid)
    asyncio.run(converse())
    loaded = " ".join(each.path for each in parent.memory_maps())
    assert not re.search("sklearn|matplotlib", loaded)
    child = trainer()
    assert process.stop(signal.SIGINT) == 0
    assert not child.is_running()


def test_a_saved_model_is_offered_after_a_restart_but_not_loaded(serve, store):
    async def train():
        async with open_tab(first.url) as tab:
            await tab.send("train", run=run.name)
            assert (await tab.report("finished"))["note"]["name"] == "new_in_use"

    async def pick():
        async with open_tab(serve().url) as tab:
            await tab.until(lambda state: state.get("saved"))
            (saved,) = tab.state["saved"]
            assert tab.state["status"]["models"] == {}
            assert saved["model_path"] == str(store.folder / run.name / "model-1.ayenay")
            await tab.send("use", run=run.name)
            await tab.until(lambda state: state["status"]["models"])
            assert tab.state["status"]["models"] == {"stability": saved["run"]["model_id"]}

    run, first = saved_run(store, "eyes", 1, channels=("O1",)), serve()
    asyncio.run(train())
    first.close()
    (store.folder / "damaged").mkdir()
    (store.folder / "damaged" / "run.json").write_text("{")
    asyncio.run(pick())


def test_a_run_keeps_its_channels_its_verdict_and_the_better_model(wear, serve, store):
    async def train(tab, run):
        await tab.send("train", run=run.name)
        await tab.until(lambda state: (state["calibration"]["run"] or {}).get("name") == run.name)
        return await tab.report("finished")

    async def converse():
        async with open_tab(running.url) as tab:
            await tab.send("resume", run=other_headset.name)
            refusal = await tab.refusal()
            assert "has TP9, TP10 at 256 Hz, but the headset now gives C3, C4, Cz" in refusal
            assert len(store.parts(other_headset)) == 1

            better = (await train(tab, strong))["run"]["model_id"]
            await begin(tab, "resume", run=strong.name)
            await tab.send("stop")
            stopped = (await tab.report("interrupted"))["run"]
            assert (stopped["headline"], stopped["model_id"]) == ("Better than chance.", better)

            report = await train(tab, weak)
            assert report["result"]["succeeded"] and report["awaits_consent"]
            assert report["note"]["name"] in ("earlier_answered_more", "earlier_clearer")
            assert running.headset.status.models == {"choice": better}
            await tab.send("use", run=weak.name)
            await tab.until(lambda state: not state["calibration"]["awaits_consent"])
            assert running.headset.status.models == {"choice": report["run"]["model_id"]}

    other_headset = saved_run(store, "key", 10, channels=("TP9", "TP10"))
    strong = saved_run(store, "key", 20, effect=4, channels=FEW_CHANNELS)
    weak = saved_run(store, "key", 40, effect=0.45, channels=FEW_CHANNELS)
    running = serve(stream=wear("cap", channels=FEW_CHANNELS).name)
    wait_until(lambda: running.headset.status.state == "online")
    asyncio.run(converse())


def test_the_bank_is_checked_at_the_start(serve, tmp_path):
    with pytest.raises(UserError, match=r"Cannot read .*absent\.csv"):
        serve(questions=str(tmp_path / "absent.csv"))
