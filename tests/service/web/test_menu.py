"""The person leads from a call to an utterance, through a menu that a carer made."""

import json
import shutil
from pathlib import Path

from playwright.sync_api import expect

from acquisition.files import read_recordings
from acquisition.lsl.library import local_clock
from service.asking import simulated
from service.asking.ways import blink
from service.engine import decode
from service.messages import Envelope
from service.people.menu import MenuItem, SavedQuestion
from service.people.preferences import Preferences
from service.people.store import PersonStore
from tests.harness import ROOT
from tests.service.people.records import FIXTURES
from tests.service.web.inspection import inspect
from tests.service.web.rig import EYES

DRINK, TEA = "마실 것", "<b>شاي</b>"
VOICES = json.dumps([{"name": "english", "lang": "en-GB", "localService": True}])
PROBES = f"{Path(__file__).with_name('probes.js').read_text()}\nuseVoices({VOICES})"


def test_the_person_calls_goes_back_once_and_says_what_they_meant(
    mosquitto, subscribe, wear, serve, page, tmp_path, monkeypatch
):
    picks = ["Pain", "Go back", DRINK, TEA]
    people, seen = PersonStore(tmp_path / "data"), subscribe(mosquitto.port)
    # A level that ends `unsure` is asked again, and the person then means the same.
    picked = lambda: [each["label"] for each in seen.of("selection") if each["option"]]  # noqa: E731
    monkeypatch.setattr(simulated, "choose_answer", lambda _: picks[len(picked())])
    monkeypatch.setattr(blink, "_APART_S", (0.95, 1.15))
    people.add("Ann", Preferences(way="blink", pace=2, calls=True, menu_after_call=True))
    shutil.copy(FIXTURES / "menu-v1.json", people.menu("Ann").path)
    wearer, path = wear(**EYES), tmp_path / "live.xdf"
    flags = {"stream": wearer.name, "broker": mosquitto.url, "record": str(path)}
    running = serve(person="Ann", simulation=wearer.simulation, **flags).ready()
    page.add_init_script(PROBES)
    page.goto(f"{running.url}#ask")
    expect(page.locator("#saved-questions li")).to_have_count(2)
    running.warm()

    wearer.simulation.call(local_clock() + 1)
    seen.wait_for("call")
    expect(page.locator("#stage-options li")).to_have_text(["Pain", DRINK, "Never mind"])
    expect(page.locator("#stage .alarm")).to_contain_text("is calling")
    expect(page.locator("#stimulus.word .picture")).to_be_visible()
    (utterance,) = seen.wait_for("utterance", timeout=200)
    assert (utterance["path"], utterance["text"]) == ([DRINK, TEA], f"{DRINK}, {TEA}")
    assert picked() == picks and not seen.of("choice")
    expect(page.locator("#ask-answer")).to_contain_text(TEA)
    expect(page.locator(".alarm")).to_contain_text(utterance["text"])
    expect(page.locator("#ask-menu")).to_have_text("Offer the menu")
    assert page.evaluate("probe.spoken") == [["english", utterance["text"]]]
    inspect(page, "said")

    page.goto("about:blank")
    setup = running.headset.setup
    running.close()
    (recording,) = read_recordings(path)
    decoded = [m for m in decode(recording, setup, Envelope()) if m.payload.kind == "selection"]
    assert [json.loads(each.encode()) for each in decoded] == seen.of("selection")
    call, *selections = people.history("Ann").entries()
    assert call.kind == "call" and [each.label for each in selections if each.label] == picks


def test_a_carer_edits_the_menu_and_saves_a_question(serve, page, tmp_path):
    people = PersonStore(tmp_path / "data")
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(f"{serve(person='Ann').url}#menu")
    tables = page.evaluate("import('./static/language.js').then((module) => module.TABLES)")
    files = (ROOT / "service/web/static/menu/pictures").glob("*.svg")
    assert set(tables["en"]["pictures"]) == {each.stem for each in files}

    expect(page.get_by_label("Label of item 1")).to_have_value("Pain")
    expect(page.locator("#menu-add")).to_be_disabled()
    inspect(page, "menu")
    page.get_by_label("Remove item 1").click()
    page.get_by_role("button", name="Below it: 0").click()
    for number, label in enumerate(("=1+1", "=1+1"), 1):
        page.click("#menu-add")
        page.get_by_label(f"Label of item {number}").fill(label)
    page.click("#menu-save")
    expect(page.locator("#menu-items input:invalid")).to_have_count(1)
    page.get_by_label("Label of item 2").fill(TEA)
    page.get_by_label("Picture of item 2").select_option(label="Cup")
    page.get_by_label("Move item 2 up").click()
    page.click("#menu-save")
    expect(page.locator("#menu-status")).to_contain_text("Saved")
    items = people.menu("Ann").load().items
    assert items[0].label == "Position"
    assert items[-1].items == (MenuItem(TEA, "coffee"), MenuItem("=1+1"))

    page.click("nav [href='#ask']")
    page.fill("#ask-text", TEA)
    page.click("#ask-more summary")
    page.fill("#ask-labels", "=1+1\n\n<i>물</i>")
    page.click("#save-question")
    page.get_by_role("button", name=TEA, exact=True).click()
    expect(page.locator("#ask-question")).to_contain_text(TEA)
    inspect(page, "ask-options")
    assert people.menu("Ann").load().questions == (SavedQuestion(TEA, ("=1+1", "<i>물</i>")),)
    page.click("nav [href='#menu']")
    page.click("#menu-reset")
    expect(page.get_by_label("Label of item 1")).to_have_value("Pain")
    assert people.menu("Ann").load().items is None and people.menu("Ann").load().questions
