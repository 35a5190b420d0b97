"""`serve --board`, on BrainFlow's synthetic and playback boards."""

import asyncio
import json
import threading
from dataclasses import replace

import numpy as np
import pytest
from msgspec import structs

from acquisition.boards import source as board_source
from acquisition.boards.connection import BoardConnection
from acquisition.boards.request import BoardOptions, BoardRequest
from acquisition.lsl import library
from acquisition.lsl.base_source import Connected, Waiting
from acquisition.lsl.directory import Directory
from acquisition.lsl.outlets import marker_outlet
from acquisition.types import SourceOptions
from classifiers.models.file import save_model
from service.replay import prepare
from service.runtime.service import Service
from service.settings.file import load_configuration
from tests.harness import ayenay, decoded, wait_until
from tests.signals import marker_choices, recording_of, responses, with_gap

CYTON_COLUMNS, CYTON_TIME, CYTON_MARKER = 24, 22, 23


def write_as_cyton(path, recording, markers=()):
    rows = np.zeros((len(recording.stamps), CYTON_COLUMNS))
    rows[:, 0], rows[:, 1:9] = np.arange(len(rows)) % 256, recording.samples
    rows[:, CYTON_TIME] = 1.7e9 + recording.stamps
    for time, code in markers:
        rows[round(time * 250), CYTON_MARKER] = code
    np.savetxt(path, rows, "%.6f", "\t")


def test_the_list_of_boards():
    found = {each["name"]: each for each in json.loads(ayenay("boards", "--json").stdout)["boards"]}
    assert {"synthetic", "muse-2", "unicorn", "crown", "ganglion"} <= set(found)
    assert (
        found["cyton"] | {"channels": 8, "rate": 250, "needs": ["--board-port"]} == found["cyton"]
    )
    assert "--board-port" in ayenay("boards").stdout


def test_without_the_extra(tmp_path):
    (tmp_path / "brainflow.py").write_text("raise ImportError")
    for command in (["boards"], ["serve", "--board", "synthetic"]):
        assert "[boards]" in ayenay(*command, expect=2, env={"PYTHONPATH": str(tmp_path)}).stderr


def test_the_synthetic_board_with_lsl_markers_and_an_outlet(serve, seen, tmp_path):
    (tmp_path / "settings.toml").write_text('board = "synthetic"\nboard_outlet = true')
    events = marker_outlet("experiment", "")
    serve("--config", tmp_path / "settings.toml")
    status = seen.wait_for_status("online")
    assert (status["stream"], len(status["channels"])) == ("synthetic", 16)
    seen.wait_for("quality", 2)
    events.push_sample(["attend"])
    wait_until(lambda: any(each["condition"] == "attend" for each in seen.of("attention")))
    pylsl = library.load()
    offered = pylsl.StreamInlet(pylsl.resolve_byprop("name", "synthetic", timeout=10)[0])
    sample, stamp = offered.pull_sample(10)
    assert len(sample) == 16
    assert stamp == pytest.approx(library.local_clock(), abs=2, rel=0)
    assert seen.of("status")[-1]["marker_streams"] == ["experiment"]


def test_a_played_board_decides_as_its_file_and_is_opened_again(
    serve, seen, session, model, model_path, tmp_path
):
    first = responses(session)[0]
    short = prepare(with_gap(session, first.time + 0.5, 100), (), 250)
    write_as_cyton(tmp_path / "cyton.csv", short, [(first.time, 1)])
    save_model(structs.replace(model, yes="1", no="2"), tmp_path / "numbered.ayenay")
    options = ("--model", tmp_path / "numbered.ayenay", "--triggers", "marker")
    board = ("--board", "cyton", "--board-file", tmp_path / "cyton.csv")
    labels = ("--labels", ",".join(session.channels))
    service = serve(*options, *board, *labels, "--record", tmp_path / "board.xdf")
    found = seen.wait_for("choice", 2, timeout=60)[:2]
    assert "Opening it again" in service.output
    assert not library.load().resolve_byprop("name", "cyton", timeout=0.3)
    marker = replace(first, time=round(first.time * 250) / 250)
    (expected,) = marker_choices(
        recording_of(short.samples, 250, short.channels, None, [marker]), model
    )
    assert [choice["p_yes"] for choice in found] == pytest.approx([expected.p_yes] * 2, abs=0.001)
    service.stop()
    assert decoded(tmp_path / "board.xdf", *options)["choice"][0] == found[0]


def test_a_model_does_not_follow_a_lost_board_to_any_headset(monkeypatch):
    """The synthetic board stands in for a Muse that was given no serial number."""
    opened, heard, lost = [], [], threading.Event()

    class Dropping(BoardConnection):
        def __init__(self, _):
            opened.append(self)
            super().__init__(BoardRequest.checked(BoardOptions("synthetic")))

        def pull(self):
            return super().pull()[: 0 if lost.is_set() else None, :8]

    monkeypatch.setattr(board_source, "BoardConnection", Dropping)
    monkeypatch.setattr(board_source, "SILENT_AFTER_S", 0.3)
    request = BoardRequest.checked(BoardOptions("muse-2"))
    source = board_source.BoardSource(request, "muse", Directory(), SourceOptions(), heard.append)
    source.keep_to_device = True
    source.start()
    try:
        wait_until(lambda: source._was_heard)
        lost.set()
        wait_until(lambda: any(isinstance(w, Waiting) and "--board-serial" in w.why for w in heard))
    finally:
        source.stop()
        source.join()
    assert len(opened) == sum(isinstance(item, Connected) for item in heard) == 1


def test_a_running_headset_changes_to_a_board(mosquitto, seen):
    async def change():
        flags = {"broker": mosquitto.url, "stream": "nowhere"}
        service = Service(load_configuration(None, flags))
        async with service.serving():
            for _ in range(2):  # the second time, the board is still being released
                headset = service.headsets["default"]
                headset.choose_board(BoardRequest.checked(BoardOptions("synthetic")))
                await asyncio.to_thread(
                    wait_until, lambda h=headset: h.feed and h.feed.engine.signal.count > 250
                )

    asyncio.run(change())
    assert {status["stream"] for status in seen.of("status")} == {None, "synthetic"}
