"""Mosquitto, then the headset, killed and restarted twenty times each."""

import json
import time
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from acquisition.files import read_recordings
from acquisition.lsl.library import local_clock
from benchmarks.common import broker_in, target, workshop
from tests.harness import AYENAY, Process, Subscriber, wait_until


def seconds_to_resume(seen: Subscriber) -> float:
    """Until a message made of new samples arrives."""
    start, before = local_clock(), len(seen.of("quality"))
    wait_until(lambda: any(each["t"] > start for each in seen.of("quality")[before:]))
    return local_clock() - start


def run(quick: bool) -> Iterator[bool]:
    times, rng = 2 if quick else 20, np.random.default_rng(0)
    with workshop() as (folder, model), broker_in(folder) as broker:
        serve = ["serve", "--broker", broker.url, "--http", "off", "--model", model]

        def headset() -> Process:
            (folder / "headset.log").unlink(missing_ok=True)
            process = Process([*AYENAY, "simulate"], folder / "headset.log")
            wait_until(lambda: "Sending" in process.output)
            return process

        resumed = {"broker": [], "headset": []}
        with (
            closing(Subscriber(broker.port).ready()) as seen,
            Process([*AYENAY, *serve, "--record", folder / "all.xdf"], folder / "log") as service,
        ):
            with headset():
                seconds_to_resume(seen)
                for _ in range(times):
                    broker.kill()
                    time.sleep(rng.uniform(0.2, 6))
                    broker.start()
                    resumed["broker"].append(seconds_to_resume(seen))
                    time.sleep(2)
            for _ in range(times):
                time.sleep(rng.uniform(0, 3))
                with headset():
                    resumed["headset"].append(seconds_to_resume(seen))
                    time.sleep(rng.uniform(2, 5))
            service.stop()
        for name, seconds in resumed.items():
            text = (
                f"resumed after {times} {name} restarts within 5 s: median {np.median(seconds):.1f}"
            )
            yield target(f"{text}, slowest {max(seconds):.1f}", max(seconds) <= 5)

        choices = [(json.loads(body), at) for topic, body, _, at in seen.raw if "choice" in topic]
        repeats = len(choices) - len({choice["id"] for choice, _ in choices})
        oldest = max(at - choice["t"] for choice, at in choices if choice["p_yes"] is not None)
        text = f"{len(choices)} choices: {repeats} twice, the oldest {oldest:.2f} s"
        yield target(text, repeats == 0 and oldest <= 2.1)
        first = read_recordings(folder / "all.xdf")[0]
        step = np.diff(first.stamps).max() * first.rate
        yield target(
            f"no hole in {first.duration:.0f} s of broker outages: longest step {step:.2f} samples",
            step < 1.5,
        )
