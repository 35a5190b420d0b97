import csv
import json
import pickle
from dataclasses import replace

import mne
import msgspec
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import ayenay
from acquisition.files import read_recordings, write_recording
from classifiers.core.chance import auc
from classifiers.core.linear import held_out_scores
from classifiers.models.file import save_model
from classifiers.stability.model import StabilityModel
from tests.ayenay.conftest import FEW
from tests.classifiers.signals import simulated


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def as_text(table):
    return [{k: "" if v is None else str(v) for k, v in row.items()} for row in table]


def test_the_results_are_the_commands(files, trained, command, tmp_path):
    (model, verdict), path, table = trained, tmp_path / "m.ayenay", tmp_path / "trials.csv"
    assert command("train", files[0], "-o", path, "--trials", table, "--json") == verdict.to_dict()
    assert rows_of(table) == as_text(verdict.table)
    model.save(tmp_path / "same.ayenay")
    assert ayenay.load_model(tmp_path / "same.ayenay").id == ayenay.load_model(path).id == model.id

    later = ayenay.evaluate(files[1], model, accepted_error=0.2)
    flags = ("--model", path, "--accepted-error", 0.2)
    assert command("evaluate", files[1], *flags, "--trials", table, "--json") == later.to_dict()
    assert rows_of(table) == as_text(later.table)

    for only, types in (((), ()), (("--only", "choice,bands"), (ayenay.Choice, ayenay.Bands))):
        lines = map(json.loads, command("decode", files[1], *flags, *only).splitlines())
        decoded = ayenay.decode(files[1], model, only=types, accepted_error=0.2)
        assert [line["payload"] for line in lines] == json.loads(msgspec.json.encode(decoded))
    assert {type(each) for each in decoded} == set(types)


def test_the_table_adds_up_to_the_verdict(trained):
    _, verdict = pickle.loads(pickle.dumps(trained))  # as from a joblib worker
    scored = [row for row in verdict.table if row["score"] is not None]
    answered = [row for row in verdict.table if row["answer"] != "unsure"]
    assert len(verdict.table) - len(scored) == sum(verdict.dropped.values()) > 0
    assert len(answered) / len(verdict.table) == pytest.approx(verdict.answered, abs=1e-4)
    right = np.mean([(row["score"] > 0) == (row["label"] == "yes") for row in scored])
    assert right == pytest.approx(verdict.accuracy, abs=1e-4)
    assert all((row["answer"] == "unsure") == bool(row["reason"]) for row in verdict.table)
    assert [row["time"] for row in verdict.table] == sorted(row["time"] for row in verdict.table)


def test_the_table_of_an_evaluation_is_what_is_published(files, trained):
    table = ayenay.evaluate(files[1], trained[0]).table
    live = ayenay.decode(files[1], trained[0], only=ayenay.Choice, triggers=["marker"])
    assert [(row["answer"], row["reason"]) for row in table] == [(c.answer, c.reason) for c in live]
    assert [1 / (1 + np.exp(-row["score"])) for row in table] == pytest.approx(
        [each.p_yes for each in live], abs=1e-4
    )


def test_the_arrays_are_those_of_the_training(files, trained):
    trials, verdict = ayenay.trials(files[0], band="rhythm"), trained[1]
    scored = [row for row in verdict.table if row["score"] is not None]
    assert trials.times.tolist() == [row["time"] for row in scored]
    assert trials.folds.tolist() == [row["fold"] for row in scored]
    assert trials.epochs.shape == (verdict.trials, 2, 256)
    assert len(set(trials.feature_names)) == trials.features.shape[1]
    views = list(trained[0]._model.layout.views.values())
    labels = trials.labels[:, None] == 1
    scores = held_out_scores(trials.features, labels, views, trials.splits)
    assert auc(scores, labels)[0] == pytest.approx(verdict.auc, abs=1e-4)
    # A name says what its column is: it follows the same measure on that channel's epochs.
    power = np.log(ayenay.stft_power(trials.epochs, rate=trials.rate)[:, 1, 2, 11:].mean(axis=1))
    likeness = [np.corrcoef(power, column)[0, 1] for column in trials.features.T]
    assert trials.feature_names[np.argmax(likeness)] == "stft C4 16-24Hz 2/2"


def test_runs_through_mne_give_the_trials_of_the_files(data):
    runs = [data / f"choice/S002R{run:02}.edf" for run in (4, 8, 12)]
    options = {"yes": "T1", "no": "T2", "window": (0.5, 1.5), "channels": ["C3", "C4"]}
    raws = [mne.io.read_raw_edf(run, verbose="error") for run in runs]
    assert ayenay.read(raws[0])._parts[0].fingerprint == read_recordings(runs[0])[0].fingerprint
    direct, joined = (ayenay.trials(each, **options) for each in (runs, mne.concatenate_raws(raws)))
    np.testing.assert_allclose(joined.features, direct.features, atol=1e-9)
    assert joined.folds.tolist() == direct.folds.tolist() == [0] * 15 + [1] * 15 + [2] * 15


@pytest.mark.parametrize(
    ("paradigm", "seconds", "name", "value", "labels"),
    [
        ("oddball", 50, "way", "words", {"target", "other"}),
        ("emotion", 250, "decoder", "emotion", {"pleasant", "unpleasant"}),
        ("stability", 130, "decoder", "stability", set()),
    ],
)
def test_every_kind_of_model(command, tmp_path, paradigm, seconds, name, value, labels):
    path = tmp_path / "made.xdf"
    write_recording(path, simulated(paradigm, seconds, ("T7", "T8", "Pz", "O1")))
    model, verdict = ayenay.train(path, **{name: value})
    printed = command("train", path, "-o", tmp_path / "m", f"--{name}", value, "--json")
    assert (model.kind, verdict.to_dict()) == (value, printed)
    assert {row["label"] for row in verdict.table} == labels
    if labels:
        for each in (verdict, ayenay.evaluate(path, model)):
            assert sum(row["score"] is not None for row in each.table) == each.trials
    if value == "words":
        trials = ayenay.trials(path, way="words")
        assert (len(trials.epochs), trials.labels.sum()) == (verdict.trials, verdict.targets)
        column = trials.feature_names.index("Pz 0.300s")
        np.testing.assert_array_equal(trials.features[:, column], trials.epochs[:, 2, 12])


def test_flicker_is_judged_without_a_model(command, tmp_path):
    write_recording(path := tmp_path / "made.xdf", simulated("flicker-rounds", 70, ("O1", "Oz")))
    verdict = ayenay.evaluate(path, way="flicker", hz=(15, 12))
    flags = ("--way", "flicker", "--hz", "15,12", "--trials", tmp_path / "trials.csv", "--json")
    assert command("evaluate", path, *flags) == verdict.to_dict()
    assert rows_of(tmp_path / "trials.csv") == as_text(verdict.table)
    scored = [row for row in verdict.table if not row["reason"]]
    right = [(row["score"] > 0) == (row["label"] == "15 Hz") for row in scored]
    assert (len(right), np.mean(right)) == (verdict.trials, pytest.approx(verdict.accuracy, 1e-3))


def test_a_failed_check_silences_the_model(files, trained, tmp_path):
    assert ayenay.check(files[1], trained[0])[1].passed
    (recording,), swap = read_recordings(files[1]), {"yes": "no", "no": "yes"}
    markers = tuple(replace(m, label=swap.get(m.label, m.label)) for m in recording.markers)
    write_recording(tmp_path / "swapped.xdf", replace(recording, markers=markers))
    model, verdict = ayenay.check(tmp_path / "swapped.xdf", trained[0])
    model.save(tmp_path / "m.ayenay")
    choices = ayenay.decode(files[1], tmp_path / "m.ayenay", only=ayenay.Choice)
    assert (verdict.cause, {each.answer for each in choices}) == ("reversed", {"unsure"})


def test_a_verdict_shows_as_text_and_keeps_names_as_text(files, trained, tmp_path):
    assert str(trained[1]).startswith("Better than chance.")
    (tmp_path / "<img>.xdf").write_bytes(files[0].read_bytes())
    html = ayenay.evaluate(tmp_path / "<img>.xdf", trained[0])._repr_html_()
    assert "&lt;img&gt;.xdf" in html
    assert "<img>" not in html


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"window": "-1:0"}, "window takes"),
        ({"window": (0, float("nan"))}, "window"),
        ({"mains": 55}, "mains takes"),
        ({"pipeline": "other"}, "pipeline takes"),
        ({"way": "flicker"}, "flicker"),
        ({"way": "words", "yes": "a"}, "does not take yes"),
        ({"yes": "absent"}, "No marker"),
        ({"channels": [*FEW, "Oz"]}, "Oz"),
    ],
)
def test_bad_options_are_named(files, options, cause):
    with pytest.raises(ayenay.UserError, match=cause):
        ayenay.train(files[1], **options)


def test_bad_settings_and_destinations_are_named(files, trained, command):
    with pytest.raises(ayenay.UserError, match="Did you mean 'accepted_error'"):
        ayenay.decode(files[1], acepted_error=0.2)
    with pytest.raises(ayenay.UserError, match="choice, selection"):
        command("decode", files[1], "--only", "answers")
    with pytest.raises(ayenay.UserError, match="is not a model"):
        trained[0].save(files[1])
    with pytest.raises(ayenay.UserError, match="is not a table of trials"):
        command("train", files[0], "-o", files[0].with_name("m"), "--trials", files[1])


def test_training_uses_one_blas_thread_and_puts_the_others_back(files, monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def reading(*_):
        raise ayenay.UserError(str(threads()))

    monkeypatch.setattr("ayenay._training.recordings_of", reading)
    with threadpool_limits(2, user_api="blas"):
        with pytest.raises(ayenay.UserError, match=r"^\{1\}$"):
            ayenay.train(files[0])
        assert threads() == {2}


def test_check_takes_flicker_with_its_rates_and_no_model_of_a_state(tmp_path, command):
    write_recording(path := tmp_path / "asked.xdf", simulated("flicker-rounds", 40, ("O1", "O2")))
    assert command("check", path, "--way", "flicker", "--hz", "15,12", "--json")["passed"]
    with pytest.raises(ayenay.UserError, match="--hz 15,20"):
        command("check", path, "--way", "flicker")
    state = StabilityModel(channels=("O1",), threshold=2.0, eyes_open=1.0, eyes_closed=4.0)
    save_model(state, tmp_path / "state.ayenay")
    with pytest.raises(ayenay.UserError, match=r"model of stability.*`ayenay evaluate`"):
        command("check", path, "--model", tmp_path / "state.ayenay")
