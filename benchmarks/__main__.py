"""Runs the benchmarks that are named, or all of them. Exits 1 if a target is missed."""

import argparse
import importlib
import os
import platform
import sys
import time

import psutil

from tests.loopback import confine_lsl

NAMES = (
    "hop",
    "bispectrum",
    "latency",
    "cost",
    "engine_cost",
    "training",
    "rounds",
    "intent",
    "weak_models",
    "accuracy",
    "chance",
    "words",
    "flicker",
    "stability",
    "feedback",
    "blinks",
    "endurance",
    "restarts",
    "failover",
    "room",
    "overload",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--quick", action="store_true", help="short runs, too short to quote")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no benchmark {min(unknown)}; there are {', '.join(NAMES)}")
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    met = True
    with confine_lsl(n_ports=400):
        for name in arguments.names or NAMES:
            print(f"\n## {name}", flush=True)
            started, stolen = time.monotonic(), psutil.cpu_times().steal
            met &= all(list(importlib.import_module(f"benchmarks.{name}").run(arguments.quick)))
            if stolen := (psutil.cpu_times().steal - stolen) / (time.monotonic() - started):
                print(f"Meanwhile the virtual machine's host withheld {stolen:.0%} of a core.")
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
