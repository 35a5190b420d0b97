"""Calls and their alerts, from LSL to a subscriber."""

import json
from types import SimpleNamespace

import jinja2
import numpy as np
import pytest

import ayenay
from acquisition.types import Chunk
from classifiers.core.decoder import Setup
from classifiers.gestures.call import CallSettings
from service.engine import Engine
from service.messages import Envelope
from service.mqtt.home_assistant import discovery
from service.runtime.call_watch import CallAlarm, CallWatch
from tests.blinks import call_times, drawn_blinks
from tests.harness import decoded, wait_until


def announced(causes):
    alarm = CallAlarm()
    return [(second, alarm.cause) for second, cause in enumerate(causes, 1) if alarm.update(cause)]


def test_an_alert_waits_out_a_short_fault_repeats_and_is_cleared():
    assert announced(["bad_signal"] * 9 + [None] * 60) == []
    lost = announced(["no_signal"] * 40 + [None] * 60)
    assert lost == [(5, "no_signal"), (35, "no_signal"), (43, None)]
    assert announced(["bad_signal", None, None] * 40)[0][1] == "bad_signal"


@pytest.mark.parametrize(
    ("weights", "times", "enabled", "state"),
    [
        ({"Fp1": 1, "Fp2": 1, "O1": 0}, [2], True, "listening"),
        ({"Fp1": 1, "Fp2": 1, "O1": 0}, [], True, "no_eyes"),  # It is noise, as on a table.
        ({"C3": 1, "C4": 1}, [2], True, "no_eyes"),
        ({"C3": 1, "C4": 1}, [2], False, "off"),
    ],
)
def test_a_headset_that_cannot_see_the_eyes_is_announced(weights, times, enabled, state):
    recording, sent = drawn_blinks(times, 15, weights), []
    setup = Setup((CallSettings(enabled=enabled),))
    engine = Engine(256, recording.channels, setup, Envelope())
    feed = SimpleNamespace(engine=engine, behind=False)
    watch = CallWatch("ada", SimpleNamespace(setup=setup, feed=feed, publish=sent.append))
    for part in np.split(np.arange(15 * 256), 15):
        for message in engine.feed(Chunk(recording.samples[part], recording.stamps[part])):
            watch.note(message)
        watch.check(has_signal=True)
    assert watch.state == state
    assert [each.problem for each in sent] == ["no_eyes"] * (state == "no_eyes")


def test_home_assistant_tells_a_call_from_an_alert_and_shows_a_dead_service():
    entities = {topic.split("/")[3]: json.loads(body) for topic, body in discovery(Envelope())}
    templates = jinja2.Environment()
    templates.filters["to_json"] = json.dumps

    def shown(key, **payload):
        return templates.from_string(entities[key]["value_template"]).render(value_json=payload)

    assert json.loads(shown("call", id="a")) == {"event_type": "call", "id": "a"}
    for problem in ("no_eyes", "no_signal", None):
        event = json.loads(shown("alert", problem=problem, detail=""))["event_type"]
        assert event in set(entities["alert"]["event_types"]) - {"call"}
    states = [shown("calls_unheard", calls=each) for each in ("off", "listening", "no_eyes", None)]
    assert states == ["OFF", "OFF", "ON", "ON"]


def test_real_blinks_and_clenches_are_gestures(data):
    found = ayenay.decode(data / "formats/openbci-v6.txt", gestures=True, call=True)
    gestures = [each for each in found if isinstance(each, ayenay.Gesture)]
    # Model-labelled from plots: three runs of blinks, seven long clenches and five short ones.
    assert [each.count for each in gestures if each.count > 1] == [8, 6, 6]
    jaw = np.array([each.sample / 250 for each in gestures if each.gesture == "jaw"])
    assert np.histogram(jaw, [8, 15, 81, 86, 89])[0].tolist() == [4, 0, 3, 5]
    assert not any(isinstance(each, ayenay.Call) for each in found)


@pytest.mark.live
def test_a_call_arrives_once_and_a_lost_headset_is_announced(serve, seen, sender, tmp_path):
    recording = drawn_blinks(call_times(3), 12, {"Fp1": 1, "Fp2": 1})
    outlet = sender(256, recording.channels)
    service = serve("--call", "--gestures", "--record", tmp_path / "live.xdf")
    outlet.connected().play_recording(recording, speed=10)
    seen.wait_for("call")
    wait_until(lambda: seen.of("status")[-1]["calls"] == "no_signal")
    alert = seen.wait_for("alert")[-1]
    assert alert["problem"] == "no_signal" and "cannot be heard" in alert["detail"]
    assert [each["count"] for each in seen.of("gesture")] == [3, 3, 3]
    n_alerts = len(seen.of("alert"))
    service.stop()
    seen.wait_for("alert", n_alerts + 1)  # a service that is stopped says so too
    again = decoded(tmp_path / "live.xdf", "--call", "--gestures")
    assert (again["call"], again["gesture"]) == (seen.of("call"), seen.of("gesture"))
    assert len(seen.of("call")) == 1
