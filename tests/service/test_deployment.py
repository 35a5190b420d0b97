"""The compose file's commands and its broker, run outside Docker and on loopback."""

import re
import subprocess
from pathlib import Path

import pytest
import yaml

from tests.harness import ROOT, Process, accepts, free_port, listening, wait_until

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
ENVIRONMENT = {"AYENAY_MQTT_PASSWORD": "a pass:word$"}


@pytest.fixture
def broker_port(mosquitto_path, tmp_path):
    port = free_port()
    text = (ROOT / "deploy" / "mosquitto.conf").read_text()
    text = text.replace("listener 1883", f"user root\nlistener {port} 127.0.0.1")
    (tmp_path / "conf").write_text(text.replace("/tmp/", f"{tmp_path}/"))
    shell, script, _ = SERVICES["mosquitto"]["command"]
    command = [shell, f"{ROOT}{script}", tmp_path / "conf"]
    path = {"PATH": f"{Path(mosquitto_path).parent}:/usr/bin:/bin"}
    unset = subprocess.run(command, env=path, capture_output=True, text=True, timeout=20)
    assert "AYENAY_MQTT_PASSWORD" in unset.stderr
    with Process(command, tmp_path / "broker.log", ENVIRONMENT | path):
        wait_until(lambda: listening(port))
        yield port


def test_the_services_commands(broker_port, start, subscribe):
    def launch(name):
        command = " ".join(SERVICES[name]["command"]).replace(":1883", f":{broker_port}")
        return start(*re.sub(r":87\d\d", ":0", command).split(), env=ENVIRONMENT)

    assert not accepts(broker_port, None)
    assert not accepts(broker_port, "wrong")
    seen = subscribe(broker_port, password=ENVIRONMENT["AYENAY_MQTT_PASSWORD"])
    launch("simulator")
    alone = launch("ayenay")
    seen.wait_for("stability", headset="default")
    assert alone.stop() == 0
    first, second = launch("shard-1"), launch("shard-2")
    start("simulate", "--name", "cap-2")
    for headset, owner, other in (("cap-1", first, second), ("cap-2", second, first)):
        seen.wait_for("stability", headset=headset)
        assert f"{headset}: Online" in owner.output
        assert f"{headset}: Online" not in other.output


def test_the_image_is_not_root_and_copies_what_exists():
    lines = [line.split() for line in (ROOT / "Dockerfile").read_text().splitlines() if line]
    assert [line[1] for line in lines if line[0] == "USER"] == ["ayenay"]
    copied = [
        name for line in lines if line[0] == "COPY" for name in line[1:-1] if "--" not in line[1]
    ]
    kept = (ROOT / ".dockerignore").read_text().split()
    assert all((ROOT / name).exists() and f"!{name}" in kept for name in copied)
