"""Brokers that refuse a subscription, and certificates that Python refuses."""

import gc
import json
import re
import shlex
import shutil
import ssl
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from service.mqtt import client, link
from tests.conftest import require
from tests.harness import Mosquitto, Process, free_port, wait_until
from tests.service.mqtt.rig import answers, at


def test_a_refused_subscription_is_named(mosquitto_path, tmp_path, host, subscribe, request):
    prefix = Path(mosquitto_path).resolve().parents[1]
    plugins = (p for at in ("lib", "lib*/*") for p in prefix.glob(f"{at}/mosquitto_dynamic_sec*"))
    plugin = require(next(plugins, None), "needs Mosquitto's dynamic security plugin")
    rule = {"acltype": "subscribeLiteral", "topic": "ayenay/default/ask", "allow": False}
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
