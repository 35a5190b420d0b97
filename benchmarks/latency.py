"""From the push of the last sample needed to the subscriber's receipt of the choice.

Ours runs all five decoders. The peers compute only the choice, and the relay nothing.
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
from acquisition.lsl.outlets import Player
from acquisition.simulator.session import SimulatorSettings, simulate
from benchmarks.common import broker_in, target, workshop
from benchmarks.load import latencies_ms, percentiles, send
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


def measure(command: list, broker, folder: Path, signal, seconds: float) -> np.ndarray:
    player = Player("bench", signal.rate, signal.channels)
    environment = {"BENCH_PORT": str(broker.port), "PYTHONPATH": str(PEERS)}
    environment["PYLSL_LIB"] = load().lib.lib._name  # Timeflux's older pylsl carries no liblsl
    with (
        closing(player),
        closing(Subscriber(broker.port, "ayenay/#").ready()) as seen,
        Process(command, folder / "contender.log", environment),
    ):
        wait_until(lambda: player.has_consumer, 90)
        time.sleep(4)
        seen.raw.clear()
        found = latencies_ms(seen, send({"bench": player}, signal, seconds, every=7))
        seen.raw.clear()  # the peers' payloads are not ours, and would fail our schema
        return found


def run(quick: bool) -> Iterator[bool]:
    rounds, seconds = (1, 15) if quick else (3, 60)
    signal = simulate(SimulatorSettings(seed=2), 64)
    with workshop() as (folder, model), broker_in(folder) as broker:
        commands = contenders(broker, model)
        found = {name: [] for name, command in commands.items() if command}
        for _ in range(rounds):
            for name in found:
                found[name].extend(measure(commands[name], broker, folder, signal, seconds))
    figures = {name: percentiles(np.array(values)) for name, values in found.items()}
    for name in commands:
        if name in figures:
            median, tail = figures[name]
            print(
                f"{name:11} median {median:6.2f} ms, 99th {tail:6.2f} ms, "
                f"{len(found[name])} choices"
            )
        else:
            print(f"{name:11} is not installed; `make bench` installs it")
    relay, ours = np.array(figures.pop("bare relay")), np.array(figures.pop("ayenay"))
    median, tail = ours / relay
    yield target(f"median at most 2 times the relay's: {median:.2f}", median <= 2)
    yield target(f"99th percentile at most 3 times the relay's: {tail:.2f}", tail <= 3)
    for name, theirs in figures.items():
        yield target(f"both lower than {name}'s", np.isfinite(theirs[0]) and (ours < theirs).all())
