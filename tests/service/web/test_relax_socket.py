"""How a relaxation session ends, through the page's socket."""

import asyncio

from service.people.store import PersonStore
from tests.harness import wait_until
from tests.service.web.fast_sender import hurried
from tests.service.web.rig import open_tab


def test_a_session_ends_with_its_tab_or_its_person_and_stays_theirs(sender, serve, tmp_path):
    async def relax_for_a_minute(tab):
        await tab.until(lambda state: state.get("status", {}).get("state") == "online")
        await tab.send("relax", minutes=30)
        await tab.until(lambda state: state["relax"] and state["relax"]["left_s"] < 29 * 60)

    async def visit():
        async with open_tab(running.url, "relax") as other:
            async with open_tab(running.url, "hidden") as tab:
                await relax_for_a_minute(tab)
                await tab.until(lambda state: state["relax_level"])
                await other.send("relax", minutes=1)
                assert "relax_elsewhere" in await other.refusal()
                await other.until(lambda state: state.get("relax"))
                assert not other.state["relax"]["leads"]
            await other.until(lambda state: state["relaxations"] and not state["relax"])
            await relax_for_a_minute(other)
            await other.send("choose", name="Bob")
            await other.until(lambda s: s["person_name"] == "Bob" and s["relaxations"] == [])
            assert other.state["relax"] is other.state["relax_summary"] is None

    (people := PersonStore(tmp_path / "data")).add("Bob")
    outlet = sender(256, ["O1"], markers=None)
    running = serve(stream=outlet.name, person="Ann", max_age_s=30)
    with hurried(outlet.connected(), speed=40):
        asyncio.run(asyncio.wait_for(visit(), 100))
    wait_until(lambda: len(people.relaxations("Ann").records()) == 2)
    assert not people.relaxations("Bob").records()


def test_the_clock_ends_a_session_whose_signal_is_lost(sender, serve, monkeypatch):
    async def visit():
        async with open_tab(running.url, "relax") as tab:
            with hurried(outlet.connected(), speed=40):
                await tab.until(lambda state: state.get("status", {}).get("state") == "online")
                await tab.send("relax", minutes=5)
                await tab.until(lambda state: state["relax_level"])
            await tab.until(lambda state: not state["relax"]["has_signal"])
            assert tab.state["relax_level"] is None
            monkeypatch.setattr("service.web.relax._GRACE_S", -400)
            await tab.until(lambda state: state["relax_summary"])
            return tab.state["relax_summary"]

    outlet = sender(256, ["O1"], markers=None)
    running = serve(stream=outlet.name, max_age_s=30)
    summary = asyncio.run(asyncio.wait_for(visit(), 100))
    record = summary["record"]
    assert (summary["kept"], record["seconds"], record["stable"]) == ("nobody", 300, None)
    assert record["usable"] < 0.3
