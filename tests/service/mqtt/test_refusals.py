"""Brokers that refuse a subscription, and certificates that Python refuses."""

import asyncio
import gc
import json
import re
import shlex
import shutil
import signal
import ssl
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import ayenay
from service.mqtt import client, link
from tests.conftest import require
from tests.harness import Mosquitto, Process, free_port, wait_until
from tests.service.mqtt.rig import answers, at


@pytest.fixture
def refusing_subscription(mosquitto_path, tmp_path, request):
    """Makes a Mosquitto that refuses one subscription, which an `acl_file` never does."""
    return lambda topic: _refusing_subscription(mosquitto_path, tmp_path, request, topic)


def _refusing_subscription(mosquitto_path, tmp_path, request, topic):
    prefix = Path(mosquitto_path).resolve().parents[1]
    plugins = (p for at in ("lib", "lib*/*") for p in prefix.glob(f"{at}/mosquitto_dynamic_sec*"))
    plugin = require(next(plugins, None), "needs Mosquitto's dynamic security plugin")
    rule = {"acltype": "subscribeLiteral", "topic": topic, "allow": False}
    actions = ("publishClientSend", "publishClientReceive", "subscribe", "unsubscribe")
    rules = {
        "defaultACLAccess": dict.fromkeys(actions, True),
        "roles": [{"rolename": "deaf", "acls": [rule]}],
        "groups": [{"groupname": "all", "roles": [{"rolename": "deaf"}]}],
        "anonymousGroup": "all",
    }
    (tmp_path / "rules").write_text(json.dumps(rules))
    settings = f"allow_anonymous true\nplugin {plugin}\nplugin_opt_config_file {tmp_path}/rules"
    broker = Mosquitto(mosquitto_path, tmp_path, settings).start()
    request.addfinalizer(broker.kill)
    return broker


@pytest.fixture
def with_rules(mosquitto_path, tmp_path, request):
    """Makes a Mosquitto that lets everyone read everything, and write the given kinds."""

    def write(*kinds):
        lines = [f"topic write ayenay/default/{kind}\n" for kind in kinds]
        (tmp_path / "rules").write_text("".join(["topic read #\n", *lines]))

    def start(*kinds):
        write(*kinds)
        settings = f"allow_anonymous true\nacl_file {tmp_path}/rules"
        broker = Mosquitto(mosquitto_path, tmp_path, settings).start()
        request.addfinalizer(broker.kill)
        broker.write_rules = write
        return broker

    return start


def test_a_refused_choice_is_counted_and_named_until_one_is_taken(
    with_rules, host, subscribe, caplog
):
    broker = with_rules("status")
    seen, instance = subscribe(broker.port), host().instance(at(broker.port)).serving()
    connection, sent = instance.link._client, []
    instance.link.on_sent = lambda message: sent.append(message.payload.question.id)
    for id in ("first", "second"):
        instance.choose(id)
    named = "refuses messages on ayenay/default/choice (Not authorized)"
    seen.wait_for_status("online", named)
    wait_until(lambda: instance.drops.refused_choices == 2)
    assert named in instance.link.problem
    assert caplog.text.count(named) == 1

    broker.write_rules("status", "choice")
    broker.process.child.send_signal(signal.SIGHUP)
    wait_until(lambda: "Reloading" in broker.process.output)
    instance.choose("third")
    wait_until(lambda: seen.of("status")[-1]["detail"] is None)
    assert answers(seen) == [("third", "a")]
    assert (instance.link.problem, instance.drops.refused_choices) == (None, 2)
    assert instance.link._client is connection and wait_until(lambda: sent) == ["third"]


def test_a_refused_status_and_discovery_are_logged(with_rules, host, caplog):
    instance = host().instance(at(with_rules("choice").port), home_assistant=True).serving()
    wait_until(lambda: "ayenay/default/status (Not authorized)" in caplog.text)
    assert "homeassistant/event/ayenay_default/answer/config" in instance.link.problem
    assert instance.drops.refused_choices == 0


def test_the_python_client_raises_when_its_question_is_refused(with_rules, host):
    broker = with_rules("status", "choice")
    host().instance(at(broker.port)).serving()

    async def main():
        async with ayenay.Client(broker.url) as client:
            await client.ask("Tea?", timeout=20)

    with pytest.raises(ConnectionError, match=r"refused the question on .*/ask \(Not authorized"):
        asyncio.run(main())


def test_the_python_client_raises_for_a_refused_topic_that_it_needs(refusing_subscription, host):
    broker = refusing_subscription("ayenay/default/choice")
    host().instance(at(broker.port)).serving()

    async def main():
        async with ayenay.Client(broker.url) as client:
            assert (await anext(client.messages())).state == "online"
            await client.ask("Tea?", timeout=20)

    with pytest.raises(ConnectionError, match="refused the subscription to ayenay/default/choice"):
        asyncio.run(main())


def test_forward_names_a_refused_subscription(refusing_subscription, start):
    broker = refusing_subscription("ayenay/default/choice")
    forward = start("forward", "--broker", broker.url, "--osc", free_port())
    wait_until(lambda: "refused the subscription to ayenay/default/choice." in forward.output)


def test_a_refused_subscription_is_named(refusing_subscription, host, subscribe):
    broker = refusing_subscription("ayenay/default/ask")
    seen, instance = subscribe(broker.port), host().instance(at(broker.port)).serving()
    seen.wait_for_status("online", "refused the subscription to ayenay/default/ask, so no question")
    assert "access rules" in instance.link.problem
    instance.choose("from a marker")
    assert wait_until(lambda: answers(seen)) == [("from a marker", "a")]


def test_rules_that_withhold_in_silence_are_noticed(
    mosquitto_path, tmp_path, host, request, caplog, monkeypatch
):
    monkeypatch.setattr(link, "_ECHO_WITHIN_S", 0.5)
    (tmp_path / "rules").write_text("topic write #\n")
    broker = Mosquitto(mosquitto_path, tmp_path, f"allow_anonymous true\nacl_file {tmp_path}/rules")
    request.addfinalizer(broker.start().kill)
    host().instance(at(broker.port)).serving()
    wait_until(lambda: "read and write ayenay/default/#" in caplog.text)


@pytest.mark.filterwarnings("ignore:unclosed <ssl")  # paho leaves a failed handshake to the GC
def test_a_ca_without_key_usage_gets_a_remedy_that_works(mosquitto_path, tmp_path, host, request):
    require(shutil.which("openssl"), "needs openssl on PATH")

    def run(command):
        subprocess.run(shlex.split(command), cwd=tmp_path, check=True, capture_output=True)

    def strictly():
        context = ssl.create_default_context(cafile=tmp_path / "ca.crt")
        context.verify_flags |= ssl.VERIFY_X509_STRICT  # the default since Python 3.13
        return host().instance(replace(at(broker.port), tls=context))

    new = "openssl req -new -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    run(f"{new} -x509 -extensions v3_ca -subj /CN=ca -keyout ca.key -out ca.crt")
    run(f"{new} -subj /CN=127.0.0.1 -keyout key -out request")
    (tmp_path / "names").write_text("subjectAltName=IP:127.0.0.1\nauthorityKeyIdentifier=keyid")
    run(
        "openssl x509 -req -in request -CA ca.crt -CAkey ca.key -set_serial 1 -extfile names -out c"
    )
    settings = f"allow_anonymous true\ncertfile {tmp_path}/c\nkeyfile {tmp_path}/key"
    broker = Mosquitto(mosquitto_path, tmp_path, settings).start()
    request.addfinalizer(broker.kill)
    refused = strictly()
    problem = wait_until(lambda: refused.link.problem)
    refused.die()
    gc.collect()
    assert "key usage" in problem
    assert "Python 3.13" in problem
    run(re.search(r"openssl req .*cRLSign", problem)[0] + " -subj /CN=ca")
    strictly().serving()


def test_a_broker_that_ignores_mqtt_5_gets_3_1_1(host, subscribe, monkeypatch, tmp_path):
    """As amqtt does, when it is run as it comes."""
    monkeypatch.setattr(client, "_TIMEOUT_S", 1.0)
    port = free_port()
    plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    listeners = {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}}
    (tmp_path / "a.yaml").write_text(json.dumps({"listeners": listeners, "plugins": plugins}))
    amqtt = [sys.executable, "-c", "from amqtt.scripts.broker_script import main; main()"]
    with Process([*amqtt, "-c", tmp_path / "a.yaml"], tmp_path / "log"):
        seen = subscribe(port)
        host().instance(at(port)).serving().choose("q1")
        assert wait_until(lambda: answers(seen)) == [("q1", "a")]
