"""Flicker through the commands, and a question in rounds from an experiment program."""

import json
import subprocess
import sys

import pytest

from acquisition.files import read_recordings
from acquisition.types import SourceOptions
from tests.harness import ROOT, ayenay, decoded

EXAMPLE = [sys.executable, "examples/ask_in_rounds.py"]


def test_simulate_decode_and_evaluate(tmp_path):
    path, settings = tmp_path / "looks.xdf", tmp_path / "settings.toml"
    settings.write_text('[choice]\nway = "flicker"\nhz = [13, 17]\nround_s = 4\n')
    made = ("--paradigm", "flicker-rounds", "--rate", 256, "--seconds", 66, "--channels", "O1,O2")
    ayenay("simulate", *made, "--hz", "13,17", "-o", path)
    labels = [marker.label for marker in read_recordings(path, SourceOptions())[0].markers]
    meant = [label.rpartition("-")[2] for label in labels if "expect" in label]
    assert [each["answer"] for each in decoded(path, "--config", settings)["choice"]] == meant
    done = ayenay("evaluate", path, "--way", "flicker", "--hz", "13,17", "--json")
    assert json.loads(done.stdout)["rounds"]["right"] == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("decode", "--way", "flicker", "--hz", "10,20"), "harmonic"),
        (("evaluate", "--way", "flicker", "--hz", "15"), "yes and no"),
        (("evaluate",), "--model"),
    ],
)
def test_bad_options_are_refused_before_the_file_is_read(arguments, cause):
    assert cause in ayenay(*arguments, "absent.xdf", expect=2).stderr


def test_the_example_asks_one_question(serve, start, seen):
    serve("--way", "flicker", "--hz", "15,20", "--round-s", 2)
    start("simulate", "--paradigm", "idle", "--rate", 256)
    seen.wait_for("quality", 2)
    subprocess.run([*EXAMPLE, "flicker", "2", "2"], cwd=ROOT, check=True)
    (choice,) = seen.wait_for("choice")
    assert (choice["way"], choice["rounds"], choice["answer"]) == ("flicker", 2, "unsure")


def test_the_example_marks_every_word():
    from pylsl import StreamInlet, resolve_byprop

    command = [*EXAMPLE, "words", "3", "0.02"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as example:
        inlet = StreamInlet(resolve_byprop("source_id", "my-questions", timeout=30)[0])
        labels = [inlet.pull_sample(timeout=10)[0][0] for _ in range(17)]
        shown = example.communicate()[0].splitlines()[1:]
    words = [f"ayenay/word-{word if word in ('yes', 'no') else 'other'}" for word in shown]
    assert labels == ["ayenay/open", *words, "ayenay/close"]
    assert (words.count("ayenay/word-yes"), words.count("ayenay/word-no")) == (3, 3)
