import asyncio
import json
import signal
from contextlib import closing

import psutil
import pytest

from acquisition.files import read_recordings
from service.people.person import now
from service.people.store import PersonStore
from service.runtime import service as service_module
from service.runtime.load import Load
from service.workers import pool
from tests.harness import free_port, listening, wait_until
from tests.service.people.records import entry
from tests.service.web.rig import Running, fetch, open_tab

NAMES = [f"cap-{i}" for i in range(1, 6)]


def listed(folder, names=NAMES):
    """In a list, the fifth is surely the worker's."""
    tables = (f'[[headsets]]\nstream = "{name}"\nrecord = "{name}.xdf"\n' for name in names)
    (folder / "room.toml").write_text("".join(tables))
    return "--config", folder / "room.toml", "--workers", 2, "--data-dir", folder


def test_one_page_and_one_broker_outlast_a_worker(start, subscribe, wearers, tmp_path):
    wearers(5)
    broker, http = free_port(), free_port()
    # On a busy machine, the one choice that this waits for could otherwise expire.
    flags = ("--broker-listen", broker, "--http", http, "--max-age", 30)
    service = start("serve", *listed(tmp_path), *flags)
    wait_until(lambda: listening(http), 60)
    seen, url = subscribe(broker), f"http://127.0.0.1:{http}/"
    for name in NAMES:
        seen.wait_for("stability", headset=name, timeout=60)
    wait_until(lambda: fetch(url, "/metrics")[1].count('state="online"} 1') == 5)
    (worker,) = psutil.Process(service.child.pid).children()

    people = PersonStore(tmp_path)
    people.add("Ada")
    people.history("Ada").write([entry("waiting", kind="call", time=now())])

    async def use_the_page():
        async with open_tab(url, "people") as tab:
            await tab.until(lambda state: len(state["headsets"]) == 5)
            await tab.send("watch", view="live", headset="cap-5")
            await tab.until(lambda state: state["headset"] == "cap-5" and state.get("traces"))
            assert [each["id"] for each in tab.state["headsets"]] == NAMES
            await tab.send("add", name="Bea")
            await tab.send("choose", name="Ada")
            await tab.until(lambda state: state["person_name"] == "Ada")
            await tab.send("ask", text="Tea?")
            await tab.until(lambda state: state["answers"])
            await asyncio.sleep(3)  # the worker reports each second
            await tab.send("watch", view="people", headset="cap-1")
            await tab.send("choose", name="Ada")
            refusal = str(await tab.reply("error"))
            assert "person_elsewhere" in refusal and "cap-5" in refusal
            # A tab on another headset, in another process, has the alarm and can acknowledge it.
            await tab.until(lambda s: s["headset"] == "cap-1" and s["calls"]["cap-5"]["alarms"])
            await tab.send("acknowledge", headset="cap-5", alarm="waiting")
            await tab.until(lambda state: not state["calls"]["cap-5"]["alarms"])

    asyncio.run(use_the_page())
    assert seen.wait_for("choice")[0]["headset"] == "cap-5"
    seen.publish("ayenay/cap-5/ask", '{"options": ["Tea", "Milk"]}')
    assert seen.wait_for("selection")[0]["headset"] == "cap-5"
    counted = 'selections_total{headset="cap-5",result="unsure"} 1'
    wait_until(lambda: counted in fetch(url, "/metrics")[1])

    worker.kill()
    seen.wait_for_status("offline", headset="cap-5")
    seen.wait_for_status("online", headset="cap-5", timeout=90)
    assert all(each["state"] != "offline" for each in seen.of("status", "cap-1"))
    assert "ayenay_worker_restarts_total 1" in fetch(url, "/metrics")[1]
    assert service.output.count("cap-5: Ada is chosen.") == 2

    (worker,) = psutil.Process(service.child.pid).children()
    seen.wait_for("quality", len(seen.of("quality", "cap-5")) + 2, headset="cap-5")
    assert service.stop() == 0 and not worker.is_running()
    seen.wait_for_status("offline", "was stopped", headset="cap-5")
    for name in ("cap-5.xdf", "cap-5-2.xdf"):
        assert read_recordings(tmp_path / name)[0].duration > 1


def test_a_worker_does_not_outlive_the_service(serve, seen, tmp_path):
    service = serve(*listed(tmp_path))
    seen.wait_for_status("waiting", headset="cap-5", timeout=60)
    (worker,) = psutil.Process(service.child.pid).children()
    service.stop(signal.SIGKILL)
    seen.wait_for_status("offline", headset="cap-5")
    wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)


def test_a_mistake_in_a_workers_headset_ends_the_start(serve, tmp_path):
    (tmp_path / "cap-5.xdf").write_text("precious")
    service = serve(*listed(tmp_path))
    assert service.child.wait(90) == 2 and "cap-5.xdf" in service.output
    assert (tmp_path / "cap-5.xdf").read_text() == "precious"


@pytest.fixture
def load(monkeypatch):
    """What the first process takes its load to be. A real one would depend on the machine."""
    felt = [Load()]

    async def measure(_):
        await asyncio.sleep(0.1)
        return felt[-1]

    monkeypatch.setattr(service_module, "measure_load", measure)
    return felt


@pytest.fixture
def room(mosquitto, tmp_path):
    def room(workers):
        flags = {"broker": mosquitto.url, "data_dir": str(tmp_path), "workers": workers}
        return closing(Running(stream="cap-*", **flags))

    return room


def test_under_overload_measures_and_then_headsets_give_way(room, load, seen, wearers):
    wearers(2)
    with room(workers=1) as running:
        for name in NAMES[:2]:
            seen.wait_for("bands", headset=name, timeout=60)
        load.append(Load(cpu=0.95))
        for name in NAMES[:2]:
            seen.wait_for_status("online", "left out", name)
        n_bands = len(seen.of("bands"))
        seen.wait_for("stability", len(seen.of("stability")) + 4)
        assert len(seen.of("bands")) == n_bands

        load.append(Load(cpu=0.95, lag_s=0.5))
        away = wait_until(lambda: [s for s in seen.of("status") if "Turned away" in str(s)])
        name = away[0]["headset"]
        assert away[0]["state"] == "waiting"
        assert f'ayenay_turned_away{{headset="{name}"}} 1' in running.get("/metrics")[1]
        seen.publish(f"ayenay/{name}/ask", json.dumps({"text": "Tea?"}))
        assert seen.wait_for("choice")[0]["reason"] == "no_signal"
        assert {each["headset"] for each in seen.of("status") if "Turned" in str(each)} == {name}

        load.append(Load())
        seen.wait_for("bands", len(seen.of("bands", name)) + 1, headset=name)


def test_one_without_room_moves_to_a_worker_and_a_hung_one_is_replaced(
    room, load, seen, wearers, monkeypatch
):
    wearers(2)
    with room(workers=2) as running:
        for name in NAMES[:2]:
            seen.wait_for("stability", headset=name, timeout=60)
        load.append(Load(cpu=0.95, lag_s=0.5))
        (moved,) = wait_until(lambda: list(running.service.elsewhere))
        wait_until(lambda: running.service.elsewhere[moved].state == "online", 90)
        assert moved not in running.service.headsets

        (worker,) = (p for p in psutil.Process().children() if "workers.child" in str(p.cmdline()))
        worker.suspend()
        with monkeypatch.context() as patch:
            patch.setattr(pool, "_HUNG_AFTER", 4)
            wait_until(lambda: not worker.is_running())
        seen.wait_for_status("offline", headset=moved)
        seen.wait_for_status("online", headset=moved, timeout=90)
