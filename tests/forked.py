"""Runs a file command in a process of its own that need not import SciPy again.

That import is most of a short command's time. Nothing of ayenay is loaded before the fork.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

_COMMANDS = ("check", "convert", "decode", "evaluate", "inspect", "simulate", "train")
_LIBRARIES = ["scipy.stats", "sklearn.linear_model", "mne.io"]


def suits(arguments):
    """A forked process would wait for minutes for the idle pool that a folder starts."""
    is_known = bool(arguments) and arguments[0] in _COMMANDS
    has_pool = (
        is_known and arguments[0] == "train" and any(Path(a).is_dir() for a in arguments[1:2])
    )
    return sys.platform == "linux" and is_known and not has_pool


def run(arguments, cwd, timeout):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_LIBRARIES)
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("stdout", "stderr")]
        child = context.Process(target=_main, args=(arguments, cwd, dict(os.environ), outputs))
        child.start()
        child.join(timeout)
        child.kill()
        child.join()
        texts = (path.read_text(encoding="utf-8") for path in outputs)
        return subprocess.CompletedProcess(arguments, child.exitcode, *texts)


def _main(arguments, cwd, environment, outputs):
    for number, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv[1:] = arguments
    runpy.run_module("service", run_name="__main__")
