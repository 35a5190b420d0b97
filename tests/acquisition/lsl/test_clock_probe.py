"""A sender with this machine's name may have another clock. Real LSL, with the readings set."""

import threading
import uuid
from contextlib import closing

import pytest

from acquisition.lsl import library
from acquisition.lsl.directory import Directory
from acquisition.lsl.inlet import Inlet
from tests.harness import wait_until

NO_ANSWER = None


@pytest.fixture(scope="module")
def stream():
    pylsl, name = library.load(), f"cap-{uuid.uuid4().hex}"
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Probed", 1, 100, "float32", name))
    directory = Directory()
    yield wait_until(lambda: [s for s in directory.streams() if s.header.name == name])[0]
    del outlet


@pytest.mark.parametrize(
    ("readings", "correction", "n_probes"),
    [
        pytest.param([0.0001], 0, 1, id="the same clock"),
        pytest.param([0.003, -0.002, 0.003, 0.0001], 0, 4, id="a busy machine"),
        pytest.param([NO_ANSWER, 0.0001, 0.003], 0, 2, id="a late answer"),
        pytest.param([0.003], 0.003, 4, id="a clock that is a little off"),
        pytest.param([-40.0], -40.0, 1, id="another clock"),
        pytest.param([NO_ANSWER] * 4 + [7.0], 7.0, 4, id="another clock, slow to answer"),
    ],
)
def test_only_an_offset_that_lasts_moves_the_stamps(
    stream, monkeypatch, readings, correction, n_probes
):
    """The last reading repeats."""
    pylsl, readings, probers = library.load(), list(readings), []

    def time_correction(_inlet, _timeout):
        probers.append(threading.current_thread())
        reading = readings.pop(0) if len(readings) > 1 else readings[0]
        if reading is NO_ANSWER:
            raise pylsl.util.TimeoutError
        return reading

    # An earlier test's probe would take the readings.
    wait_until(lambda: all(thread.name != "lsl-clock" for thread in threading.enumerate()))
    monkeypatch.setattr(pylsl.StreamInlet, "time_correction", time_correction)
    with closing(Inlet(stream)) as inlet:
        inlet.open()
        wait_until(lambda: probers)[0].join(30)
        assert len(probers) == n_probes
        assert inlet.now().correction == correction
