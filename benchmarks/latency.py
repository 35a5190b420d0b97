"""From the push of the last sample needed to the subscriber's receipt of the choice.

Ours runs all five decoders. The peers compute only the choice, at the stream's rate and at our
working rate. The relay computes nothing.
"""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from acquisition.lsl.library import load
from acquisition.simulator.session import SimulatorSettings, simulate
from benchmarks.common import broker_in, target, workshop
from benchmarks.load import headset, latencies_ms, percentiles, send
from tests.harness import AYENAY, ROOT, Process, Subscriber, wait_until

PEERS = ROOT / "benchmarks" / "peers"
# Timeflux needs NumPy 1, so it has an environment of its own.
TIMEFLUX = Path(os.environ.get("AYENAY_TIMEFLUX", ROOT / ".venv-timeflux")) / "bin" / "timeflux"


def contenders(broker, model: Path) -> dict[str, list | None]:
    def script(name: str, needs: str) -> list | None:
        return [sys.executable, PEERS / name] if find_spec(needs) else None

    serve = ["serve", "--broker", broker.url, "--http", "0", "--model", model, "--headset", "bench"]
    return {
        "bare relay": script("relay.py", "aiomqtt"),
        "ayenay": [*AYENAY, *serve],
        "MNE-LSL": script("on_mne_lsl.py", "mne_lsl"),
        "ezmsg": script("on_ezmsg.py", "ezmsg"),
        "Timeflux": [TIMEFLUX, PEERS / "timeflux.yaml"] if TIMEFLUX.exists() else None,
    }


def measure(command: list, rate: int, broker, folder: Path, signal, seconds: float) -> np.ndarray:
    sender = headset("bench", signal)
    environment = {"BENCH_PORT": str(broker.port), "PYTHONPATH": str(PEERS)}
    environment["BENCH_RATE"] = str(rate)
    environment["PYLSL_LIB"] = load().lib.lib._name  # Timeflux's older pylsl carries no liblsl
    with (
        closing(sender),
        closing(Subscriber(broker.port, "ayenay/#").ready()) as seen,
        Process(command, folder / "contender.log", environment),
    ):
        wait_until(sender.eeg.have_consumers, 90)
        time.sleep(4)
        seen.raw.clear()
        found = latencies_ms(seen, send({"bench": sender}, signal, seconds, every=7))["bench"]
        seen.raw.clear()  # the peers' payloads are not ours, and would fail our schema
        return found


def run(quick: bool) -> Iterator[bool]:
    rounds, seconds = (1, 15) if quick else (3, 20)
    signal = simulate(SimulatorSettings(seed=2), 64)
    with workshop() as (folder, model), broker_in(folder) as broker:
        commands = contenders(broker, model)
        for name in (name for name, command in commands.items() if not command):
            print(f"{name} is not installed; `make bench` installs it")
        found = {
            (name, rate): []
            for name, command in commands.items()
            for rate in {"bare relay": [1024], "ayenay": [256]}.get(name, [1024, 256])
            if command
        }
        for _ in range(rounds):
            for (name, rate), values in found.items():
                values.extend(measure(commands[name], rate, broker, folder, signal, seconds))
    figures = {key: np.array(percentiles(np.array(values))) for key, values in found.items()}
    for (name, rate), (median, tail) in figures.items():
        n = len(found[name, rate])
        print(
            f"{name:11} at {rate:4} Hz: median {median:6.2f} ms, 99th {tail:6.2f} ms, {n} choices"
        )
    relay, ours = figures.pop(("bare relay", 1024)), figures.pop(("ayenay", 256))
    median, tail = ours / relay
    yield target(f"median at most 1.5 times the relay's: {median:.2f}", median <= 1.5)
    yield target(f"99th percentile at most 3 times the relay's: {tail:.2f}", tail <= 3)
    for (name, rate), theirs in figures.items():
        is_lower = np.isfinite(theirs[0]) and (ours < theirs).all()
        yield target(f"both lower than {name}'s at {rate} Hz", is_lower)
