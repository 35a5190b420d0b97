import asyncio
import shutil
import socket
import uuid
from contextlib import ExitStack, closing
from functools import partial

import pytest
from playwright.sync_api import expect, sync_playwright

from service.calibration import tasks
from service.people.runs import RunStore
from tests.service.web.rig import STRONG, Running, SimulatedHeadset, performed, result_for

QUIET_CHROMIUM = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--use-fake-device-for-media-stream",
    "--use-fake-ui-for-media-stream",
]


@pytest.fixture
def absent_broker():
    """A port that is ours, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"mqtt://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def store(tmp_path):
    return RunStore(tmp_path / "data", "default")


@pytest.fixture
def trained(made_once, tmp_path):
    """The file of a model from one of the page's calibrations, for this test alone."""

    def make(task, path):
        (folder := tmp_path / task).mkdir()
        result = result_for(task, [performed(task, {"words": 4}.get(task, 30), **STRONG)], folder)
        assert result.succeeded, result
        shutil.copy(folder / "model.ayenay", path)

    return lambda task: str(made_once(f"{task}.ayenay", partial(make, task)))


@pytest.fixture
def short_lead_in(monkeypatch):
    monkeypatch.setattr(tasks, "LEAD_IN_S", 0.3)


@pytest.fixture
def wear():
    with ExitStack() as stack:
        yield lambda name=None, **settings: stack.enter_context(
            closing(SimulatedHeadset(name or f"cap{uuid.uuid4().hex[:8]}", **settings))
        )


@pytest.fixture
def serve(tmp_path, absent_broker, caplog):
    """Starts a service in this process. It finds no stream and no broker unless it is told to."""
    defaults = {"broker": absent_broker, "stream": "absent", "data_dir": str(tmp_path / "data")}
    with ExitStack() as stack:
        yield lambda **flags: stack.enter_context(closing(Running(**defaults | flags)))
    assert not [record for record in caplog.get_records("call") if record.exc_info]


@pytest.fixture(scope="session")
def launched(chromium_path):
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path, args=QUIET_CHROMIUM)
        loop = asyncio.get_running_loop()
        yield browser, loop
        asyncio._set_running_loop(loop)
        browser.close()


@pytest.fixture
def browser(launched):
    """Playwright's loop counts as running only in its tests, so that others can run their own."""
    browser, loop = launched
    asyncio._set_running_loop(loop)
    yield browser
    asyncio._set_running_loop(None)


@pytest.fixture
def page(browser):
    """Its `problems` are what reached the console. A test fails if it leaves any there."""
    page = browser.new_page()
    page.problems = problems = []
    page.on("console", lambda line: line.type == "error" and problems.append(line.text))
    page.on("pageerror", lambda error: problems.append(error.stack))
    yield page
    page.close()
    assert not problems
