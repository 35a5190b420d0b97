"""The child process that trains. It reads a job on its input, and reports on its output."""

import os
import sys
import threading

import msgspec

from acquisition.children import take_output
from service.phrases import Refusal, refused_as


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(10)  # before the slow imports, so that they too give way to decisions
    from service.calibration.job import RunResult, TrainingJob
    from service.calibration.training import result_of

    if not (line := sys.stdin.buffer.readline()):
        return
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    output = take_output()

    def report(value: object) -> None:
        output.write(msgspec.json.encode(value) + b"\n")
        output.flush()

    try:
        with refused_as("run_not_judged"):
            report(result_of(msgspec.json.decode(line, type=TrainingJob), report))
    except Refusal as error:
        report(RunResult(headline="This run cannot be used as it is.", sentences=[error.phrase]))


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    main()
