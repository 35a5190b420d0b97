import json

import msgspec

from service.calibration.store import Store
from tests.harness import ROOT


def test_a_run_of_the_first_format_still_opens_whole(tmp_path):
    content = (ROOT / "tests" / "fixtures" / "run-v1.json").read_text()
    folder = tmp_path / "default" / "20260314-101500-key"
    folder.mkdir(parents=True)
    (folder / "run.json").write_text(content)
    (run,) = Store(tmp_path, "default").runs()
    assert msgspec.to_builtins(run).items() >= json.loads(content).items()
