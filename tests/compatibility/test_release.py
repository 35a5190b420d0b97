"""Nothing that a release offered may go. Each release adds a file to fixtures/releases."""

import json

import pytest

from service.cli.app import app
from tests.compatibility import offered
from tests.harness import ROOT

RELEASES = [json.loads(p.read_text()) for p in (ROOT / "tests/fixtures/releases").glob("*.json")]


def assert_kept(part, found):
    promised = {item for release in RELEASES for item in release.get(part, ())}
    assert promised
    assert sorted(promised - set(found)) == []


@pytest.mark.parametrize("part", ["flags", "payloads", "settings", "python"])
def test_declared_names_are_kept(part):
    assert_kept(part, getattr(offered, part)())


def test_json_fields_are_kept(tmp_path, capfd):
    def run(*arguments):
        app(list(map(str, arguments)), standalone_mode=False)
        return capfd.readouterr().out

    assert_kept("json_fields", offered.json_fields(tmp_path, run))


def test_routes_and_metrics_are_kept(tmp_path):
    assert_kept("served", offered.served(tmp_path))
