import pytest

from service.people.register import Register


@pytest.fixture
def register(tmp_path):
    return Register(tmp_path / "data")
