"""Home Assistant itself is not run: these check what it is told."""

import json
from types import SimpleNamespace

import jinja2
import pytest
import yaml

from service.messages import Envelope
from service.mqtt.home_assistant import discovery
from tests.harness import ROOT

AUTOMATION = yaml.safe_load((ROOT / "examples" / "home_assistant.yaml").read_text())


def test_only_the_sensors_follow_the_headsets_status():
    for topic, body in discovery(Envelope()):
        follows = any("avail" in key or "expire" in key for key in json.loads(body))
        assert follows == topic.startswith("homeassistant/sensor/")


@pytest.mark.parametrize(
    ("before", "answer", "age_s", "acts"),
    [
        ("unknown", "yes", 0, True),
        ("earlier", "yes", 0, True),
        ("earlier", "no", 0, False),
        ("earlier", "unsure", 0, False),
        ("earlier", "yes", 15, False),
        ("unavailable", "yes", 1, False),
        (None, "yes", 1, False),
    ],
)
def test_the_example_acts_only_on_a_fresh_yes(before, answer, age_s, acts):
    (trigger,), (condition,) = AUTOMATION["triggers"], AUTOMATION["conditions"]
    after = SimpleNamespace(state=100 - age_s, attributes={"event_type": answer})
    passed = jinja2.Template(condition["value_template"]).render(
        trigger=SimpleNamespace(from_state=before, to_state=after),
        now=lambda: 100,
        as_timestamp=lambda time, default=None: time,
    )
    assert (before not in trigger["not_from"] and passed == "True") == acts
