"""Several nodes of one broker. benchmarks/failover.py does the same with a real cluster."""

import signal
import time

import pytest

from acquisition.errors import UserError
from service.mqtt.endpoint import endpoint_of
from service.settings.file import load_configuration
from tests.harness import free_port, wait_until
from tests.service.mqtt.rig import answers, at


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP])
def test_the_next_node_takes_over(mosquitto, spare, host, subscribe, fault):
    before, after = subscribe(mosquitto.port), subscribe(spare.port)
    instance = host().instance(at(free_port(), mosquitto.port, spare.port)).serving()
    instance.choose("q1")
    before.wait_for("choice")
    time.sleep(0.1)
    mosquitto.process.child.send_signal(fault)
    after.wait_for_status("online")
    after.publish("ayenay/default/ask", "q2")
    assert wait_until(lambda: answers(after)) == [("q2", "a")]
    mosquitto.kill()
    mosquitto.start()
    spare.kill()
    wait_until(lambda: not instance.link.connected)
    instance.serving().choose("q3")
    assert wait_until(lambda: answers(before)[1:]) == [("q3", "a")]


def test_a_selection_waits_for_the_next_node_and_is_sent_once(mosquitto, spare, host, subscribe):
    after = subscribe(spare.port)
    instance = host().instance(at(mosquitto.port, spare.port), kind="selection").serving()
    mosquitto.kill()
    wait_until(lambda: instance.link.problem or after.of("status"))
    instance.choose("during", life_s=20)
    instance.serving().choose("after")
    after.wait_for("selection", 2)
    assert answers(after, "selection") == [("during", "a"), ("after", "a")]


def test_the_flag_is_repeated(start, mosquitto, seen):
    nodes = [f"mqtt://127.0.0.1:{free_port()}", mosquitto.url, f"mqtt://127.0.0.1:{free_port()}"]
    start("serve", "--http", "off", *(part for node in nodes for part in ("--broker", node)))
    seen.wait_for_status("waiting")


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ('"mqtt://a"', "mqtt://a:1883"),
        ('["mqtts://a", "mqtts://b:1", "mqtts://a"]', "mqtts://a:8883 or mqtts://b:1"),
        ('["mqtts://a", "mqtt://b"]', "must not lose TLS"),
        ('["mqtt://a", "http://b"]', "not 'http://b'"),
        ("[]", "is empty"),
    ],
)
def test_the_setting_is_one_address_or_a_list(tmp_path, value, expected):
    (tmp_path / "a.toml").write_text(f"broker = {value}")
    settings = load_configuration(tmp_path / "a.toml", {}).service
    if expected.startswith("mqtt"):
        assert str(endpoint_of(settings)) == expected
    else:
        with pytest.raises(UserError, match=expected):
            endpoint_of(settings)
