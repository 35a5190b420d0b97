"""Runs `ayenay` in a process of its own that need not import everything again.

That is most of a short command's time. A command that is given an environment starts the usual way.
"""

import gc
import multiprocessing
import os
import runpy
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

AVAILABLE = sys.platform == "linux"
_PRELOADED = [
    "classifiers.choice.ways.intent.training.train",
    "classifiers.choice.ways.words.training.train",
    "mne.io.edf",
    "pydantic.main",
    "pydantic.type_adapter",
    "rich.progress",
    "scipy.linalg",
    "service.cli.app",
    "service.demo",
    "service.mqtt.embedded",
    "service.web.server",
    "tests.forked",
    "typer._adapters",
]


class Child:
    """As much of `subprocess.Popen` as the tests use. It leads a process group of its own."""

    def __init__(self, arguments, cwd, outputs):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(_PRELOADED)
        self._arguments, given = arguments, (arguments, cwd, dict(os.environ), outputs)
        self._process = context.Process(target=_main, args=given)
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self._arguments, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self):
        self._process.kill()


def run(arguments, cwd, timeout):
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("stdout", "stderr")]
        child = Child(arguments, cwd, outputs)
        try:
            code = child.wait(timeout)
        finally:
            child.kill()
        texts = (path.read_text(encoding="utf-8") for path in outputs)
        return subprocess.CompletedProcess(arguments, code, *texts)


def _main(arguments, cwd, environment, outputs):
    gc.freeze()  # A collection would copy every page of what was imported.
    os.setpgid(0, 0)
    for number, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND), number)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv[1:] = arguments
    try:
        runpy.run_module("service", run_name="__main__")
    finally:
        for idle in multiprocessing.active_children():  # It would wait minutes for joblib's.
            os.kill(idle.pid, signal.SIGKILL)
