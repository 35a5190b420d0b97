"""A calibration that trains as it goes, and a model that learns from its checks."""

import asyncio

import pytest
from msgspec import structs

from acquisition.files import write_recording
from classifiers.core.model import Check
from classifiers.models.file import load_model
from service.asking import playback
from service.calibration.improvement import improve
from service.calibration.stopping import LOOK_SIGNIFICANCE, RETRY_SIGNIFICANCE, looks_at
from service.calibration.tasks import task_named
from tests.harness import wait_until
from tests.service.web.rig import context, open_tab, performed, result_for

MOTOR = ("C3", "C4", "Cz")


def stored(store, recording, task, stream, length, done, **fields):
    run = store.create(task, length, stream, False)
    run = structs.replace(run, done=done, channels=MOTOR, rate=256.0, **fields)
    store.save(run)
    write_recording(store.next_part(run), recording)
    return run


def test_only_a_long_enough_calibration_of_a_way_is_looked_at():
    assert looks_at(task_named("key"), 60) == [24, 36, 48]
    assert looks_at(task_named("words"), 8) == [3, 5, 6]
    assert looks_at(task_named("key"), 20) == []
    assert looks_at(task_named("eyes"), 10) == looks_at(task_named("intent-check"), 12) == []


def test_a_look_gives_up_on_no_response_and_saves_no_model(tmp_path):
    recording = performed("words", 5, effect=0, channels=("Cz", "Pz"))
    assert result_for("words", [recording], tmp_path, look_at=5).outlook == "hopeless"
    assert not list(tmp_path.glob("*.ayenay"))


def test_a_verdict_must_reach_what_the_looks_have_left(tmp_path):
    recording = performed("key", 20, effect=4, channels=MOTOR)
    first, again = (result_for("key", [recording], tmp_path) for _ in range(2))
    assert first.succeeded and first.is_new_file
    assert (again.model_name, again.is_new_file) == (first.model_name, False)
    strict = result_for("key", [recording], tmp_path, significance=LOOK_SIGNIFICANCE)
    assert (strict.succeeded, strict.at_chance) == (False, True)
    assert not load_model(tmp_path / strict.model_name).better_than_chance


def test_a_run_stops_once_its_model_is_good_enough(wear, serve, store, monkeypatch):
    async def converse():
        async with open_tab(running.url) as tab:
            await tab.send("resume", run=run.name)
            plan = (await tab.reply("plan"))["plan"]
            await tab.answer_trials(plan["steps"], 1)
            return await tab.report("finished")

    monkeypatch.setattr(playback, "PATIENCE_S", 300)  # The tab plays no more steps meanwhile.
    wearer = wear(channels=MOTOR)
    recording = performed("key", 35, effect=4, channels=MOTOR)
    run = stored(store, recording, "key", wearer.name, 60, 35, headline="No better than chance.")
    running = serve(stream=wearer.name)
    wait_until(lambda: running.headset.status.state == "online")
    report = asyncio.run(converse())
    assert report["result"]["sentences"][-1]["name"] == "stopped_good_enough"
    assert running.headset.status.models == {"choice": report["result"]["model_id"]}
    (saved,) = store.runs()
    assert (saved.done, saved.length) == (36, 36)
    assert saved.significance == pytest.approx(RETRY_SIGNIFICANCE - LOOK_SIGNIFICANCE)


def test_passed_checks_join_the_training_unless_they_make_it_worse(serve, store):
    async def trained():
        async with open_tab(running.url) as tab:
            await tab.send("train", run=run.name)
            await tab.report("finished")

    def learn_from(effect):
        taken = performed("intent-check", 6, 5, context(model=first), effect=effect, channels=MOTOR)
        check = stored(store, taken, "intent-check", "cap", 6, 6, passed_for=run.name)
        learning = improve(session, "intent", asyncio.Lock())
        learned = asyncio.run_coroutine_threadsafe(learning, running.loop).result()
        store.discard(check)
        return learned, session.model_for("intent")

    run = stored(store, performed("key", 16, effect=4, channels=MOTOR), "key", "cap", 16, 16)
    running = serve()
    asyncio.run(trained())
    session = running.headset.prepare.__self__
    first = session.model_for("intent")
    first = structs.replace(first, check=Check(passed=True, time="2026-01-01T00:00:00+00:00"))
    running.loop.call_soon_threadsafe(session.note_check, "intent", True, first)

    assert learn_from(effect=0) == (False, first)
    assert len(list(store.folder_of(run).glob("*.ayenay"))) == 1
    learned, second = learn_from(effect=4)
    assert learned
    assert (len(second.trained_on), second.check.passed) == (2, True)
    assert store.load(run.name).model_id == second.id != first.id
