"""Child processes that run one of our modules, and talk over their input and output."""

import os
import subprocess
import sys
from pathlib import Path
from typing import IO, BinaryIO

_PACKAGES = Path(__file__).parents[1]


def spawn(
    module: str, low_priority: bool = False, log: IO[bytes] | None = None
) -> "subprocess.Popen[bytes]":
    """Its error output goes to `log`, or else to ours."""
    search_path = os.pathsep.join(filter(None, (str(_PACKAGES), os.environ.get("PYTHONPATH"))))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        env={**os.environ, "PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
        process_group=0,  # Ctrl-C is for the service, which then ends the child
        creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0) * low_priority,
    )


def take_output() -> BinaryIO:
    """Returns a child's pipe to its parent. What a library prints goes to the log instead."""
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return output
