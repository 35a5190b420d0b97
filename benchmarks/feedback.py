"""The delay of Relax: from a step in alpha on LSL until the browser changes the sound."""

import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from acquisition.lsl.library import local_clock
from benchmarks.common import broker_in, target
from tests.harness import Sender, find_chromium
from tests.service.web.conftest import QUIET_CHROMIUM
from tests.service.web.rig import Running
from tests.service.web.test_relax import HEAR

RATE, CHUNK = 256, 8
STEADY_S, EVERY_S = 22, 0.77  # The steps fall at every phase of the chunks and the frames.
WEAK, STRONG = 10, 30
HALF_WAY = 0.035 * 0.64  # the highest note's volume when the envelope is 20 µV


def run(quick: bool) -> Iterator[bool]:
    steps = STEADY_S + EVERY_S * np.arange(6 if quick else 40)
    stamps = np.arange(round((steps[-1] + EVERY_S) * RATE)) / RATE
    amplitude = np.where(np.searchsorted(steps, stamps) % 2, STRONG, WEAK)
    samples = (amplitude * np.sin(2 * np.pi * 10 * stamps))[:, None].astype(np.float32)
    if not (chromium := find_chromium()):
        raise SystemExit("This benchmark needs Chromium on PATH.")
    sender = Sender(RATE, ["O1"], markers=None)
    with (
        tempfile.TemporaryDirectory(prefix="ayenay-bench-") as folder,
        broker_in(Path(folder)) as broker,
        closing(Running(stream=sender.name, broker=broker.url, data_dir=folder)) as running,
        sync_playwright() as playwright,
        ThreadPoolExecutor(1) as pool,
    ):
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET_CHROMIUM).new_page()
        page.add_init_script(HEAR)
        page.goto(f"{running.url}#relax")
        playing = pool.submit(sender.connected().play, samples, stamps, speed=1, chunk=CHUNK)
        page.click("#relax-start")
        origin = playing.result() + time.time() - local_clock()
        times, volumes = map(np.array, page.evaluate("[times, volumes]"))
    delays = []
    for number, step in enumerate(origin + steps):
        arrived = (times > step) & ((volumes >= HALF_WAY) == (number % 2 == 0))
        delays.append(times[arrived][0] - step if arrived.any() else np.inf)
    median, most = np.median(delays) * 1000, max(delays) * 1000
    yield target(
        f"the sound follows in under 300 ms: median {median:.0f} ms, at most {most:.0f} ms, "
        f"in {len(delays)} steps",
        median < 300,
    )
