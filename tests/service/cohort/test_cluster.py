import json
import shutil
import subprocess
import sys

from tests.conftest import require
from tests.harness import ROOT, ayenay

IN_OWN_NETWORK = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(cohort, tmp_path, monkeypatch):
    is_possible = shutil.which("unshare") and not subprocess.call([*IN_OWN_NETWORK, "true"])
    require(is_possible, "needs `unshare -rn` and `ip`, for a network of its own")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    script = [sys.executable, "-m", "tests.service.cohort.on_dask", cohort, tmp_path]
    subprocess.run([*IN_OWN_NETWORK, *script], cwd=ROOT, check=True)

    def local(*arguments):
        found = ayenay(*arguments, "--jobs", 1, "--json").stdout
        return json.loads(found.replace(str(cohort), cohort.name))

    assert json.loads((tmp_path / "bands.json").read_text()) == local("analyze", "bands", cohort)
    on_cluster = json.loads((tmp_path / "train.json").read_text())
    assert sum(bool(each["path"]) for each in on_cluster["people"]) == 3
    assert on_cluster == local("train", cohort, "-o", tmp_path / "models")
