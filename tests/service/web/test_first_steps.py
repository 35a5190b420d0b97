"""A carer goes from an empty data folder to an answer, on a tablet."""

import time

import pytest
from playwright.sync_api import expect

from acquisition.simulator.person import MUSE_CHANNELS
from service.asking.ways import blink
from service.people.store import PersonStore
from tests.service.web.inspection import SIZES, assert_accessible

pytestmark = pytest.mark.usefixtures("short_lead_in")

NAME = "<b>Ann</b>"
# Chromium's headless shell refuses a wake lock, which a tablet grants.
GRANT_WAKE_LOCK = "navigator.wakeLock.request = async () => ({ released: false, release() {} })"
COUNT_TAPS = "window.taps = 0; addEventListener('pointerdown', () => taps++, true)"


@pytest.fixture
def tablet(browser):
    width, height = SIZES["tablet"]
    with browser.new_page(viewport={"width": width, "height": height}, has_touch=True) as page:
        problems = []
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.add_init_script(COUNT_TAPS)
        page.add_init_script(GRANT_WAKE_LOCK)
        yield page
    assert not problems


def tap(page, name):
    page.get_by_role("button", name=name, exact=True).tap()


# The try takes the same one tap as skipping it does, and only one language waits for it.
@pytest.mark.parametrize(
    ("language", "way_on", "taps"), [("en", "try_start", 6), ("ko", "skip", 7)]
)
def test_a_first_answer_takes_under_eight_taps(
    mosquitto, subscribe, wear, serve, tablet, tmp_path, monkeypatch, language, way_on, taps
):
    monkeypatch.setattr(blink.BlinkPresentation, "check_questions", 2)
    monkeypatch.setattr(blink.BlinkPresentation, "check_rounds", 2)
    monkeypatch.setattr(blink, "_APART_S", (0.95, 1.15))
    wearer, seen = wear(seed=5, channels=MUSE_CHANNELS), subscribe(mosquitto.port)
    running = serve(stream=wearer.name, broker=mosquitto.url, simulation=wearer.simulation)
    began = time.monotonic()
    tablet.goto(running.url)
    phrases = tablet.evaluate("import('./static/language.js').then((m) => m.TABLES)")[language]
    if language != "en":
        tap(tablet, phrases["name"])
    tablet.get_by_label(phrases["start_name"]).tap()
    tablet.keyboard.type(NAME)
    for step in ("#start-who", "#start-signal .small", "#start-abilities"):
        expect(tablet.locator(step).first).to_be_visible()
        if way_on == "skip":
            assert_accessible(tablet)
        tap(tablet, phrases["next"])
    expect(tablet.locator("#start-offer h2")).to_have_text(phrases["way_blink"])
    expect(tablet.locator("#start-ways")).to_contain_text(phrases["lacking"]["no_seizures"])
    assert_accessible(tablet)
    tap(tablet, phrases[way_on])
    expect(tablet.locator("#start-question")).to_be_visible(timeout=60_000)
    if way_on == "try_start":
        expect(tablet.locator("#start-verdict h2")).to_have_text("✓ The check passed.")
        assert_accessible(tablet)
    tap(tablet, question := phrases["first_questions"][0])

    (choice,) = seen.wait_for("choice", timeout=100)
    assert (choice["answer"], choice["way"]) == (wearer.simulation.meant, "blink")
    expect(tablet.locator("#ask-answer")).to_contain_text(phrases[choice["answer"]])
    assert tablet.evaluate("taps") == taps and time.monotonic() - began < 180
    expect(tablet.locator("#ask-today bdi")).to_have_text([question])
    expect(tablet.locator("#readiness-line")).to_contain_text(phrases["all_ready"])
    assert_accessible(tablet)
    expect(tablet.locator("#ask-unsent")).to_be_hidden()
    tablet.evaluate("import('./static/state.js').then((m) => m.update({ sent_answer: null }))")
    expect(tablet.locator("#ask-unsent")).to_be_visible()
    kept = PersonStore(tmp_path / "data").load(NAME).preferences
    assert (kept.language, kept.way) == (language, "blink")
    assert kept.abilities == ("blinking", "sight", "hearing")


def test_someone_who_cannot_blink_or_move_is_led_to_imagery(wear, serve, page):
    running = serve(stream=wear(channels=("Fp1", "Fp2", "C3", "C4")).name, person="Ann")
    page.goto(running.url)
    expect(page.locator("#who")).to_contain_text("Blinking")
    expect(page.locator("#view-ask")).to_be_visible()
    page.get_by_role("link", name="First steps").click()
    page.get_by_role("button", name="Ann").click()
    expect(page.locator("#start-placing")).to_contain_text("Centre the cap")
    page.click("#start-worn")
    page.get_by_label("Can blink").uncheck()
    page.get_by_role("button", name="Next").click()
    expect(page.locator("#start-offer")).to_contain_text("imagine squeezing your left hand")
    expect(page.locator("#start-ways")).to_contain_text("cannot blink at will")
