"""Many headsets in one `serve`, with the sender and the broker on the same machine."""

import json
import time
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from acquisition.simulator.session import SimulatorSettings, simulate
from benchmarks.common import broker_in
from benchmarks.load import CHUNK, WARM_UP_S, headset, latencies_ms, percentiles, send
from tests.harness import AYENAY, Process, Subscriber, wait_until

CHOICE_EVERY_S = 2


@dataclass
class CrowdResult:
    latencies: dict[str, np.ndarray]  # ms, by headset
    cpu: float  # share of a core, over all its processes
    megabytes: float
    skipped: int  # samples
    stability: Counter[str]  # messages, by headset
    bands: Counter[str]
    seconds: float
    sender_behind_s: float

    def served(self, last_s: float | None = None) -> dict[str, np.ndarray]:
        """Those that had every choice; with `last_s`, in so many seconds at the end."""
        first = -round(last_s / CHOICE_EVERY_S) if last_s else 0
        parts = {name: found[first:] for name, found in self.latencies.items()}
        return {name: part for name, part in parts.items() if np.isfinite(part).all()}

    def describe(self, last_s: float | None = None) -> str:
        served, n = self.served(last_s), len(self.latencies)
        median, tail = percentiles(np.concatenate(list(served.values()) or [[np.inf]]))
        sent_s = self.seconds + WARM_UP_S
        stability, bands = (
            self.stability.total() / n / sent_s,
            self.bands.total() / n / (sent_s - 1),
        )
        return (
            f"{len(served)} of {n} served: median {median:.1f} ms, 99th {tail:.1f} ms. "
            f"{self.skipped} samples skipped, stability in {stability:.0%} of the seconds, "
            f"bands in {bands:.0%}. "
            f"{self.cpu:.0%} of a core, {self.megabytes:.0f} MB. "
            f"The sender fell up to {self.sender_behind_s:.2f} s behind"
        )


def serve_crowd(
    n: int,
    seconds: float,
    folder: Path,
    model: Path,
    command: list = AYENAY,
    environment: dict | None = None,
    **signal_settings,
) -> CrowdResult:
    """All of them start to send at the same moment."""
    signal = simulate(SimulatorSettings(seed=2, **signal_settings), 64)
    with broker_in(folder) as broker, ExitStack() as stack:
        # First, since paho cannot watch a socket that comes after a thousand others.
        topics = [f"ayenay/+/{kind}" for kind in ("choice", "status", "stability", "bands")]
        seen = stack.enter_context(closing(Subscriber(broker.port, topics[0]).ready()))
        seen.client.subscribe([(topic, 0) for topic in topics[1:]])
        senders = {f"cap-{number}": headset(f"cap-{number}", signal) for number in range(n)}
        stack.callback(senders.clear)
        serve = ["serve", "--broker", broker.url, "--http", 0, "--data-dir", folder]
        serve += ["--model", model, "--stream", "cap-*"]
        service = stack.enter_context(Process([*command, *serve], folder / "log", environment))
        stack.callback(service.stop)
        wait_until(lambda: all(each.eeg.have_consumers() for each in senders.values()), 120)
        time.sleep(2)
        first = psutil.Process(service.child.pid)
        processes = [first, *first.children()]
        for process in processes:
            process.cpu_percent()
        sent = send(senders, signal, seconds, round(CHOICE_EVERY_S * signal.rate / CHUNK))
        cpu = sum(process.cpu_percent() for process in processes) / 100
        megabytes = sum(process.memory_info().rss for process in processes) / 1e6
        time.sleep(1)
        latencies, raw = latencies_ms(seen, sent), list(seen.raw)
        seen.client.on_message = None
        seen.raw.clear()  # the release's would fail today's schemas

    def payloads(kind: str) -> list[dict]:
        return [json.loads(body) for topic, body, *_ in raw if topic.endswith(kind)]

    skipped = {each["headset"]: each["drops"]["skipped_samples"] for each in payloads("status")}
    stability = Counter(each["headset"] for each in payloads("stability") if each["window_s"] < 60)
    bands = Counter(each["headset"] for each in payloads("bands"))
    n_skipped = sum(skipped.values())
    return CrowdResult(
        latencies, cpu, megabytes, n_skipped, stability, bands, seconds, sent.behind_s
    )
