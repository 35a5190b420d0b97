"""People, History and Set-up in real Chromium."""

import csv
import json
import re
import shutil
from pathlib import Path

import pytest
from msgspec import structs
from playwright.sync_api import expect

from classifiers.models.file import load_model
from service.asking.ways.words import WordsPresentation
from service.people.store import PersonStore
from tests.service.people.records import FIXTURES, ODD_NAMES, entry, released_run
from tests.service.web.inspection import assert_accessible, assert_fits
from tests.service.web.rig import STRONG, press_note

pytestmark = pytest.mark.usefixtures("short_lead_in")

PATIENCE_MS = 100_000
MINSU, BOB = "김민수", "=<b>Bob</b>"


def go(page, view):
    page.click(f"nav [href='#{view}']")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def add(page, name, language="en"):
    page.fill("#new-name", name)
    page.select_option("#new-language", language)
    page.press("#new-name", "Enter")
    expect(page.locator("#who")).to_contain_text(name)


def ask(page, text):
    go(page, "ask")
    page.fill("#ask-text", text)
    page.click("#ask-send")


def in_both_languages(page, name):
    for language in ("ko", "en"):
        page.click("#open-preferences")
        page.select_option("#preferences [name=language]", language)
        page.keyboard.press("Escape")
        assert_fits(page, f"{name}-{language}")
    assert_accessible(page)


def test_two_people_share_a_headset_across_a_restart(
    mosquitto, wear, serve, page, store, trained, monkeypatch
):
    monkeypatch.setattr(WordsPresentation, "check_rounds", 3)
    monkeypatch.setattr(WordsPresentation, "check_questions", 2)
    run, path = store.create("words", 4, "cap", False), Path(trained("words"))
    run = structs.replace(run, done=4, started="2026-03-14T10:15:00+01:00", model="model-4.ayenay")
    store.save(run)
    shutil.copy(path, store.model_path(run))
    wearer = wear(seed=5, **STRONG)
    flags = {"simulation": wearer.simulation, "stream": wearer.name}
    voices = json.dumps([{"name": "korean", "lang": "ko-KR", "localService": True}])
    page.add_init_script(
        f"{Path(__file__).with_name('probes.js').read_text()}\nuseVoices({voices})"
    )
    page.on("dialog", lambda dialog: dialog.accept())

    first = serve(**flags)
    page.goto(f"{first.url}#people")
    expect(page.locator("#who")).to_have_text("Nobody is chosen")
    add(page, MINSU, "ko")
    page.locator("#unassigned-list button").click()
    expect(page.locator("#who")).to_contain_text("낱말 세기")
    page.click("#open-preferences")
    page.check("#preferences [name=by_ear]")
    page.select_option("#preferences [name=pace]", "2")
    page.keyboard.press("Escape")
    add(page, BOB)
    expect(page.locator("#who")).to_contain_text("not calibrated yet")
    ask(page, "=<i>Coffee</i>?")
    expect(page.locator("#ask-answer")).to_have_class("fault")
    page.goto("about:blank")
    first.close()

    second = serve(broker=mosquitto.url, **flags).ready().warm()
    page.goto(f"{second.url}#people")
    assert second.headset.status.models == {}
    press(page, f"Choose: {MINSU}")
    expect(page.locator("#summary")).to_contain_text(load_model(path).id)
    press_note(page, "점검하기")
    expect(page.locator("#stage-who")).to_contain_text(MINSU)
    expect(page.locator("#ask-verdict")).to_contain_text("✓ 점검을 통과", timeout=PATIENCE_MS)
    expect(page.locator("#readiness")).not_to_contain_text("점검하지 않았습니다")
    ask(page, "차 드릴까요?")
    expect(page.locator("#ask-answer")).to_have_class(re.compile("yes|no"), timeout=PATIENCE_MS)
    meant = {"yes": "예", "no": "아니요"}[wearer.simulation.meant]
    assert [text for _, text in page.evaluate("probe.spoken")][-2:] == ["차 드릴까요?", meant]
    go(page, "history")
    expect(page.locator(".entry bdi")).to_have_text(["차 드릴까요?"])
    expect(page.locator(".entry")).to_contain_text(re.compile(f"{meant}.*신뢰도.*낱말 세기"))

    go(page, "people")
    expect(page.locator("#people-list")).to_contain_text("점검 통과")
    press(page, f"선택: {BOB}")
    expect(page.locator("#summary")).not_to_contain_text(load_model(path).id)
    expect(page.locator("#who")).to_contain_text("not calibrated yet")
    go(page, "history")
    expect(page.locator(".entry bdi")).to_have_text(["=<i>Coffee</i>?"])
    with page.expect_download() as download:
        press(page, "Download CSV")
    (row,) = csv.DictReader(Path(download.value.path()).read_text("utf-8-sig").splitlines())
    assert (row["person"], row["question"]) == (f"'{BOB}", "'=<i>Coffee</i>?")


def test_people_come_and_go_and_their_history_is_browsed(wear, serve, page, tmp_path):
    register = PersonStore(tmp_path / "data")
    names = [*ODD_NAMES[4:8], "W" * 80]
    for name in names:
        register.add(name)
    released_run(register.data)
    page.goto(f"{serve(stream=wear().name).url}#people")
    expect(page.locator("#people-list bdi")).to_have_text([*sorted(names), "Nobody"])
    page.set_input_files("#import-file", FIXTURES / "choice-v1.ayenay")
    expect(page.locator("#error-text")).to_contain_text("is not an exported person")
    expect(page.locator("#error-english")).to_contain_text("export.json")
    assert "400" in page.problems.pop()
    page.set_input_files("#import-file", FIXTURES / "export-v1.zip")
    press(page, f"Choose: {MINSU}")
    expect(page.locator("#readiness")).to_contain_text("점검하지 않았습니다")
    in_both_languages(page, "people")

    long = "Would you like the <window> opened a little before the others arrive?"
    register.history(MINSU).write(entry(n, question=long, answer="no") for n in range(49))
    go(page, "history")
    expect(page.locator(".entry")).to_have_count(50)
    press(page, "Older")
    expect(page.locator(".entry bdi")).to_have_text(["차 드릴까요?"])
    page.fill("#history-search", "=1")
    expect(page.locator(".entry bdi")).to_have_text(["=1+1"])
    page.fill("#history-search", "")
    expect(page.locator(".entry")).to_have_count(50)
    in_both_languages(page, "history")

    go(page, "people")
    with page.expect_download() as download:
        press(page, f"Export: {MINSU}")
    assert download.value.suggested_filename.endswith(".zip")
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, f"Delete: {MINSU}")
    expect(page.locator("#people-list")).not_to_contain_text(MINSU)
    expect(page.locator("#who")).to_have_text("Nobody is chosen")
    page.set_input_files("#import-file", download.value.path())
    expect(page.locator("#people-status")).to_contain_text("Imported as")
    assert len(list(register.history(MINSU).entries())) == 51


def test_a_real_cyton_is_named_and_a_board_is_connected_and_remembered(serve, page, data):
    cyton = {
        "stream": None,
        "board": "cyton",
        "board_file": str(data / "formats/brainflow-cyton.csv"),
    }
    first = serve(**cyton)
    page.goto(f"{first.url}#live")
    for card in ("#attention", "#emotion"):
        expect(page.locator(card)).to_contain_text("The channels are a guess")
    page.get_by_role("link", name="Name the electrodes").click()
    page.select_option("#device-montage", index=2)
    page.get_by_label("Use: Ch8").uncheck()
    page.fill("#electrode-1", "fp1")
    press(page, "Save")
    expect(page.locator("#error-text")).to_contain_text("would have the same name")
    page.fill("#electrode-1", "Fz")
    page.select_option("#device-error", label="5%")
    press(page, "Save")
    expect(page.locator("#device-status")).to_contain_text("Saved")
    named = ("Fp1", "Fz", "C3", "C4", "P7", "P8", "O1")
    expect(page.locator("#summary")).to_contain_text("7 ch")
    assert first.headset.status.channels == named

    page.select_option("#board-form [name=board]", "ganglion-native")
    page.select_option("#board-form [name=firmware]", "2")
    page.select_option("#board-form [name=board]", "synthetic")  # It would refuse a firmware.
    press(page, "Connect")
    expect(page.locator("#known-boards")).to_contain_text("synthetic")
    expect(page.locator("#summary")).to_contain_text("synthetic · 16 ch")
    page.goto("about:blank")
    first.close()

    second = serve(**cyton)
    page.goto(f"{second.url}#set-up")
    expect(page.locator("#device-error")).to_have_value("0.05")
    expect(page.get_by_role("button", name="Connect again: synthetic")).to_be_enabled()
    in_both_languages(page, "set-up")
    assert second.headset.status.channels == named


def test_one_sentence_for_each_trouble_and_hum_is_not_red(serve, page):
    page.goto(f"{serve().url}#live")
    sentences, red = page.evaluate(
        """async () => {
          const { electrodes } = await import("./static/live/measures.js");
          const { drawTraces } = await import("./static/live/traces.js");
          const words = (channels) => electrodes({ channels }).map((p) => p.textContent);
          const canvas = document.getElementById("traces");
          const samples = { channels: ["Cz"], rate: 10, count: 60, oldest: 0, at: () => 0 };
          const isRed = (state) => {
            drawTraces(canvas, samples, 100, { Cz: state });
            return canvas.getContext("2d").strokeStyle === "#a12f26";
          };
          const mixed = { Fz: "mains", Cz: "flat", Pz: "mains", O1: "flat", O2: "good" };
          const all = [words({ Fz: "mains", Cz: "mains" }), words(mixed)];
          return [all.map((each) => each.filter(Boolean)), ["good", "mains", "noisy"].map(isRed)];
        }"""
    )
    assert [[text.partition(":")[0] for text in each] for each in sentences] == [
        ["All 2 channels"],
        ["Cz, O1", "Fz, Pz"],
    ]
    assert red == [False, False, True]
