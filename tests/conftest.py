import gc
import os
import shutil
from contextlib import ExitStack, closing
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


_LIVE_FIXTURES = {"start", "sender", "subscribe", "mosquitto_path", "chromium_path"}
_LIVE_PLACES = {"lsl", "boards", "mqtt", "runtime", "web", "people", "workers"}
_LIVE_PLACES |= {"test_client.py", "test_demo.py", "test_end_to_end.py", "test_release.py"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if _LIVE_FIXTURES & set(item.fixturenames) or _LIVE_PLACES & set(item.path.parts[-2:]):
            item.add_marker("live")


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
    found = map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])
    return require(next(filter(None, found), None), "needs Chromium on PATH")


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

        def start(*arguments, env=None):
            log = tmp_path / f"ayenay-{len(started)}.log"
            started.append(stack.enter_context(Process([*AYENAY, *arguments], log, env)))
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
def model_path(tmp_path_factory):
    """A choice model of the simulated person."""
    from acquisition.simulator.session import SimulatorSettings, simulate
    from classifiers.choice.intent.training.plan import TrainingOptions
    from classifiers.choice.intent.training.train import train_choice
    from classifiers.models.file import save_model

    # The workers of one run share a folder, so that one that comes later need not train again.
    own = tmp_path_factory.getbasetemp()
    path = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "simulated.ayenay"
    if not path.exists():
        model, _ = train_choice([simulate(SimulatorSettings(seed=1), 400)], TrainingOptions())
        save_model(model, path)
    return Path(shutil.copy(path, tmp_path_factory.mktemp("model")))


@pytest.fixture(scope="session")
def model(model_path):
    from classifiers.models.file import load_model

    return load_model(model_path)


@pytest.fixture(scope="session")
def session():
    """Forty seconds of the simulated person, which the model has not seen."""
    from acquisition.simulator.session import SimulatorSettings, simulate

    return simulate(SimulatorSettings(seed=2), 40)
