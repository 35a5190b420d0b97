"""What a tab can and cannot do to the service, and what the probes say."""

import asyncio
import base64
import json

import aiohttp
import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from acquisition.limits import MAX_INBOUND_BYTES
from acquisition.types import Chunk
from classifiers.signal.filters import BROAD
from classifiers.signal.path import Signal
from service.web.traces import TraceCursor
from tests.harness import wait_until
from tests.service.web.rig import open_tab

MALFORMED = {
    "": "not understood",
    "[]": "Expected `object`",
    "[" * 5000: "not understood",
    '{"type": "reboot"}': "reboot",
    '{"type": "ask", "text": 5}': "Expected `str`",
    '{"type": "ask", "text": "\\ud800"}': "not understood",
    '{"type": "ping", "sent": NaN}': "not understood",
    '{"type": "watch", "view": "live", "first_channel": -1}': "first_channel",
    '{"type": "shown", "step": 0, "time": 1}': "leads no calibration",
    '{"type": "start", "task": "key", "length": 1000000}': "from 10 to 400 trials",
    '{"type": "start", "task": "key", "length": 10}': "signal_start",
    '{"type": "train", "run": "../../elsewhere"}': "no readable run",
    '{"type": "pick", "stream": "gone"}': "headset_gone",
    json.dumps({"type": "ask", "text": "x" * MAX_INBOUND_BYTES}): "over the limit",
}


def metric(running, name, **labels):
    families = text_string_to_metric_families(running.get("/metrics")[1])
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def test_malformed_messages_get_an_error_and_harm_nothing(serve, tmp_path):
    async def converse():
        async with open_tab(running.url) as tab:
            for text, words in MALFORMED.items():
                await tab.socket.send_str(text)
                assert words in await tab.refusal(), text
            await tab.socket.send_bytes(b"\0")
            assert "binary" in await tab.refusal()
            await tab.send("ask", text="Still there?")
            await tab.until(lambda state: state.get("answers"))
            assert tab.state["answers"][0]["reason"] == "no_signal"

    running = serve()
    asyncio.run(converse())
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("messages", "code"),
    [(["x" * 10 * MAX_INBOUND_BYTES], 1009), (['{"type":"next"}'] * 9000, 1008)],
)
def test_a_huge_message_or_a_flood_ends_only_that_socket(serve, messages, code):
    async def converse():
        async with open_tab(running.url) as bystander, open_tab(running.url) as tab:
            await tab.reply("frame")
            for message in messages:
                await tab.socket.send_str(message)
            while (last := await tab.socket.receive()).type is aiohttp.WSMsgType.TEXT:
                pass
            assert last.data == code
            await bystander.send("ping", sent=1.5)
            assert (await bystander.reply("pong"))["sent"] == 1.5

    running = serve()
    asyncio.run(converse())


def test_a_stalled_tab_holds_up_no_choice_and_nothing_queues_for_it(
    mosquitto, subscribe, wear, serve, model_path
):
    async def converse():
        async with open_tab(running.url, view="live") as tab:
            await tab.socket.receive_str()  # and never acknowledged
            for number in range(20):
                question = json.dumps({"id": number, "text": "x" * 8000})
                subscriber.publish("ayenay/default/ask", question)
            choices = await asyncio.to_thread(subscriber.wait_for, "choice", 20)
            assert [choice["question"]["id"] for choice in choices] == list(map(str, range(20)))
            assert metric(running, "ayenay_page_tabs") == 1

            await tab.send("ping", sent=0)
            assert (await tab.receive())["type"] == "pong", "frames were sent meanwhile"
            await tab.send("next")
            answers = (await tab.receive())["changes"]["answers"]
            assert answers == choices[-len(answers) :]
            assert len(answers) < 20

    running = serve(stream=wear().name, broker=mosquitto.url, model=str(model_path)).ready()
    subscriber = subscribe(mosquitto.port)
    asyncio.run(converse())
    assert metric(running, "ayenay_choices_total", headset="default") == 20
    assert metric(running, "ayenay_choices_total", answer="unsure") >= 19  # each was superseded
    assert metric(running, "ayenay_drops_total", kind="expired_choices") == 0
    assert metric(running, "ayenay_nominal_rate_hertz") == 256
    wait_until(lambda: metric(running, "ayenay_page_tabs") == 0)
    mosquitto.kill()
    wait_until(lambda: "No broker at" in running.get("/readyz")[1])
    assert running.get("/readyz")[0] == 503
    assert metric(running, "ayenay_broker_connected") == 0


def test_a_headset_that_appears_later_is_shown_and_counted(wear, serve):
    async def converse():
        async with open_tab(running.url, view="live") as tab:
            await tab.until(lambda state: state["headsets"] == [])
            wear("late-1")
            await tab.until(lambda state: "traces" in state)
            assert tab.state["headset"] == "late-1"
            assert base64.b64decode(tab.state["traces"]["samples"])

    running = serve(stream="late-*")
    assert running.get("/readyz")[:2] == (503, "No headset is online.\n")
    asyncio.run(converse())
    assert metric(running, "ayenay_headset_state", headset="late-1", state="online") == 1
    assert running.service.directory.streams()
    running.close()
    assert not running.service.directory.streams()


def test_traces_follow_on_and_skip_what_a_slow_tab_missed():
    def feed(seconds):
        for _ in range(seconds):
            stamps = (signal.count + np.arange(256)) / 256
            signal.feed(Chunk(noise.normal(0, 10, (256, 20)).astype(np.float32), stamps))

    noise = np.random.default_rng(0)
    signal, cursor = Signal(256, [f"Ch{i}" for i in range(20)]), TraceCursor(first_channel=16)
    feed(1)
    first, sent = cursor.take(signal), signal.filtered.count
    assert (first.restart, first.channels) == (True, ("Ch16", "Ch17", "Ch18", "Ch19"))
    assert cursor.take(signal) is None
    feed(1)
    second = cursor.take(signal)
    expected = signal.filtered.read(sent, signal.filtered.count)[:, BROAD, 16:]
    assert not second.restart
    assert second.samples == expected.astype("<f4").tobytes()
    feed(60)
    late = cursor.take(signal)
    assert (late.restart, len(late.samples)) == (True, 20 * 256 * 4 * 4)
