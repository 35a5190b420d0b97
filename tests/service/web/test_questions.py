"""A question in rounds gets exactly one choice, whatever becomes of its tab."""

import asyncio
import json
import time

import pytest

from acquisition.lsl.library import load, local_clock
from tests.service.web.rig import STRONG, open_tab


@pytest.fixture
def asking(mosquitto, subscribe, wear, serve, trained):
    class Asking:
        wearer = wear(**STRONG)
        running = serve(stream=wearer.name, broker=mosquitto.url, model=trained("key")).ready()
        subscriber = subscribe(mosquitto.port)

        def ask(self, id, way="intent"):
            body = json.dumps({"id": id, "text": "Tea?", "way": way})
            self.subscriber.publish("ayenay/default/ask", body)

        async def presented(self, tab, id, way="intent"):
            self.ask(id, way)
            await tab.until(
                lambda s: (s.get("presentation") or {}).get("question", {}).get("id") == id
            )
            return tab.state["presentation"]

        async def reasons(self, n):
            choices = await asyncio.to_thread(self.subscriber.wait_for, "choice", n)
            assert {choice["answer"] for choice in choices} == {"unsure"}
            return [(choice["question"]["id"], choice["reason"]) for choice in choices]

    return Asking()


async def show(tab, presentation, until):
    """Reports the steps at once, up to the first with that marker. Returns that one's index."""
    for index, step in enumerate(presentation["plan"]["steps"]):
        await tab.send("shown", step=index, time=local_clock(), question=presentation["number"])
        if step["marker"] == until:
            return index
    raise AssertionError(f"no step has the marker {until}")


def test_one_choice_however_the_tab_leaves(asking):
    async def converse():
        url = asking.running.url
        async with open_tab(url, view="live") as onlooker:
            await onlooker.reply("frame")
            asking.ask("nobody")
            await asking.reasons(1)
        async with open_tab(url, view="ask") as first:
            await first.reply("frame")
            async with open_tab(url, view="ask") as second:
                await second.reply("frame")
                await asking.presented(second, "closed")
                asking.ask("closed")  # a redelivery
                asking.ask("unconfirmed", "flicker")
                await asking.reasons(2)
                await first.until(lambda state: len(state["answers"]) == 2)
                assert not first.state.get("presentation")
            await asking.reasons(3)

            old = await asking.presented(first, "superseded")
            await asking.presented(first, "stopped")
            await show(first, old, until="ayenay/close")  # too late, and not for this question
            await first.send("stop", question=first.state["presentation"]["number"])
            await asking.reasons(5)

            await asking.presented(first, "for-a-window")
            asking.ask("window", None)
            await first.until(lambda state: not state["presentation"])
            await asking.presented(first, "hidden")
            await first.send("watch", view="hidden")
            await asking.reasons(8)
            asking.ask("still-hidden")
            await asking.reasons(9)
            await asyncio.sleep(1)
            return await asking.reasons(9)

    assert asyncio.run(converse()) == [
        ("nobody", "no_presenter"),
        ("unconfirmed", "no_presenter"),
        ("closed", "no_rounds"),
        ("superseded", "superseded"),
        ("stopped", "no_rounds"),
        ("for-a-window", "superseded"),
        ("window", "superseded"),
        ("hidden", "no_rounds"),
        ("still-hidden", "no_presenter"),
    ]


def test_flicker_that_is_not_seen_to_its_end_counts_for_nothing(asking):
    async def converse():
        async with open_tab(asking.running.url, view="ask") as tab:
            await tab.send("capabilities", refresh_hz=12)
            await tab.reply("no_flicker")
            assert "cannot show two usable rates" in await tab.refusal()
            await tab.send("capabilities", refresh_hz=60)
            await tab.until(lambda state: state.get("flicker_config"))
            (info,) = load().resolve_byprop("name", f"{asking.wearer.name}-calibration", timeout=20)
            inlet = load().StreamInlet(info, recover=False)
            inlet.open_stream(20)

            presentation = await asking.presented(tab, "frozen", "flicker")
            index, number = await show(tab, presentation, "ayenay/round"), presentation["number"]
            await tab.send("dropped", step=index, question=number)
            for again in (index - 1, index):
                await tab.send("shown", step=again, time=local_clock(), question=number)
            # The person looks on through the whole round, but the page says no more.
            asking.wearer.simulation.look_at(local_clock(), tab.state["flicker_config"]["hz"][0], 6)
            time.sleep(5.5)  # noqa: ASYNC251
            await tab.send("watch", view="live")
            assert await asking.reasons(1) == [("frozen", "spoiled")]
            await tab.send("watch", view="ask")
            await tab.until(lambda state: state["flicker_config"] is None)
            return [inlet.pull_sample(timeout=20)[0][0] for _ in range(7)]

    labels = [label.removeprefix("ayenay/") for label in asyncio.run(converse())]
    assert labels == ["open", "asked", "round", "spoiled", "round", "spoiled", "close"]
    assert asking.subscriber.of("choice")[0]["rounds"] == 0
