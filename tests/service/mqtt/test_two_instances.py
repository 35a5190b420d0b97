"""Of the instances that have one headset id, one speaks."""

import json
import signal
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.mqtt.election import LeaderElection
from tests.harness import wait_until
from tests.service.mqtt.rig import answers, at

STATUS = "ayenay/default/status"


@pytest.fixture(params=["mosquitto", "embedded"])
def port(request, host):
    if request.param == "mosquitto":
        return request.getfixturevalue("mosquitto").port
    return host().broker(headsets=()).address.port


def who_answers(seen, id):
    seen.publish("ayenay/default/ask", id)
    wait_until(lambda: id in dict(answers(seen)))
    time.sleep(0.4)  # for a second answer
    return [who for its, who in answers(seen) if its == id]


def retained_status(subscribe, port):
    status = subscribe(port).wait_for("status")[0]
    return status["state"], status["stream"]


@pytest.mark.parametrize("end", ["stop", "die"])
def test_the_second_holds_back_and_takes_over(port, host, subscribe, end):
    seen = subscribe(port)
    first = host().instance(at(port), "a").serving()
    second = host().instance(at(port), "b")
    second.choose("from a marker, as it started")
    assert "Another instance" in second.holding_back().link.problem
    assert not second.link.connected
    second.choose("from a marker")
    assert who_answers(seen, "q1") == ["a"]
    assert {(each["state"], each["stream"]) for each in seen.of("status")} == {("online", "a")}
    getattr(first, end)()
    assert second.serving().link.problem is None
    assert who_answers(seen, "q2") == ["b"]
    assert [id for id, _ in answers(seen)] == ["q1", "q2"]
    assert retained_status(subscribe, port) == ("online", "b")


def test_the_end_of_one_that_holds_back_changes_nothing(port, host, subscribe):
    seen = subscribe(port)
    host().instance(at(port), "a").serving()
    host().instance(at(port), "b").holding_back().stop()
    host().instance(at(port), "c").holding_back().die()
    assert who_answers(seen, "q1") == ["a"]
    assert {(each["state"], each["stream"]) for each in seen.of("status")} == {("online", "a")}


def test_simultaneous_starts_settle_on_one(port, host, subscribe):
    seen, process = subscribe(port), host()
    instances = [process.instance(at(port), name) for name in "abcd"]
    for instance in instances:
        instance.choose("q0", life_s=10)
    wait_until(lambda: sum(each.link.held_back for each in instances) == 3)
    (winner,) = (each.serving().name for each in instances if not each.link.held_back)
    assert who_answers(seen, "q1") == [winner]
    assert answers(seen) == [("q0", winner), ("q1", winner)]
    assert retained_status(subscribe, port) == ("online", winner)


def test_a_stale_status_holds_nobody_back(mosquitto, host, subscribe, caplog):
    """As when the broker and the service went down together, and no last will was sent."""
    seen = subscribe(mosquitto.port)
    crashed = host().instance(at(mosquitto.port), "a").serving()
    stale = json.dumps(seen.wait_for_status("online"))
    crashed.die()
    seen.wait_for_status("offline")
    seen.publish(STATUS, stale, retain=True)
    host().instance(at(mosquitto.port), "b").serving()
    assert who_answers(seen, "q1") == ["b"]
    assert "Another instance" not in caplog.text


def test_the_first_keeps_the_headset_through_a_restart_of_the_broker(mosquitto, host, subscribe):
    first = host().instance(at(mosquitto.port), "a").serving()
    second = host().instance(at(mosquitto.port), "b").holding_back()
    mosquitto.kill()
    wait_until(lambda: not first.link.connected)
    mosquitto.start()
    first.serving(), second.holding_back()
    assert who_answers(subscribe(mosquitto.port), "q1") == ["a"]


@pytest.mark.parametrize("guest_first", [False, True])
def test_the_embedded_brokers_own_service_prevails(host, subscribe, guest_first):
    service = host()
    own = service.broker(headsets=())
    if not guest_first:
        service.instance(own, "own").serving()
    guest = host().instance(at(own.address.port), "guest")
    if guest_first:
        guest.serving()
        service.instance(own, "own").serving()
    guest.holding_back()
    assert who_answers(subscribe(own.address.port), "q1") == ["own"]


def test_two_services(serve, seen):
    first = serve()
    seen.wait_for_status("waiting")
    second = serve()
    wait_until(lambda: "Another instance already serves the headset 'default'" in second.output)
    seen.publish("ayenay/default/ask", '{"id": "q1"}')
    seen.wait_for("choice")
    assert first.stop(signal.SIGKILL)
    seen.wait_for_status("offline")
    seen.wait_for_status("waiting")
    seen.publish("ayenay/default/ask", '{"id": "q2"}')
    assert [each["question"]["id"] for each in seen.wait_for("choice", 2)] == ["q1", "q2"]
    assert second.stop() == 0
    seen.wait_for_status("offline", "stopped")


@given(st.lists(st.integers(0, 2), max_size=40))
def test_crossing_claims_leave_one_whatever_their_order(order):
    """Three claim at once, and hear the topic's messages at their own pace."""
    elections, topic, read = [LeaderElection() for _ in range(3)], [], [0, 0, 0]

    def publish(election):
        topic.append(json.dumps({"state": "online", "instance": election.instance}).encode())

    for election in elections:
        election.connect(0)
        assert election.step(0) == "claim"
    for index in dict.fromkeys([*order, 0, 1, 2]):
        publish(elections[index])
    for index in order + [0, 1, 2] * 20:
        if read[index] < len(topic):
            read[index] += 1
            if elections[index].on_status(topic[read[index] - 1], False, 0):
                publish(elections[index])
    assert read == [len(topic)] * 3
    (winner,) = (election for election in elections if election.step(1) == "lead")
    assert json.loads(topic[-1])["instance"] == winner.instance


def test_a_holder_is_believed_while_it_answers_and_no_longer():
    """No last will comes if the holder's node of a cluster dies with it."""
    election, status = LeaderElection(), b'{"state": "online", "instance": "0"}'
    election.connect(0)
    election.on_status(status, True, 0)
    for now in (tick / 10 for tick in range(1000)):
        step = election.step(now)
        if step == "probe" and now < 60:
            election.on_status(status, False, now)
        elif step not in (None, "probe"):
            break
    assert step == "take over"
    assert 60 < now <= 70


@given(st.binary() | st.sampled_from([b"{}", b"[]", b'{"state": 1}', b"[" * 9999]))
def test_what_is_no_status_is_ignored(body):
    election = LeaderElection()
    election.connect(0)
    assert not election.on_status(body, False, 0)
    assert election.step(0) == "claim"
