"""Relax, from a stream on LSL to the sound, the summary and the person's progress."""

import re
import shutil

import numpy as np
from playwright.sync_api import expect

from service.people.store import PersonStore
from tests.service.people.records import FIXTURES, relaxation
from tests.service.web.fast_sender import hurried
from tests.service.web.inspection import inspect

# It notes each volume that the sound's highest note is given, and when.
HEAR = """
window.volumes = [], window.times = [];
const Gain = GainNode, gains = [];
window.GainNode = function (...given) { gains.push(new Gain(...given)); return gains.at(-1); };
const set = AudioParam.prototype.setTargetAtTime;
AudioParam.prototype.setTargetAtTime = function (value, ...rest) {
  if (this === gains[5]?.gain) {
    volumes.push(value);
    times.push(Date.now() / 1000);
  }
  return set.call(this, value, ...rest);
};
"""


def test_two_sessions_are_in_the_persons_progress_after_a_restart(sender, serve, page, tmp_path):
    (people := PersonStore(tmp_path / "data")).add("Ann")
    shutil.copy(FIXTURES / "history-v1.sqlite", people.history("Ann").path)
    history = list(people.history("Ann").entries())
    outlet, rows = sender(256, ["O1"], markers=None), page.locator("#relax-sessions tr")
    first = serve(stream=outlet.name, person="Ann", max_age_s=30)
    page.add_init_script(HEAR)
    page.goto(f"{first.url}#relax")
    expect(page.locator("#relax-progress-note")).to_contain_text("No session")
    # The first session is slower, so that a busy browser hears both its weak and its strong part.
    with hurried(outlet.connected(), speed=3):
        page.select_option("#relax-length", "2")
        page.click("#relax-start")
        page.wait_for_function("() => volumes.filter(Boolean).length > 10")
        weak, outlet.amplitude = page.evaluate("volumes.filter(Boolean)"), 30
        outlet.speed = 10
        expect(page.locator("#relax-notes")).to_contain_text("It is kept for \u2068Ann")
        assert np.median(page.evaluate("volumes.slice(-20)")) > 2 * np.median(weak)
        expect(rows).to_have_count(1)

        outlet.speed = 20
        page.select_option("#relax-length", "20")
        page.click("#relax-start")
        expect(page.locator("#relax-left")).to_have_text(re.compile(r"^1[0-8]:"))
        outlet.speed = 1
        inspect(page, "relax-running")
        page.click("#relax-stop")
        expect(rows).to_have_count(2)
        expect(page.locator("#relax-figures")).to_contain_text("Time stable100%")
    inspect(page, "relax-summary")
    shown = rows.all_inner_texts()
    page.goto("about:blank")
    first.close()

    whole, stopped = people.relaxations("Ann").records()
    assert (whole.seconds, len(whole.ratio_by_minute)) == (120, 2)
    assert whole.reference_ratio < 2 < whole.ratio_by_minute[1] and whole.usable > 0.9
    assert 60 <= stopped.seconds < 1200 and stopped.planned_minutes == 20
    for day in (1, 2, 5):
        people.relaxations("Ann").add(relaxation(day, ratio=day * 5.0))
    page.goto(f"{serve(person='Ann').url}#relax")
    expect(rows).to_have_count(5)
    assert set(shown) < set(rows.all_inner_texts())
    expect(page.locator("#relax-start")).to_be_disabled()
    inspect(page, "relax-progress")
    assert history and list(people.history("Ann").entries()) == history
