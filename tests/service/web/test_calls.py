"""The call on the page: from a simulated headset to a subscriber, an alarm and the history."""

import json

from playwright.sync_api import expect

from acquisition.files import read_recordings
from acquisition.lsl.library import local_clock
from classifiers.gestures.call import Call
from service.engine import decode
from service.messages import Envelope
from service.people.store import PersonStore
from tests.service.web.inspection import inspect
from tests.service.web.rig import EYES

NAME = "<b>Ann</b>"
# It notes how many looped sounds are playing.
LOOPS = """
  window.loops = 0;
  for (const [name, change] of [["start", 1], ["stop", -1]]) {
    const own = AudioBufferSourceNode.prototype[name];
    AudioBufferSourceNode.prototype[name] = function () {
      loops += this.loop ? change : 0;
      own.call(this);
    };
  }
"""


def test_a_call_sounds_in_every_tab_until_it_is_acknowledged(
    mosquitto, subscribe, wear, serve, browser, page, tmp_path
):
    wearer, seen, path = wear(**EYES), subscribe(mosquitto.port), tmp_path / "live.xdf"
    flags = {"stream": wearer.name, "broker": mosquitto.url, "record": str(path)}
    running = serve(person=NAME, simulation=wearer.simulation, **flags).ready()
    page.add_init_script(LOOPS)
    page.goto(f"{running.url}#history")
    expect(page.locator("#history-title")).to_contain_text(NAME)
    page.get_by_role("button", name="Calls: off").click()
    expect(page.locator("#calls")).to_contain_text("no safety device")
    page.get_by_label("Listen for calls").check()
    expect(page.locator("#open-calls")).to_have_text("Calls: on")

    page.click("#practise")
    expect(page.locator("#practice-note")).to_contain_text("Try it now")
    page.click("#simulate-call")
    inspect(page, "calls")
    expect(page.locator("#practice-note")).to_contain_text("Heard so far: 1")
    page.click("#practise")
    expect(page.locator("#open-calls")).to_have_text("Calls: on")
    assert not seen.of("call") and not page.evaluate("loops")

    wearer.simulation.call(local_clock() + 2)
    (call,) = seen.wait_for("call")
    expect(page.locator("#calls .alarm")).to_contain_text(f"\u2068{NAME}\u2069 is calling")
    assert page.evaluate("loops") == 1
    page.keyboard.press("Escape")
    expect(page.locator(".entry")).to_contain_text("Not acknowledged")

    with browser.new_page() as later:
        later.add_init_script("window.AudioContext = class extends AudioContext { resume() {} }")
        later.add_init_script(
            "Object.defineProperty(BaseAudioContext.prototype, 'state', { get: () => 'suspended' })"
        )
        later.goto(f"{running.url}#people")
        expect(later.locator("#readiness")).to_contain_text("cannot sound the alarm")
        inspect(later, "alarm")
        later.get_by_role("button", name="Acknowledge").click()
    expect(page.locator("#alarms")).to_be_hidden()
    expect(page.locator(".entry bdi")).to_contain_text("Acknowledged")
    assert page.evaluate("loops") == 0

    page.get_by_role("button", name="Mark as wrong…").click()
    page.get_by_label("Note", exact=True).fill("=<i>asleep</i>")
    page.keyboard.press("Enter")
    expect(page.locator(".entry.wrong")).to_contain_text("=<i>asleep</i>")

    setup = running.headset.setup
    running.close()
    expect(page.locator(".alarm").last).to_contain_text("the connection to ayenay is lost")
    assert page.evaluate("loops") == 1
    page.goto("about:blank")
    page.problems[:] = [each for each in page.problems if "ERR_CONNECTION" not in each]
    (recording,) = read_recordings(path)
    decoded = [m for m in decode(recording, setup, Envelope()) if isinstance(m.payload, Call)]
    assert [json.loads(each.encode()) for each in decoded] == seen.of("call") == [call]
    people = PersonStore(tmp_path / "data")
    (kept,) = people.history(NAME).entries()
    assert (kept.id, kept.reason, kept.wrong) == (call["id"], None, True) and kept.acknowledged
    assert people.load(NAME).preferences.calls


def test_a_call_outlasts_a_restarted_worker_and_is_silent_only_for_a_spoken_menu(serve, page):
    def update(**changes):
        page.evaluate("async (all) => (await import('./static/state.js')).update(all)", changes)

    def show(**calls):
        update(calls=calls)

    page.add_init_script(LOOPS)
    page.goto(serve().url)
    expect(page.locator("#who")).to_be_visible()  # The first frame has come.
    call = {"cause": "call", "id": "1", "time": "2026-03-14T10:15:00+01:00", "person": None}
    show(bed={"enabled": True, "alarms": [call]})
    show()
    show(bed={"enabled": True, "alarms": []})
    expect(page.locator(".alarm")).to_contain_text("(headset \u2068bed\u2069) is calling")
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator("#alarms")).to_be_hidden()

    for change, is_ringing in [
        ({"calls": {"bed": {"enabled": True, "alarms": [call | {"id": "2"}]}}}, True),
        ({"playsMenuAloud": True}, False),
        ({"playsMenuAloud": False}, True),
        ({"playsMenuAloud": True}, False),
        ({"calls": {"bed": {"enabled": True, "alarms": [call | {"id": "3"}]}}}, True),
    ]:
        update(**change)
        assert page.evaluate("loops") == is_ringing, change
