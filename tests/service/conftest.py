import pytest

from tests.harness import Mosquitto


@pytest.fixture
def serve(start, mosquitto):
    """Starts the service on the test's Mosquitto, without the page.

    Most tests replay many times faster than real time, and must not depend on the machine keeping
    up. Those about lateness give their own --max-age.
    """
    usual = ("--broker", mosquitto.url, "--http", "off", "--max-age", 30)
    return lambda *arguments: start("serve", *usual, *arguments)


@pytest.fixture
def seen(mosquitto, subscribe):
    return subscribe(mosquitto.port)


@pytest.fixture
def spare(mosquitto_path, tmp_path):
    """A second broker, to fail over to."""
    (tmp_path / "spare").mkdir()
    broker = Mosquitto(mosquitto_path, tmp_path / "spare").start()
    yield broker
    broker.kill()
