"""Memory over eight hours of signal, and how `decode` scales."""

import os
import subprocess
import time
from collections.abc import Iterator
from multiprocessing import get_context
from pathlib import Path

import psutil

from acquisition.files import write_recording
from acquisition.simulator.session import Simulation, SimulatorSettings, simulate
from benchmarks.common import target, workshop
from classifiers.core.decoder import Setup
from classifiers.models.file import load_model
from service.engine import Engine
from service.messages import Envelope
from tests.harness import AYENAY, ROOT

MB = 1e6


def engine_memory(path: Path, hours: float) -> tuple[float, float, int]:
    """Resident MB after ten minutes and at the end, and the number of messages."""
    model = load_model(path)
    simulation = Simulation(SimulatorSettings("all", channels=model.channels))
    engine = Engine(1024, model.channels, Setup(models=(model,)), Envelope())
    sizes, n_messages = [], 0
    for _ in range(round(hours * 6)):
        for _ in range(600 * 8):
            chunk, markers = simulation.read(128)
            n_messages += sum(
                bool(m.encode()) for item in (*markers, chunk) for m in engine.feed(item)
            )
        sizes.append(psutil.Process().memory_info().rss / MB)
    return sizes[0], max(sizes), n_messages


def decode_cost(path: Path, model: Path) -> tuple[float, float]:
    """Seconds and peak MB of the whole command."""
    start, peak = time.perf_counter(), 0.0
    command = [*AYENAY, "decode", str(path), "--model", str(model)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL) as child:
        while child.poll() is None:
            status = Path(f"/proc/{child.pid}/status").read_text()
            if "VmHWM" in status:
                peak = int(status.split("VmHWM:")[1].split()[0]) * 1024 / MB
            time.sleep(0.02)
    assert child.returncode == os.EX_OK
    return time.perf_counter() - start, peak


def run(quick: bool) -> Iterator[bool]:
    hours, seconds = (0.5, 60) if quick else (8, 360)
    costs = []
    # A new process, since memory that other benchmarks freed would hide any growth.
    with workshop() as (folder, model), get_context("spawn").Pool(1) as pool:
        early, most, n_messages = pool.apply(engine_memory, (model, hours))
        growth = most / early - 1
        text = f"{hours} h, {n_messages} messages: {early:.0f} MB grew {growth:.2%}"
        yield target(text, growth < 0.05)
        for length in (seconds, 10 * seconds):
            write_recording(folder / f"{length}.xdf", simulate(SimulatorSettings(seed=2), length))
            costs.append(decode_cost(folder / f"{length}.xdf", model))
    (short_s, short_mb), (long_s, long_mb) = costs
    needed = 9 * seconds * 1024 * (8 * 4 + 8) / MB  # float32 samples and their stamps
    yield target(f"ten times the file: {short_s:.1f} s to {long_s:.1f} s", long_s <= 11 * short_s)
    yield target(
        f"{long_mb - short_mb:.0f} MB more, for {needed:.0f} MB more samples and stamps",
        long_mb - short_mb <= 1.1 * needed,
    )
    speed = 10 * seconds / long_s
    yield target(
        f"`decode` at least 200 times real time, start-up included: {speed:.0f}", speed >= 200
    )
