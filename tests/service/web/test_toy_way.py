"""A new way needs its own modules, its strings and one line of registration, and nothing else."""

import json

import pytest
from playwright.sync_api import expect

from classifiers.choice.decoder import ChoiceDecoder
from classifiers.choice.ways import WAYS
from classifiers.models.file import load_model
from service.calibration import job
from tests.service import toy_way

PATIENCE_MS = 100_000


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setattr(job, "_CHILD", "tests.service.toy_way.trainer")
    monkeypatch.setattr(ChoiceDecoder, "model_types", ChoiceDecoder.model_types)  # to restore it
    toy_way.register()
    yield
    del WAYS["hum"]


@pytest.mark.usefixtures("registered", "short_lead_in")
def test_a_toy_way_is_trained_asked_checked_and_counted(
    mosquitto, subscribe, wear, serve, page, store
):
    def is_answered(number):
        choice = subscriber.wait_for("choice", number)[-1]
        assert (choice["way"], choice["answer"]) == ("hum", wearer.simulation.meant), choice
        expect(page.locator("#ask-answer")).to_have_class(choice["answer"])

    wearer, subscriber = wear(effect=8, channels=("O1", "Pz")), subscribe(mosquitto.port)
    running = serve(stream=wearer.name, broker=mosquitto.url, simulation=wearer.simulation).ready()
    loaded = 'ayenay_model_loaded{headset="default",kind="hum"}'
    assert f"{loaded} 0.0" in running.get("/metrics")[1]

    page.goto(f"{running.url}#calibrate")
    page.click("#open-preferences")
    page.select_option("[name=pace]", "2")
    page.keyboard.press("Escape")
    page.get_by_label("Learn to hum").check()
    page.click("#start")
    expect(page.locator("#report")).to_contain_text("learned from 2 rounds", timeout=PATIENCE_MS)
    expect(page.locator("#report")).to_contain_text("The new calibration is in use now.")

    page.get_by_role("button", name="Ask a question").click()
    expect(page.locator("#ask-way option:checked")).to_have_text("Humming")
    page.fill("#ask-text", "Tea?")
    page.keyboard.press("Enter")
    expect(page.locator("#stimulus")).to_have_text("Low is yes")
    expect(page.locator("#stage-round")).to_contain_text("of 7")
    is_answered(1)
    subscriber.publish("ayenay/default/ask", json.dumps({"text": "Milk?", "way": "hum"}))
    is_answered(2)

    page.click("#ask-check")
    expect(page.locator("#ask-verdict")).to_contain_text("The check passed", timeout=PATIENCE_MS)
    (run,) = store.runs()
    assert load_model(store.model_path(run)).check.passed
    assert f"{loaded} 1.0" in running.get("/metrics")[1]
