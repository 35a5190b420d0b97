"""Every view: its words, its fit on a phone, and axe-core's verdict."""

import re
from typing import get_args

import numpy as np
import pytest
from playwright.sync_api import expect

from classifiers.choice.advice import Fit
from classifiers.choice.check import Cause
from classifiers.choice.payload import Reason
from classifiers.choice.way import Need
from classifiers.choice.ways import WAYS
from service.asking.ways.words import WORDS
from service.calibration.tasks import all_tasks
from service.people.preferences import Language
from tests.harness import ROOT, wait_until
from tests.service.web.inspection import SCREENSHOTS, inspect
from tests.service.web.rig import context, press_note, saved_run, steps_of

pytestmark = pytest.mark.usefixtures("short_lead_in")

LONG_QUESTION = "Would you like the window opened a little before the others arrive?"


# The markup is the same in every language, and other tests inspect views in English.
@pytest.mark.parametrize("language", get_args(Language) if SCREENSHOTS else ["ko"])
def test_axe_finds_nothing_and_each_view_fits_a_phone(wear, serve, page, store, language):
    saved_run(store, "key", 10, channels=("C3", "C4"))
    page.goto(serve(stream=wear(channels=("TP9", "AF7", "AF8", "TP10")).name).url + "#live")
    page.click("#open-preferences")
    page.select_option("[name=language]", language)
    page.select_option("[name=words_as]", "recorded")
    inspect(page, f"preferences-{language}")
    page.select_option("[name=words_as]", "shown")
    page.keyboard.press("Escape")

    expect(page.locator("#bands")).to_contain_text("8–13 Hz")
    page.click("nav [href='#ask']")
    page.select_option("#ask-way", "intent")
    for _ in range(2):
        page.fill("#ask-text", LONG_QUESTION)
        page.click("#ask-send")
        expect(page.locator("#ask-answer")).to_have_class("fault")
    expect(page.locator("#ask-answers .about")).to_contain_text(LONG_QUESTION)
    inspect(page, f"ask-{language}")
    assert page.evaluate(
        "(about = document.querySelector('#ask-answers .about')).scrollWidth <= about.clientWidth"
    )
    page.select_option("#ask-way", "flicker")
    page.click("#ask-check")
    inspect(page, f"flicker-warning-{language}")
    page.keyboard.press("Escape")
    page.click("nav [href='#live']")
    inspect(page, f"live-{language}")

    phrases = page.evaluate("import('./static/language.js').then((module) => module.table())")
    page.click("nav [href='#calibrate']")
    expect(page.locator("#ways li").first).to_contain_text(phrases["way_is_first"])
    expect(page.locator("#ways li").last).to_contain_text(phrases["fit_unlikely"])
    expect(page.locator("[name=task][value=words]")).to_be_checked()
    inspect(page, f"calibrate-{language}")
    page.check("[name=task][value=key]")
    page.click("#start")
    expect(page.locator("#stimulus.question")).to_be_visible()
    assert page.inner_text("#stimulus").replace("–", "").isascii() == (language == "en")
    inspect(page, f"stage-{language}")
    page.keyboard.press("Escape")
    expect(page.locator("#report")).to_contain_text(phrases["verdicts"]["interrupted_empty"][0])
    inspect(page, f"report-{language}")
    page.click("#open-picker")
    inspect(page, f"picker-{language}")


# The text of the present report, had it come from another task with another result.
REPORT_OF = """async ([task, fields]) => {
  const { reportOf } = await import("./static/calibrate/report.js");
  const { calibration } = (await import("./static/state.js")).state;
  const [run, result] = [{ ...calibration.run, task }, { ...calibration.result, ...fields }];
  return reportOf({ ...calibration, run, result }).map((node) => node?.textContent).join("");
}"""
AT_CHANCE = (["key", {"outlook": "hopeless"}], ["blink-check", {"cause": "too_weak"}])


def test_a_result_at_chance_leads_to_the_next_way(wear, serve, page, store):
    channels = ("TP9", "AF7", "AF8", "TP10")
    saved_run(store, "key", 20, effect=0, channels=channels)
    running = serve(stream=wear(channels=channels).name)
    wait_until(lambda: running.headset.status.state == "online")
    page.goto(f"{running.url}#calibrate")
    page.get_by_role("button", name="Train").click()
    expect(page.locator("#report")).to_contain_text("It did not work", timeout=100_000)
    expect(page.locator("#report > p").first).to_contain_text("Go on with “Blinking”")
    expect(page.locator("#report .primary")).to_have_text("Try “Blinking”")
    hopeless, blinking = (page.evaluate(REPORT_OF, each) for each in AT_CHANCE)
    assert "would not help.Go on with “Blinking”" in hopeless and "some more" not in hopeless
    assert "one firm blink" in blinking
    inspect(page, "at-chance")
    page.click("nav [href='#ask']")
    page.select_option("#ask-way", "intent")
    expect(page.locator("#readiness")).to_contain_text("The last calibration did not work")
    press_note(page, "Try “Blinking”")
    expect(page.locator("#ask-way")).to_have_value("blink")


def shape(value):
    if isinstance(value, str):
        return set(re.findall(r"{\w+}", value))
    return {
        k: shape(v) for k, v in (value.items() if isinstance(value, dict) else enumerate(value))
    }


def all_text(value):
    parts = value.values() if isinstance(value, dict) else value
    return value if isinstance(value, str) else " ".join(map(all_text, parts))


def test_every_table_has_every_phrase_and_reason(serve, page):
    page.goto(serve().url)
    tables = page.evaluate("import('./static/language.js').then((module) => module.TABLES)")
    english = tables["en"]
    assert set(tables) == set(get_args(Language))
    assert all(shape(table) == shape(english) for table in tables.values())
    assert set(english["reasons"]) >= set(get_args(Reason))
    assert set(english["verdicts"]) >= {f"check_{cause}" for cause in get_args(Cause)}
    assert all(set(own) <= set(english["verdicts"]) for own in english["next_steps"].values())
    assert set(english["lacking"]) == set(get_args(Need))
    assert set(english) >= {f"about_{way}" for way in WAYS} | {f"fit_{f}" for f in get_args(Fit)}
    assert not re.findall("(?i)model|broker|montage|모델|브로커|몽타주", all_text(tables))
    assert set(english["tasks"]) == {
        name for name, task in all_tasks().items() if not task.is_check
    }
    runs = (steps_of(name, 4, context(words_as="tones")) for name in english["tasks"])
    used = {step.say for steps in runs for step in steps} - {None}
    for path in (ROOT / "service" / "web" / "static").rglob("*.*"):
        used |= set(re.findall(r'(?:data-say=|\bsay\()"([\w-]+)"', path.read_text()))
    assert set(english) >= used | set(WORDS) | {task.unit for task in all_tasks().values()}


def test_a_recorded_word_starts_at_its_onset(serve, page):
    page.goto(serve().url)
    voice = 0.4 * np.sin(np.arange(12_000) / 3)
    click_then_word = np.r_[np.zeros(800), [0.3] * 40, np.zeros(7160), voice, np.zeros(4000)]
    word, silence = page.evaluate(
        """async (all) => {
          const { trimmed } = await import("./static/stage/recorded.js");
          return all.map((each) => trimmed(Float32Array.from(each))).map((w) => w && [...w]);
        }""",
        [click_then_word.tolist(), [0.001] * 8000],
    )
    assert (len(word), silence) == (8000, None)
    assert np.corrcoef(word[:7000], voice[:7000])[0, 1] > 0.999


def test_words_are_recorded_from_the_microphone_and_stay_in_the_browser(wear, serve, page, store):
    running = serve(stream=wear().name)
    page.goto(f"{running.url}#calibrate")
    page.check("[name=task][value=words]")
    page.select_option("#words-as", "recorded")
    page.click("#start")
    expect(page.locator("#error")).to_contain_text("Record all five words first")
    page.click("#open-preferences")
    page.get_by_role("button", name="Record “Yes”").click()
    expect(page.locator("#record-words")).to_contain_text("✓ Record “Yes”")
    page.evaluate(
        "(words) => words.forEach((word) => localStorage.setItem("
        "`ayenay-word-en-${word}`, localStorage.getItem('ayenay-word-en-yes')))",
        list(WORDS),
    )
    page.keyboard.press("Escape")
    page.evaluate(
        """() => {
          const { start } = AudioBufferSourceNode.prototype;
          AudioBufferSourceNode.prototype.start = function (when) {
            document.body.dataset.played = Number(document.body.dataset.played ?? 0) + 1;
            start.call(this, when);
          };
        }"""
    )
    page.click("#start")
    expect(page.locator("body")).to_have_attribute("data-played", re.compile("[3-9]"))
    expect(page.locator("#stimulus")).to_have_text("+")


def test_the_page_asks_for_a_banks_encoding(wear, serve, page, tmp_path):
    (bank := tmp_path / "bank.csv").write_bytes("answer,question\nyes,예?\nno,응?".encode("cp949"))
    page.goto(f"{serve(stream=wear().name, questions=str(bank)).url}#calibrate")
    page.click("#start")
    expect(page.locator("#error")).to_contain_text("choose how your file of questions is read")
    page.select_option("#encoding", label="예? · Korean (CP949)")
    inspect(page, "encoding")
    page.click("#start")
    expect(page.locator("#stimulus.question")).to_have_text(re.compile("예|응"))
