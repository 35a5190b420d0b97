import gc
import json

import pytest

from tests.harness import ayenay, decoded, wait_until

HEAVY = {"scipy", "sklearn", "mne", "matplotlib", "pyriemann"}
USABLE = [
    "gusbamp-two-marker-streams.xdf",
    "muse-four-streams.xdf",
    "clock_resets.xdf",
    "test_bdf_stim_channel.bdf",
    "test.vhdr",
    "openbci-2016.txt",
    "openbci-v6.txt",
    "muse-lsl.csv",
    "brainflow-cyton.csv",
]


def imported(log):
    return {line.split("|")[-1].strip().split(".")[0] for line in log.splitlines()}


def test_help_loads_nothing_heavy():
    done = ayenay("--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "typer" in imported(done.stderr)
    assert not imported(done.stderr) & HEAVY


def test_serve_loads_no_training_library(start, mosquitto, seen, model_path):
    arguments = ("--model", model_path, "--broker", mosquitto.url, "--http", 0)
    service = start("serve", *arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
    start("simulate", "--speed", 4, "--wait")
    seen.wait_for("choice")
    assert "numpy" in imported(service.output)
    assert not imported(service.output) & HEAVY


def test_streams_lists_what_is_there(sender):
    gc.collect()  # an earlier test's outlets
    assert "No stream found" in ayenay("streams", "--seconds", 0.3).stdout
    sender(250, ["Cz"], "[bold]cap\x1b")
    listed = wait_until(lambda: json.loads(ayenay("streams", "--json").stdout)["streams"])
    assert {(each["type"], each["rate"]) for each in listed} == {("EEG", 250), ("Markers", 0)}
    assert "[bold]cap" in ayenay("streams").stdout


@pytest.mark.parametrize("name", USABLE)
def test_every_usable_format_decodes_and_replays(data, name, start):
    import pylsl

    path = data / "formats" / name
    assert decoded(path)["quality"]
    expected = json.loads(ayenay("inspect", path, "--json").stdout)
    replay = start("replay", path, "--speed", 300, "--wait", "--name", "format")
    inlets = [
        pylsl.StreamInlet(pylsl.resolve_byprop("name", stream, timeout=30)[0], recover=False)
        for stream in ("format-markers", "format")
    ]
    for inlet in inlets:
        inlet.open_stream(10)
    samples, _ = inlets[1].pull_chunk(20, expected["samples"], as_numpy=True)
    assert samples.shape == (expected["samples"], len(expected["channels"]))
    assert replay.child.wait(20) == 0
