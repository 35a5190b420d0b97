from contextlib import ExitStack, closing

import pytest

from tests.service.mqtt.rig import Host, Wire


@pytest.fixture
def host():
    """Makes event loops, each standing for one process, on which links and brokers run."""
    with ExitStack() as stack:
        yield lambda: stack.enter_context(closing(Host()))


@pytest.fixture
def wire():
    with ExitStack() as stack:
        yield lambda *a, **k: stack.enter_context(closing(Wire(*a, **k)))
