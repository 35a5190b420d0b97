"""Sends simulated headsets in real time, and times each choice from its last sample's push."""

import json
import time
from dataclasses import dataclass

import numpy as np

from acquisition.lsl.library import local_clock
from acquisition.types import Recording
from tests.harness import Sender, Subscriber

CHUNK = 32
WARM_UP_S = 4


@dataclass
class Sent:
    pushed: dict[str, list[float]]  # when each chunk was pushed
    triggers: dict[str, set[int]]  # the last sample that each choice needs
    starts: dict[str, float]  # the stamp of the first sample
    rate: float
    behind_s: float = 0.0  # the most that the sender fell behind


def headset(name: str, signal: Recording) -> Sender:
    return Sender(signal.rate, signal.channels, name, source_id=name, markers_as="markers")


def send(senders: dict[str, Sender], signal: Recording, seconds: float, every: int) -> Sent:
    """A response marker goes out with one chunk in `every`, at a random sample of it.

    Headsets have no common clock, so their chunks are spread over the chunk's period.
    """
    period, rng = CHUNK / signal.rate, np.random.default_rng(0)
    origin, n_chunks = local_clock(), round((seconds + WARM_UP_S) / period)
    starts = {
        name: origin + period * place / len(senders) + 1 / signal.rate
        for place, name in enumerate(senders)
    }
    pushed, triggers = {name: [] for name in senders}, {name: set() for name in senders}
    sent = Sent(pushed, triggers, starts, signal.rate)
    phases = rng.integers(0, every, len(senders)).tolist()
    for number in range(n_chunks):
        first = number * CHUNK
        samples = signal.samples[first % len(signal.samples) :][:CHUNK]
        for place, (name, sender) in enumerate(senders.items()):
            due = origin + period * (number + 1 + place / len(senders))
            label, last = None, 0
            if number * period >= WARM_UP_S and number % every == phases[place]:
                last = int(rng.integers(CHUNK))
                label = json.dumps({"label": "response", "sample": first + last})
                sent.triggers[name].add(first + last)
            if (early := due - local_clock()) > 0:
                time.sleep(early)
            sent.behind_s = max(sent.behind_s, -early)
            sent.pushed[name].append(local_clock())
            if label:
                sender.markers.push_sample([label], due - (CHUNK - 1 - last) / signal.rate)
            sender.eeg.push_chunk(samples, due)
    time.sleep(1)
    return sent


def latencies_ms(seen: Subscriber, sent: Sent) -> dict[str, np.ndarray]:
    """By headset, one for each trigger; infinite if it had no answer with a probability."""
    arrived = {}
    for topic, body, _, at in seen.raw:
        if topic.endswith("/choice") and (choice := json.loads(body))["p_yes"] is not None:
            name = topic.split("/")[1]
            # One that was taken in later counts its samples from there, so its time places it.
            sample = round((choice["t"] - sent.starts[name]) * sent.rate) if "t" in choice else None
            arrived[name, (choice["sample"] if sample is None else sample) // CHUNK] = at
    return {
        name: 1000
        * np.array(
            [
                arrived.get((name, s // CHUNK), np.inf) - sent.pushed[name][s // CHUNK]
                for s in sorted(samples)
            ]
        )
        for name, samples in sent.triggers.items()
    }


def percentiles(milliseconds: np.ndarray) -> tuple[float, float]:
    median, tail = np.quantile(milliseconds, (0.5, 0.99), method="higher")
    return float(median), float(tail)
