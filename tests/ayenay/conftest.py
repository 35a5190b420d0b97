import json

import pytest

import ayenay
from acquisition.files import write_recording
from service.cli.app import app
from tests.classifiers.signals import simulated, with_nan

FEW = ("C3", "C4")


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    """Two sessions of the simulated person. A stretch of the first is missing."""
    folder = tmp_path_factory.mktemp("sessions")
    write_recording(folder / "one.xdf", with_nan(simulated("choice", 200, FEW, seed=1), 60, 72))
    write_recording(folder / "two.xdf", simulated("choice", 60, FEW, seed=2))
    return folder / "one.xdf", folder / "two.xdf"


@pytest.fixture(scope="session")
def trained(files):
    return ayenay.train(files[0])


@pytest.fixture
def command(capfd):
    """Runs a command in this process, and returns what it printed."""

    def run(*arguments):
        capfd.readouterr()
        app(list(map(str, arguments)), standalone_mode=False)
        printed = capfd.readouterr().out
        return json.loads(printed) if "--json" in arguments else printed

    return run
