"""Many headsets in one `serve`, with the sender and the broker on the same machine."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass

import numpy as np
import psutil

from acquisition.lsl.outlets import Player
from acquisition.simulator.person import PAPER_CHANNELS
from acquisition.simulator.session import SimulatorSettings, simulate
from benchmarks.common import broker_in, target, workshop
from benchmarks.load import CHUNK, WARM_UP_S, latencies_ms, percentiles, send
from tests.harness import AYENAY, Process, Subscriber, wait_until

HOP_MS = 31.25


@dataclass
class Result:
    tail_ms: float
    lost: int
    megabytes: float

    @property
    def holds(self) -> bool:
        return self.lost == 0 and self.tail_ms < HOP_MS


def measure(n: int, seconds: float, rate: int = 1024, channels: tuple[str, ...] = ()) -> Result:
    signal = simulate(SimulatorSettings(seed=2, rate=rate, channels=channels), 64)
    with workshop(channels) as (folder, model), broker_in(folder) as broker, ExitStack() as stack:
        # First, since paho cannot watch a socket that comes after a thousand others.
        seen = stack.enter_context(closing(Subscriber(broker.port, "ayenay/+/choice").ready()))
        names = [f"cap-{number}" for number in range(n)]
        players = {
            name: stack.enter_context(closing(Player(name, rate, signal.channels)))
            for name in names
        }
        serve = [
            "serve",
            "--broker",
            broker.url,
            "--http",
            "0",
            "--model",
            model,
            "--stream",
            "cap-*",
        ]
        service = stack.enter_context(Process([*AYENAY, *serve], folder / "log"))
        wait_until(lambda: all(player.has_consumer for player in players.values()), 120)
        time.sleep(2)
        process = psutil.Process(service.child.pid)
        process.cpu_percent()
        sent = send(players, signal, seconds, every=2 * rate // CHUNK)
        load, megabytes = process.cpu_percent(), process.memory_info().rss / 1e6
        # One more second brings each headset's count of the samples that it has decoded.
        seen.client.subscribe("ayenay/+/quality")
        time.sleep(0.5)
        for name, player in players.items():
            player.push(sent.next_second(name, signal), [])
        time.sleep(2)
        decoded = {each["headset"]: each["sample"] + 1 for each in seen.of("quality")}
        lost = sum(round((seconds + WARM_UP_S + 1) * rate) - decoded.get(name, 0) for name in names)
        milliseconds = latencies_ms(seen, sent)
    median, tail = percentiles(milliseconds)
    print(
        f"{n:3} × {len(signal.channels)} ch at {rate} Hz, {seconds} s: "
        f"{len(milliseconds)} choices, "
        f"median {median:.2f} ms, 99th {tail:.2f} ms, {np.isinf(milliseconds).sum()} unanswered, "
        f"{lost} samples lost, {load:.0f}% of a core, {megabytes:.0f} MB",
        flush=True,
    )
    return Result(tail, lost, megabytes)


def run(quick: bool) -> Iterator[bool]:
    short = 30 if quick else 60
    one, room = measure(1, short), measure(32, short if quick else 600)
    yield target("32 headsets: no sample lost, and the 99th percentile under a hop", room.holds)
    each = (room.megabytes - one.megabytes) / 31
    yield target(f"at most 10 MB for each added headset: {each:.1f}", each <= 10)
    measure(1, short, 2048, (*PAPER_CHANNELS, *(f"E{number}" for number in range(56))))
    most = 32
    while not quick and most < 192 and measure(most + 16, short).holds:
        most += 16
    print(f"The most that held: {most}")
