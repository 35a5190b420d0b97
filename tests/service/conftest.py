import pytest


@pytest.fixture
def serve(start, mosquitto):
    """Starts the service on the test's Mosquitto, without the page."""
    return lambda *arguments: start("serve", "--broker", mosquitto.url, "--http", "off", *arguments)


@pytest.fixture
def seen(mosquitto, subscribe):
    return subscribe(mosquitto.port)
