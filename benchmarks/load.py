"""Sends simulated headsets in real time, and times each choice from its last sample's push."""

import json
import time
from dataclasses import dataclass

import numpy as np

from acquisition.lsl.library import local_clock
from acquisition.lsl.outlets import Player
from acquisition.types import Chunk, Marker, Recording
from tests.harness import Subscriber

CHUNK = 32
WARM_UP_S = 4


@dataclass
class Sent:
    pushed: dict[str, list[float]]  # when each chunk was pushed
    triggers: dict[str, set[int]]  # the last sample that each choice needs
    origin: float

    def next_second(self, name: str, signal: Recording) -> Chunk:
        index = len(self.pushed[name]) * CHUNK + np.arange(round(signal.rate))
        return Chunk(signal.samples[: len(index)], self.origin + 1 + index / signal.rate)


def send(players: dict[str, Player], signal: Recording, seconds: float, every: int) -> Sent:
    """A response marker goes out with one chunk in `every`, at a random sample of it.

    Headsets have no common clock, so their chunks are spread over the chunk's period.
    """
    period, rng = CHUNK / signal.rate, np.random.default_rng(0)
    origin, n_chunks = local_clock(), round((seconds + WARM_UP_S) / period)
    sent = Sent({name: [] for name in players}, {name: set() for name in players}, origin)
    phases = rng.integers(0, every, len(players))
    for number in range(n_chunks):
        first = number * CHUNK
        samples = signal.samples[first % len(signal.samples) :][:CHUNK]
        times = np.arange(first, first + CHUNK) / signal.rate
        for place, (name, player) in enumerate(players.items()):
            stamps, markers = times + origin + period * place / len(players), []
            if number * period >= WARM_UP_S and number % every == phases[place]:
                last = int(rng.integers(CHUNK))
                label = json.dumps({"label": "response", "sample": first + last})
                markers.append(Marker(float(stamps[last]), label))
                sent.triggers[name].add(first + last)
            time.sleep(max(0.0, stamps[-1] - local_clock()))
            sent.pushed[name].append(local_clock())
            player.push(Chunk(samples, stamps), markers)
    time.sleep(1)
    return sent


def latencies_ms(seen: Subscriber, sent: Sent) -> np.ndarray:
    """One for each trigger; infinite if it had no answer with a probability."""
    arrived = {}
    for topic, body, _, at in seen.raw:
        if topic.endswith("/choice") and (choice := json.loads(body))["p_yes"] is not None:
            arrived[topic.split("/")[1], choice["sample"] // CHUNK] = at
    return 1000 * np.array(
        [
            arrived.get((name, sample // CHUNK), np.inf) - sent.pushed[name][sample // CHUNK]
            for name, samples in sent.triggers.items()
            for sample in samples
        ]
    )


def percentiles(milliseconds: np.ndarray) -> tuple[float, float]:
    median, tail = np.quantile(milliseconds, (0.5, 0.99), method="higher")
    return float(median), float(tail)
