"""Menus and opposites that end early, as a tab without a browser sees them."""

import asyncio
import json

from acquisition.lsl.library import local_clock
from tests.service.web.rig import EYES, open_tab


def test_a_stopped_menu_says_nothing_and_recorded_words_take_no_options(wear, serve):
    running = serve(stream=wear(**EYES).name, choice={"way": "blink"}).warm()

    async def converse():
        async with open_tab(running.url, "ask") as tab:
            await tab.send("menu", on=True)
            await tab.until(lambda state: state.get("presentation") and state["menu_open"])
            presentation = tab.state["presentation"]
            assert len(presentation["plan"]["options"]) == 8
            await tab.send("stop", question=presentation["number"])
            await tab.until(lambda state: state["answers"] and not state["menu_open"])
            assert tab.state["said"] is None and len(tab.state["answers"]) == 1

            await tab.send("capabilities", has_sound=True, has_words=True)
            await tab.send("prefer", preferences={"words_as": "recorded"})
            await tab.send("menu", on=True)
            assert "in a recorded voice" in await tab.refusal()
            await tab.send("ask", text="Which?", options=["Tea", "Milk"])
            await tab.until(lambda state: state["answers"][-1]["reason"] == "no_presenter")

    asyncio.run(converse())


def test_the_opposite_is_not_asked_after_a_first_part_without_an_answer(
    mosquitto, subscribe, wear, serve
):
    running, seen = serve(stream=wear(**EYES).name, broker=mosquitto.url), subscribe(mosquitto.port)
    running.ready().warm()

    async def converse():
        async with open_tab(running.url, "ask") as tab:
            await tab.send("ask", text="Which?", way="blink", options=["Tea", "Tea"])
            assert "repeats an earlier one" in await tab.refusal()
            body = {"text": "In pain?", "opposite": "Free of pain?", "way": "blink"}
            seen.publish("ayenay/default/ask", json.dumps(body))
            await tab.until(lambda state: state.get("presentation"))
            shown = tab.state["presentation"]
            for step in (0, shown["plan"]["second_part"]):
                await tab.send("shown", step=step, time=local_clock(), question=shown["number"])
            await tab.until(lambda state: state["answers"])
            assert tab.state["presentation"] is None

    asyncio.run(converse())
    assert [(each["answer"], each["reason"]) for each in seen.wait_for("choice")] == [
        ("unsure", "no_rounds")
    ]
