"""How long a strong simulated response takes on the page, from the Enter key to the choice."""

import statistics
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from queue import Queue

from playwright.sync_api import expect, sync_playwright

from acquisition.lsl.library import local_clock
from benchmarks.common import broker_in, target
from classifiers.choice.payload import Choice, Result
from tests.harness import ROOT, find_chromium
from tests.service.web.conftest import QUIET_CHROMIUM
from tests.service.web.rig import STRONG, Running, SimulatedHeadset, press_note

QUESTION = "Are you in pain?"
QUESTIONS = 5


def on_the_page() -> Iterator[bool]:
    if not (chromium := find_chromium()):
        raise SystemExit("This benchmark needs Chromium on PATH.")
    with (
        tempfile.TemporaryDirectory(prefix="ayenay-bench-") as folder,
        broker_in(Path(folder)) as broker,
        closing(SimulatedHeadset("flicker-benchmark", seed=5, **STRONG)) as wearer,
        closing(
            Running(wearer.simulation, stream=wearer.name, broker=broker.url, data_dir=folder)
        ) as running,
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=QUIET_CHROMIUM) as browser,
    ):
        choices = Queue[tuple[float, Result]]()
        running.headset.outbox.on_decision.append(lambda each: choices.put((local_clock(), each)))
        page = browser.new_page()
        # Headless Chromium has no screen, so the tests' one of 60 frames a second stands in.
        probes = (ROOT / "tests/service/web/probes.js").read_text()
        page.add_init_script(f"{probes}\nuseSteadyScreen()")
        page.goto(f"{running.warm().url}#ask")
        page.select_option("#ask-way", "flicker")
        press_note(page, "Allow flicker…")
        page.click("#flicker-confirm")
        expect(page.locator("#readiness")).to_contain_text("Flicker is allowed", timeout=60_000)
        seconds, n_right = [], 0
        for _ in range(QUESTIONS):
            page.fill("#ask-text", QUESTION)
            asked_at = local_clock()
            page.keyboard.press("Enter")
            answered_at, choice = choices.get(timeout=120)
            seconds.append(answered_at - asked_at)
            n_right += isinstance(choice, Choice) and choice.answer == wearer.simulation.meant
            expect(page.locator("#stage")).to_be_hidden(timeout=60_000)
    print(f"       on the page: {', '.join(f'{each:.1f}' for each in seconds)} s", flush=True)
    median = statistics.median(seconds)
    text = f"on the page, {n_right} of {QUESTIONS} right, within 11 s: {median:.1f} s"
    yield target(text, n_right == QUESTIONS and median <= 11)
