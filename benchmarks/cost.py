"""The CPU that each headset takes, against the first release's, with a model and all measures."""

import os
import subprocess
from collections.abc import Iterator

from benchmarks.common import RELEASE, target, unpack_release, workshop
from benchmarks.crowd import serve_crowd

HEADSETS = 16


def run(quick: bool) -> Iterator[bool]:
    rounds, seconds = (1, 16) if quick else (2, 30)
    with workshop() as (folder, model):
        command, environment = unpack_release(folder)
        recording, old_model = folder / "old.xdf", folder / "old.ayenay"
        for step in (("simulate", "-o", recording), ("train", recording, "-o", old_model)):
            subprocess.check_output([*command, *step], env=os.environ | environment)
        contenders = {RELEASE: (old_model, command, environment), "ayenay": (model,)}
        cpu, whole = dict.fromkeys(contenders, 0.0), True
        for _ in range(rounds):
            for name, arguments in contenders.items():
                result = serve_crowd(HEADSETS, seconds, folder, *arguments)
                print(f"{name:8} {result.describe()}", flush=True)
                cpu[name] += result.cpu / rounds / HEADSETS
                whole &= len(result.served()) == HEADSETS and min(result.bands.values()) >= seconds
    print(f"For each headset: {cpu['ayenay']:.2%} of a core, against {cpu[RELEASE]:.2%}")
    yield target("both gave every choice and measure", whole)
    ratio = cpu["ayenay"] / cpu[RELEASE]
    yield target(f"at most 0.6 of the release's CPU: {ratio:.2f}", ratio <= 0.6)
