import os
import shutil
import subprocess
import sys
import zipfile

import pytest

import ayenay
from tests.harness import ROOT


def python(folder, *arguments, path=(ROOT,)):
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path))}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=200)


def test_the_import_loads_nothing_heavy(tmp_path):
    loaded = python(tmp_path, "-c", "import ayenay, sys; print(*sys.modules)").stdout.split()
    assert "ayenay" in loaded
    assert not {"numpy", "scipy", "sklearn", "mne", "typer", "pylsl"} & set(loaded)


def test_every_public_name_is_there_and_documented():
    manual = (ROOT / "docs/python.md").read_text()
    assert dir(ayenay) == sorted(ayenay.__all__)
    for name in ayenay.__all__:
        assert getattr(ayenay, name).__name__ == name
        assert f"`{name}" in manual or f"ayenay.{name}" in manual
    with pytest.raises(AttributeError):
        ayenay.absent  # noqa: B018


def test_a_wheel_builds_without_a_compiler_and_holds_every_file(tmp_path, monkeypatch):
    built = shutil.ignore_patterns("__pycache__", "*.so", "*.pyd")
    for name in ("ayenay", "acquisition", "classifiers", "service"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=built)
    wanted = {each.relative_to(tmp_path).as_posix() for each in tmp_path.rglob("*.*")}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    monkeypatch.setenv("CC", "false")
    done = python(tmp_path, "-c", "import setuptools.build_meta as b; b.build_wheel('.')")
    assert done.returncode == 0, done.stderr
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as archive:
        assert {name for name in archive.namelist() if "dist-info" not in name} == wanted


@pytest.mark.parametrize("own", ["service.py", "classifiers.py", "acquisition/__init__.py"])
def test_a_file_that_hides_a_package_is_named_and_not_run(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("raise SystemExit('it ran')")
    (tmp_path / "script.py").write_text("import ayenay")
    culprit = tmp_path / own.removesuffix("/__init__.py")
    for folder, *how in [(ROOT, tmp_path / "script.py"), (tmp_path, "-m", "script")]:
        last = python(folder, *how).stderr.splitlines()[-1]
        assert last.startswith(f"ImportError: {culprit} hides")
        assert "Rename it" in last


def test_a_folder_of_data_hides_nothing(tmp_path):
    (tmp_path / "acquisition").mkdir()
    assert python(tmp_path, "-c", "import ayenay").returncode == 0


def test_the_command_and_its_children_go_past_such_files(tmp_path):
    for name in ("service", "classifiers", "acquisition"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('it ran')")
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("minute_1,minute_2,minute_3,minute_4\n1,2,3,4\n")
    analysis = ("analyze", "stability", "a.csv", "b.csv", "--jobs", 2, "--json")
    done = python(tmp_path, "-m", "ayenay", *analysis)
    assert (done.returncode, done.stdout.count('"minutes_to_stable": 4')) == (0, 2), done.stderr

    # As the installed command starts, and as it starts the process that trains.
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/ayenay").write_text(
        "import subprocess, sys\nfrom ayenay.__main__ import main\n"
        "child = [sys.executable, '-P', '-c', 'import service.calibration, acquisition']\n"
        "subprocess.run(child, check=True)\nmain()"
    )
    done = python(tmp_path, "bin/ayenay", "--help", path=(tmp_path, ROOT))
    assert (done.returncode, "convert" in done.stdout) == (0, True), done.stderr


def test_the_example_compares_two_pipelines(tmp_path, data):
    example = ROOT / "examples/compare_with_pyriemann.py"
    assert len(example.read_text().splitlines()) < 30
    runs = [data / f"choice/S002R{run:02}.edf" for run in (4, 8, 12)]
    done = python(tmp_path, example, *runs)
    assert done.stdout.startswith("Better than chance."), done.stderr
    _, _, ours, _, theirs = done.stdout.splitlines()[-1].replace(",", "").split()
    assert min(float(ours), float(theirs)) > 0.7
