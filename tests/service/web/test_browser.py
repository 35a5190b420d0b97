"""The page in real Chromium."""

import random
import wave
from functools import partial

import numpy as np
import pytest
from playwright.sync_api import expect

from acquisition.files import read_recordings
from acquisition.lsl.library import local_clock
from service.asking import presenter
from service.calibration import tasks
from tests.harness import wait_until

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"

pytestmark = pytest.mark.usefixtures("short_lead_in")


def markers_of(store):
    (run,) = store.runs()
    return read_recordings(store.parts(run)[0])[0].markers


def test_from_an_uncalibrated_headset_to_an_answer_on_mqtt(
    mosquitto, subscribe, wear, serve, page, store, monkeypatch
):
    monkeypatch.setattr(
        presenter, "StepContext", partial(presenter.StepContext, rng=random.Random(3))
    )
    wearer = wear(paradigm="choice", effect=4, channels=("C3", "C4", "Cz", "Fz"))
    running = serve(stream=wearer.name, broker=mosquitto.url, simulation=wearer.simulation).ready()
    subscriber = subscribe(mosquitto.port)
    page.goto(f"{running.url}#live")
    expect(page.locator("#simulated")).to_be_visible()
    expect(page.locator("#bands")).to_contain_text("Alpha")
    page.locator("nav").get_by_role("link", name="Ask").press("Enter")
    page.select_option("#ask-way", "intent")
    expect(page.locator("#readiness-line")).to_contain_text("has not been calibrated")
    expect(page.locator("footer")).to_contain_text("not a medical device")

    page.get_by_role("button", name="Language and sound").press("Enter")
    page.locator("#preferences").get_by_label("Pace").select_option("Fast")
    page.keyboard.press("Escape")
    page.locator("#readiness").get_by_role("button", name="Calibrate").press("Enter")
    page.locator("#length").fill("18")
    page.keyboard.press("Enter")
    expect(page.locator("#stage")).to_be_visible()
    expect(page.locator("#report")).to_contain_text("chance", timeout=200_000)
    expect(page.locator("#report h2")).to_have_text("✓ It worked: the answers can be told apart.")
    expect(page.locator("#report details")).to_contain_text("The new calibration is in use")
    assert "model" not in page.inner_text("#report")
    (run,) = store.runs()
    expect(page.locator("#report")).to_contain_text(f"--model {store.model_path(run)}")
    assert (run.done, run.expected_presses) == (18, 18)

    expect(page.locator("#report")).to_be_focused()
    page.get_by_role("button", name="Ask a question").press("Enter")
    # `unsure` is a proper answer now and then, so the person may be asked again.
    for number in range(4):
        expect(page.locator("#ask-text")).to_be_focused()
        page.keyboard.type(f"{number}: {MARKUP}?\n")
        expect(page.locator("#ask-question")).to_have_text(f"{number}: {MARKUP}?")
        expect(page.locator("#ask-detail")).to_contain_text("The simulated person meant")
        asked = wait_until(
            lambda n=number: [
                choice
                for choice in subscriber.of("choice")
                if choice["question"] and choice["question"]["text"] == f"{n}: {MARKUP}?"
            ]
        )
        if asked[0]["answer"] != "unsure":
            break
    assert (asked[0]["answer"], asked[0]["model"]) == (wearer.simulation.meant, run.model_id)
    expect(page.locator("#ask-answer")).to_contain_text(asked[0]["answer"].title())
    assert subscriber.of("status")[-1]["models"] == {"choice": run.model_id}
    assert page.locator("main img:not(.picture)").count() == 0


def test_a_person_picks_a_stream_and_answers_by_key_and_touch(wear, serve, page, store, tmp_path):
    bank = tmp_path / "bank.csv"
    bank.write_text(f"answer,question\nyes,{MARKUP}\nno,{MARKUP}\n")
    wear(MARKUP)
    running = serve(questions=str(bank))
    page.goto(f"{running.url}#ask")
    expect(page.locator("#readiness-line")).to_contain_text("No signal.")
    expect(page.locator("#readiness-rest")).to_contain_text("reach no other program")
    page.get_by_role("button", name="Choose the headset…").click()
    page.get_by_role("button", name=f"Use {MARKUP}").click()
    expect(page.locator("#summary")).to_contain_text(f"{MARKUP} · 12 ch")

    expect(page.locator("#ask-way")).to_have_value("blink")
    page.select_option("#ask-way", "intent")
    page.get_by_role("textbox").fill(MARKUP)
    page.keyboard.press("Enter")
    expect(page.locator("#ask-answer")).to_have_text("No answer could be read")
    expect(page.locator("#ask-detail")).to_contain_text("has not been calibrated")

    page.locator("nav").get_by_role("link", name="Calibrate").click()
    page.get_by_role("button", name="Start").click()
    spans = []
    for answer in (lambda: page.keyboard.press("ArrowLeft"), lambda: page.click("#key-no")):
        expect(page.locator("#stimulus")).to_have_text(MARKUP)
        before = local_clock()
        answer()
        spans.append((before, local_clock()))
        expect(page.locator("#stage-count")).to_contain_text(f"{len(spans)} of 60")
    page.keyboard.press("Escape")
    expect(page.locator("#report")).to_contain_text("Saved: 2 of 60 trials.")
    expect(page.locator("#report details")).to_contain_text("It was stopped on this page.")
    expect(page.locator("#saved")).to_contain_text(MARKUP)
    assert page.locator("img:not(.picture)").count() == 1  # the logo

    markers = markers_of(store)
    trial = ["pause", "notice", "question"]
    assert [marker.label for marker in markers[:9]] == [*trial, "yes", "wait", *trial, "no"]
    assert markers[1].time - markers[0].time >= 1.4
    for marker, (before, after) in zip((markers[3], markers[8]), spans, strict=True):
        assert before - 0.1 < marker.time < after + 0.1


def test_sounds_play_from_files_that_stay_in_the_browser(
    wear, serve, page, store, tmp_path, monkeypatch
):
    monkeypatch.setattr(tasks, "BLOCK_S", 0.4)
    monkeypatch.setattr(tasks, "_REST_S", 0.2)
    with wave.open(str(tmp_path / "hum.wav"), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes((3000 * np.sin(np.arange(8000) / 5)).astype("<i2").tobytes())
    (tmp_path / "notes.wav").write_text("not a sound")
    running = serve(stream=wear().name)
    sent = []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    page.on("request", lambda request: sent.append(request.post_data or ""))
    page.goto(f"{running.url}#calibrate")
    page.get_by_label("Your own sounds").check()
    page.get_by_label("Number of").fill("2")
    page.click("#start")
    expect(page.get_by_role("alert")).to_contain_text("Choose at least one pleasant sound")
    page.set_input_files("#pleasant", tmp_path / "hum.wav")
    page.set_input_files("#unpleasant", tmp_path / "notes.wav")
    page.click("#start")
    expect(page.get_by_role("alert")).to_contain_text("cannot play notes.wav")
    page.set_input_files("#unpleasant", tmp_path / "hum.wav")
    page.click("#start")
    expect(page.locator("#report")).to_contain_text("Working out the result")
    labels = [marker.label for marker in markers_of(store)]
    assert labels[::2] == ["rest"] * 4
    assert sorted(labels[1::2]) == ["pleasant", "pleasant", "unpleasant", "unpleasant"]
    assert max(map(len, sent)) < 200
    assert "hum" not in "".join(sent)


def test_the_token_is_entered_in_the_browser(serve, page, monkeypatch):
    monkeypatch.setenv("AYENAY_TOKEN", "sésame ouvre-toi")
    page.goto(serve().url)
    page.get_by_label("Token").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("That is not the token. Try again.")
    page.get_by_label("Token").fill("sésame ouvre-toi")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Who is it for?")).to_be_visible()
    page.problems[:] = [line for line in page.problems if "401" not in line]


def test_the_spectrogram_and_the_head_map_put_things_in_their_place(serve, page):
    page.goto(serve().url)
    density = page.evaluate(
        """async () => {
          const { densityByHertz } = await import("./static/live/spectrogram.js");
          const tone = { rate: 256, at: (i) => 4 * Math.sin((2 * Math.PI * 10 * i) / 256) };
          return densityByHertz(tone, 0, 256);
        }"""
    )
    assert np.argmax(density) + 1 == 10
    assert sum(density) == pytest.approx(4**2 / 2)
    places = page.evaluate(
        "async (names) => names.map((await import('./static/live/head.js')).placeOf)",
        ["Cz", "T7", "C4", "Oz", "Fp1", "Ch1", "constructor"],
    )
    assert np.allclose(places[:5], [[0, 0], [-1, 0], [0.5, 0], [0, 1], [-0.31, -0.95]], atol=0.01)
    assert places[5:] == [None, None]
