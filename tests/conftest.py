import gc
import os
import shutil
import sqlite3
from contextlib import ExitStack, closing
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.loopback import confine_lsl

_whole_run = ExitStack()
os.environ["XDG_DATA_HOME"] = str(_whole_run.enter_context(confine_lsl()) / "data")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_unconfigure():
    _whole_run.close()


# `make test` runs these apart from the others, since they suffer if they are kept waiting.
_LIVE_FIXTURES = {"start", "sender", "subscribe", "mosquitto_path", "chromium_path", "xvfb_path"}
_LIVE_PLACES = {"lsl", "boards", "mqtt", "runtime", "web", "people", "workers", "forward"}
_LIVE_PLACES |= {
    f"test_{name}.py"
    for name in ("client", "demo", "deployment", "end_to_end", "flicker", "lamp", "release")
} | {"test_live_commands.py"}


def _is_live(path):
    return bool(_LIVE_PLACES & set(path.parts[-2:]))


def pytest_ignore_collect(collection_path, config):
    """Or each of the two runs would import the other's tests too."""
    wanted = {"live": True, "not live": False}.get(config.option.markexpr)
    is_tests = collection_path.match("test_*.py")
    return (is_tests and wanted is not None and _is_live(collection_path) != wanted) or None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if _is_live(item.path):
            item.add_marker("live")
        elif _LIVE_FIXTURES & set(item.fixturenames):
            raise pytest.UsageError(
                f"{item.nodeid} runs against the clock: add it to _LIVE_PLACES."
            )
    gc.freeze()  # Every later collection would walk all that was imported.
    gc.set_threshold(20_000)


def require(found, reason):
    """Skip on a newcomer's machine; fail in CI, where everything must be there."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return found


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("AYENAY_DATA", Path(__file__).parents[2] / "shared" / "data"))
    require((folder / "choice").is_dir(), "needs the real recordings: set AYENAY_DATA")
    return folder


@pytest.fixture(scope="session")
def mosquitto_path():
    search = os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/usr/local/sbin"])
    return require(shutil.which("mosquitto", path=search), "needs Mosquitto on PATH")


@pytest.fixture(scope="session")
def chromium_path():
    from tests.harness import find_chromium

    return require(find_chromium(), "needs Chromium on PATH")


@pytest.fixture(scope="session")
def xvfb_path():
    require(find_spec("pynput"), "needs the extra `keys`")
    return require(shutil.which("Xvfb"), "needs Xvfb on PATH")


@pytest.fixture
def mosquitto(mosquitto_path, tmp_path):
    from tests.harness import Mosquitto

    broker = Mosquitto(mosquitto_path, tmp_path).start()
    yield broker
    broker.kill()


@pytest.fixture
def start(tmp_path):
    """Starts `ayenay` with some arguments, and ends it with the test."""
    from tests.harness import AYENAY, Process

    gc.collect()  # pylsl closes an earlier test's outlets only when they are collected
    started = []
    with ExitStack() as stack:

        def start(*arguments, env=None, fork=True):
            log = tmp_path / f"ayenay-{len(started)}.log"
            started.append(stack.enter_context(Process([*AYENAY, *arguments], log, env, fork)))
            return started[-1]

        yield start
    for process in started:
        assert "Traceback" not in process.output


@pytest.fixture
def subscribe():
    from tests.harness import Subscriber

    with ExitStack() as stack:
        yield lambda *a, **k: stack.enter_context(closing(Subscriber(*a, **k))).ready()


@pytest.fixture
def sender():
    from tests.harness import Sender

    with ExitStack() as stack:
        yield lambda *a, **k: stack.enter_context(closing(Sender(*a, **k)))


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """Calls `make(path)` in only one of a run's workers, and gives each a copy of the file."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def made_once(name, make):
        with closing(sqlite3.connect(shared / f"{name}.lock", timeout=600)) as lock:
            lock.execute("BEGIN EXCLUSIVE")
            if not (shared / name).exists():
                make(shared / name)
        return Path(shutil.copy(shared / name, tmp_path_factory.mktemp("made")))

    return made_once


@pytest.fixture(scope="session")
def model_path(made_once):
    """A choice model of the simulated person."""
    from acquisition.simulator.session import SimulatorSettings, simulate
    from classifiers.choice.ways.intent.training.plan import IntentOptions
    from classifiers.choice.ways.intent.training.train import train_intent
    from classifiers.models.file import save_model

    def make(path):
        recording = simulate(SimulatorSettings(seed=1), 400)
        save_model(train_intent([recording], IntentOptions())[0], path)

    return made_once("simulated.ayenay", make)


@pytest.fixture(scope="session")
def model(model_path):
    from classifiers.models.file import load_model

    return load_model(model_path)


@pytest.fixture(scope="session")
def session():
    """Forty seconds of the simulated person, which the model has not seen."""
    from acquisition.simulator.session import SimulatorSettings, simulate

    return simulate(SimulatorSettings(seed=2), 40)
