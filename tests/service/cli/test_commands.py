import json
import subprocess
import sys
from dataclasses import replace

import jsonschema_rs
import pytest

from acquisition.files import write_recording
from service.mqtt import contract
from tests.harness import ROOT, ayenay, decoded


def test_simulate_inspect_train_evaluate_decode(tmp_path):
    files, model = [tmp_path / f"run{seed}.xdf" for seed in range(4)], tmp_path / "me.ayenay"
    short = ("--seconds", 80, "--rate", 256, "--effect", 2, "--channels", "Fp1,Fp2,C3,C4")
    for seed, path in enumerate(files):
        ayenay("simulate", *short, "--seed", seed, "-o", path)
    described = json.loads(ayenay("inspect", files[0], "--json").stdout)
    assert (described["rate"], described["samples"]) == (256, 80 * 256)
    assert described["channels"][:2] == ["Fp1", "Fp2"]
    verdict = json.loads(ayenay("train", *files[:3], "-o", model, "--json").stdout)
    assert (verdict["folds"], verdict["better_than_chance"]) == (3, True)
    assert verdict["auc_interval"][0] <= verdict["auc"] <= verdict["auc_interval"][1]
    other = json.loads(ayenay("evaluate", files[3], "--model", model, "--json").stdout)
    choices = decoded(files[3], "--model", model, "--triggers", "marker")["choice"]
    assert len(choices) == other["trials"]
    assert {choice["model"] for choice in choices} == {verdict["model"]}
    answered = sum(choice["answer"] != "unsure" for choice in choices) / len(choices)
    assert answered == pytest.approx(other["answered"], abs=1e-4)
    assert "had not seen" in ayenay("evaluate", files[3], "--model", model).stdout
    assert "trained on run0.xdf" in ayenay("evaluate", files[0], "--model", model).stdout
    twice = ayenay("train", *files[:3], files[0], "-o", model, "--json")
    assert json.loads(twice.stdout)["trials"] == verdict["trials"]
    assert "same samples" in twice.stderr


@pytest.mark.parametrize(("decoder", "seconds"), [("emotion", 720), ("stability", 120)])
def test_training_the_other_decoders(tmp_path, decoder, seconds):
    recording, model = tmp_path / "run.xdf", tmp_path / "me.ayenay"
    simulate = ("simulate", "--paradigm", decoder, "--rate", 128, "--channels", "T7,T8,O1")
    ayenay(*simulate, "--seconds", seconds, "-o", recording)
    ayenay("train", recording, "--decoder", decoder, "-o", model)
    short = tmp_path / "short.xdf"
    ayenay(*simulate, "--seconds", 60, "-o", short)
    without, trained = decoded(short), decoded(short, "--model", model)
    key = {"emotion": "label", "stability": "threshold"}[decoder]
    assert trained[decoder][50][key] != without[decoder][50][key]


def test_decode_says_so_if_a_model_was_asked_nothing(tmp_path, session, model_path):
    asked, unasked = tmp_path / "asked.xdf", tmp_path / "unasked.xdf"
    write_recording(asked, session)
    write_recording(unasked, replace(session, markers=()))
    hint = "`ayenay evaluate`"
    assert hint in ayenay("decode", unasked, "--model", model_path).stderr
    assert hint not in ayenay("decode", asked, "--model", model_path).stderr
    assert hint not in ayenay("decode", unasked).stderr


def test_labels_from_bids_events(tmp_path):
    from acquisition.simulator.session import SimulatorSettings, simulate
    from tests.signals import recording_of, responses

    recording = simulate(SimulatorSettings(rate=256, effect=2, channels=("C3", "C4")), 200)
    asked = [marker.time for marker in recording.markers if marker.label == "question"]
    rows = [
        f"{q}\t0\t{r.label}\t{r.time - q}"
        for q, r in zip(asked, responses(recording), strict=False)
    ]
    (tmp_path / "sub-1_events.tsv").write_text(
        "\n".join(["onset\tduration\ttrial_type\tresponse_time", *rows])
    )
    write_recording(
        tmp_path / "sub-1_eeg.xdf", recording_of(recording.samples, 256, recording.channels)
    )
    train = ("train", tmp_path / "sub-1_eeg.xdf", "-o", tmp_path / "m", "--json")
    assert json.loads(ayenay(*train).stdout)["auc"] > 0.9
    assert json.loads(ayenay(*train, "--lock", "cue", "--window=-1:0").stdout)["auc"] < 0.75


def test_mistakes_exit_2_and_list_what_there_is(tmp_path, session, model_path):
    path = tmp_path / "here.xdf"
    write_recording(path, session)
    for arguments, listed in [
        (("decode", tmp_path / "gone.xdf"), "here.xdf"),
        (("decode", path, "--channels", "O1"), "Fp1, Fp2"),
        (("decode", path, "--model", model_path.with_name("gone")), model_path.name),
        (("decode", path, "--model", model_path, "--self-paced"), "train --self-paced"),
        (("train", path, "-o", tmp_path / "m", "--yes", "left"), "question"),
        (("train", path, "-o", tmp_path / "m", "--window", "soon"), "START:END"),
        (("train", path, "-o", path), "not a model"),
        (("replay", path, "--stream", "gone"), "EEG"),
        (("decode", path, "--triggers", "often"), "self-paced"),
        (("simulate", "--seconds", "nan"), "--seconds"),
        (("schema", "gone"), "stability"),
    ]:
        done = ayenay(*arguments, expect=2)
        assert listed in done.stderr
        assert not done.stdout


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("minimal.xdf", "10 Hz"),
        ("empty_streams.xdf", "no EEG"),
        ("mind-monitor-1hz.csv", "Constant"),
    ],
)
def test_the_others_are_refused_with_the_cause(data, name, cause):
    assert cause in ayenay("decode", data / "formats" / name, expect=2).stderr


def test_a_closed_pipe_is_no_error(tmp_path, session):
    write_recording(tmp_path / "a.xdf", session)
    command = f"'{sys.executable}' -m service decode '{tmp_path}/a.xdf' | head -1"
    done = subprocess.run(command, shell=True, cwd=ROOT, capture_output=True, text=True)
    assert (done.stdout.count("\n"), done.stderr) == (1, "")


def test_the_published_schemas_are_current_and_strict():
    folder = ROOT / "docs" / "schemas"
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == contract.documents()
    for kind in contract.payload_types():
        jsonschema_rs.meta.validate(contract.json_schema(kind))
    with pytest.raises(jsonschema_rs.ValidationError):
        jsonschema_rs.validate(contract.json_schema("choice"), {"t": 1, "trigger": "marker"})
