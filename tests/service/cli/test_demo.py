"""`demo` in each way, piped and on a terminal."""

import json
import os
import pty
import re
import subprocess
from contextlib import suppress

from tests.harness import AYENAY, ayenay

QUIET = ("--no-browser", "--broker-listen", "0", "--http", "0")


def test_piped_it_prints_the_choices_of_a_way():
    way = "words"
    lines = ayenay("demo", "--way", way, "--seconds", 8, "--speed", 6, *QUIET).stdout.splitlines()
    choices = [json.loads(line.partition(" ")[2]) for line in lines if "/choice " in line]
    assert {choice["way"] for choice in choices} == {way}
    assert {"yes", "no"} & {choice["answer"] for choice in choices}


def test_on_a_terminal_the_address_stays_in_view():
    ours, theirs = pty.openpty()
    command = [*AYENAY, "demo", "--way", "flicker", "--seconds", "4", "--speed", "8", *QUIET]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100"}
    shown = b""
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment) as child:
        os.close(theirs)
        with suppress(OSError):  # Linux's way to say that the other end has closed
            while block := os.read(ours, 1 << 16):
                shown += block
    os.close(ours)
    last_view = re.sub(r"\x1b\[[\d;?]*\w", "", shown.decode().rpartition("\x1b[2K")[2])
    assert child.returncode == 0
    assert re.match(r"Page +http://127\.0\.0\.1:\d+/", last_view)
    assert re.search(r"Choices .* flicker, rounds: \d", last_view)
    assert len(last_view.splitlines()) < 15
    assert b'{"v"' not in shown
