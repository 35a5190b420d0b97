"""Only a process with one thread forks, so each case runs in a fresh one."""

import os
import signal
import subprocess
import sys

import joblib
import psutil
import pytest

from acquisition.files import write_recording
from classifiers.core.parallel import run_parallel
from tests.classifiers.signals import simulated
from tests.harness import ROOT, ayenay

forking = pytest.mark.skipif(
    sys.platform != "linux" or joblib.cpu_count() < 2, reason="needs Linux and two cores"
)
PROLOGUE = (
    "import os, time\nfrom classifiers.core.parallel import run_parallel\nown = os.getpid()\n"
)


def started(code):
    return subprocess.Popen(
        [sys.executable, "-c", PROLOGUE + code],
        cwd=ROOT,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


@pytest.mark.parametrize("suits_threads", [False, True])
def test_results_come_in_order(suits_threads):
    pieces = [lambda n=n: n for n in range(9)]
    assert list(run_parallel(pieces, suits_threads)) == list(range(9))


@forking
def test_a_piece_that_fails_in_its_fork_is_done_again_and_then_raises():
    code = """
dies = lambda: os.getpid() == own or os._exit(1)
for result in run_parallel([lambda: os.getpid() != own, dies, lambda: int("tea"), time.time]):
    print(result, flush=True)
"""
    lines = started(code).communicate()[0].splitlines()
    assert lines[:3] == ["True", "True", "Traceback (most recent call last):"]
    assert "tea" in lines[-1]


@forking
def test_no_fork_outlasts_its_piece_when_the_parent_is_killed():
    code = """
piece = lambda: time.sleep(1) or bytes(1 << 20)
for _ in run_parallel([time.time] + [piece] * 8):
    print(flush=True)
    time.sleep(60)
"""
    with started(code) as parent:
        parent.stdout.readline()
        assert len(psutil.Process(parent.pid).children()) > 1
        parent.send_signal(signal.SIGKILL)
        assert parent.communicate(timeout=60)[0] == ""  # it ends when the last fork does


@forking
def test_training_in_forks_gives_the_same_verdict_and_model(tmp_path):
    files = [tmp_path / f"{seed}.xdf" for seed in (1, 2)]
    for path in files:
        write_recording(path, simulated("choice", 60, ("C3", "C4"), int(path.stem)))
    # Given an environment, the command starts as a user's does; the other is a pool's child.
    forked, plain = (
        ayenay("train", *files, "-o", tmp_path / f"{name}.ayenay", "--json", env=env).stdout
        for name, env in (("a", {"LANG": "C.UTF-8"}), ("b", None))
    )
    assert forked == plain
