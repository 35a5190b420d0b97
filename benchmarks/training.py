"""`ayenay train`, start-up and verdict included: on many trials, and on many channels."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from acquisition.files import write_recording
from acquisition.simulator.session import SimulatorSettings, simulate
from benchmarks.common import RELEASE, real_data, target, unpack_release
from tests.harness import AYENAY, ROOT

SECONDS_A_TRIAL = 4.82


def train(title: str, command: list, environment: dict, folder: Path, *arguments) -> float:
    started = time.perf_counter()
    with subprocess.Popen(
        [*command, "train", *arguments, "-o", folder / f"{title}.ayenay", "--json"],
        cwd=ROOT,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as child:
        verdict = json.load(child.stdout)
        usage = os.wait4(child.pid, 0)[2]
    seconds = time.perf_counter() - started
    print(
        f"{title:12} {verdict['trials']:5} trials, AUC {verdict['auc']:.4f}: {seconds:6.1f} s, "
        f"{usage.ru_utime + usage.ru_stime:6.1f} s of CPU, "
        f"{usage.ru_maxrss / 1e3:5.0f} MB in the largest process",
        flush=True,
    )
    return seconds


def run(quick: bool) -> Iterator[bool]:
    runs = sorted(real_data("choice").glob("S001R*.edf"))
    with tempfile.TemporaryDirectory(prefix="ayenay-bench-") as name:
        folder, seconds = Path(name), []
        real = (*runs, "--yes", "T1", "--no", "T2", "--window=0:1")
        theirs = train(RELEASE, *unpack_release(folder), folder, *real)
        ratio = train("64 channels", AYENAY, {}, folder, *real) / theirs
        yield target(f"64 channels in at most half the release's time: {ratio:.2f}", ratio <= 0.5)
        for trials in (40, 400) if quick else (200, 2000):
            recording = simulate(SimulatorSettings("choice", seed=1), trials * SECONDS_A_TRIAL)
            write_recording(folder / f"{trials}.xdf", recording)
            seconds.append(train("8 channels", AYENAY, {}, folder, folder / f"{trials}.xdf"))
    ratio = seconds[1] / seconds[0]
    yield target(f"ten times the trials in at most 12 times as long: {ratio:.1f}", ratio <= 12)
