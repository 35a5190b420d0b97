"""Runs commands on two Dask workers, and kills one in mid-work. It needs a network of its own."""

import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from distributed import Client

from tests.harness import AYENAY, Process, listening, wait_until

ADDRESS = "tcp://127.0.0.1:8786"
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def main(cohort: Path, output: Path) -> None:
    def run(name, *arguments):
        with (output / name).open("w") as file:
            command = [*AYENAY, *arguments, "--json", "--cluster", ADDRESS]
            return subprocess.Popen(command, cwd=cohort.parent, stdout=file)

    with ExitStack() as stack:

        def start(role, name, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments]
            return stack.enter_context(Process([*command, *ON_LOOPBACK], output / f"{name}.log"))

        start("scheduler", "scheduler")
        options = [ADDRESS, "--no-nanny", "--nthreads", 1, "--local-directory", output]
        workers = {name: start("worker", name, *options, "--name", name) for name in "ab"}
        wait_until(lambda: listening(8786), 120)
        client = stack.enter_context(Client(ADDRESS))
        client.wait_for_workers(2, timeout=120)
        assert run("bands.json", "analyze", "bands", cohort.name).wait() == 0
        training = run("train.json", "train", cohort.name, "-o", output / "models")
        wait_until(lambda: any(client.processing(["a"]).values()), 120)
        workers["a"].child.kill()
        assert training.wait() == 0


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
