"""Alarms, as a tab without a browser sees them."""

import asyncio

from acquisition.lsl.library import local_clock
from classifiers.gestures.call import Call
from service.people.person import now
from service.people.store import PersonStore
from tests.harness import wait_until
from tests.service.people.records import entry
from tests.service.web.rig import open_tab


def test_a_call_outlasts_a_restart_and_a_failover_and_a_lost_headset_is_an_alarm(
    serve, tmp_path, mosquitto, spare, subscribe
):
    people = PersonStore(tmp_path / "data")
    people.add("Ann")
    people.history("Ann").write(entry(id, kind="call", time=now()) for id in "ab")
    flags = {"broker": [mosquitto.url, spare.url], "max_age_s": 30}
    before, after = subscribe(mosquitto.port), subscribe(spare.port)
    running = serve(person="Ann", call={"enabled": True}, **flags)
    call = Call(t=local_clock(), sample=0)

    def call_while_the_broker_is_away():
        before.wait_for_status("waiting")
        mosquitto.kill()
        wait_until(lambda: not running.headset.link.connected or after.of("status"))
        running.loop.call_soon_threadsafe(running.headset.decoding.publish, call)
        after.wait_for("call")

    def alarms(state):
        return [(a["cause"], a["acknowledged"]) for a in state["calls"]["default"]["alarms"]]

    async def converse():
        async with open_tab(running.url, "hidden") as tab:
            await tab.send("acknowledge", headset="default", alarm="a")  # The later call stays.
            await tab.until(lambda state: alarms(state) == [("call", False), ("no_signal", False)])
            for alarm in tab.state["calls"]["default"]["alarms"]:
                await tab.send("acknowledge", headset="default", alarm=alarm["id"])
            await tab.until(lambda state: alarms(state) == [("no_signal", True)])
            await asyncio.to_thread(call_while_the_broker_is_away)
            await tab.until(lambda state: alarms(state) == [("call", False), ("no_signal", True)])
            await tab.send("acknowledge", headset="default", alarm=call.id)
            await tab.until(lambda state: alarms(state) == [("no_signal", True)])
            await tab.send("prefer", preferences={"calls": False, "call_pace": 1.5})
            await tab.until(lambda state: not alarms(state))
            assert tab.state["call_settings"] == {"enabled": False, "pace": 1.5}

    asyncio.run(converse())
    running.close()
    after.wait_for_status("offline")
    assert [each["id"] for each in before.of("call") + after.of("call")] == [call.id]
    calls = [(e.id, e.reason, bool(e.acknowledged)) for e in people.history("Ann").entries()]
    assert calls == [(id, None, True) for id in ("a", "b", call.id)]
