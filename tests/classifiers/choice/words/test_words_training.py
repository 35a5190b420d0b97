import json
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from acquisition.errors import UserError
from classifiers.choice.ways.words.epochs import span_s
from classifiers.choice.ways.words.training.dataset import build_dataset
from classifiers.choice.ways.words.training.options import WordsOptions
from classifiers.choice.ways.words.training.train import TRAINER, evaluate_words, train_words
from classifiers.choice.ways.words.training.verdict import rank_test
from classifiers.core.training import no_progress
from service.cli.app import app
from tests.signals import with_gap


def test_the_verdict_is_held_out_and_has_rounds(person, oddball, trained):
    model, verdict = trained
    assert verdict.better_than_chance
    assert model.answered == verdict.rounds.answered > 0.8
    assert verdict.rounds.answered_while_idle <= 0.02
    seen = evaluate_words([oddball], model)
    assert not seen.held_out
    assert seen.auc > verdict.auc
    unseen = evaluate_words([person("words-rounds", 90, seed=2, rate=500)], model)
    assert unseen.held_out
    assert unseen.auc == pytest.approx(verdict.auc, abs=0.12)


def test_no_response_is_at_chance_and_a_flat_channel_is_left_out(person):
    recording = person("oddball", 90, effect=0)
    recording = replace(recording, samples=recording.samples * np.float32([1, 0, 1, 1, 1]))
    model, verdict = train_words([recording], WordsOptions())
    assert not model.better_than_chance
    assert verdict.rounds.answered <= 0.02
    assert model.channels == ("Fp1", "Pz", "O1", "O2")
    assert any("Cz" in warning for warning in verdict.warnings)


def test_no_epoch_shares_samples_across_a_fold(oddball):
    data = build_dataset([oddball], WordsOptions())
    splits = list(data.splits())
    assert np.array_equal(np.concatenate([test for _, test in splits]), np.arange(len(data.times)))
    for train, test in splits:
        assert np.abs(data.times[train, None] - data.times[test]).min() > span_s((0, 0.8))


def test_each_of_three_files_is_a_fold(person):
    data = build_dataset([person("oddball", 35, seed) for seed in range(3)], WordsOptions())
    assert np.array_equal(data.folds, data.sources)


def test_the_rank_test_gives_the_auc_and_is_stricter_after_cross_validation():
    labels = np.arange(3000) % 6 == 0
    scores = np.random.default_rng(0).normal(size=3000) + 0.1 * labels
    plain, crossed = (rank_test(scores, labels, np.arange(3000) // 600, each) for each in (0, 1))
    assert plain.auc == pytest.approx(roc_auc_score(labels, scores), abs=1e-4)
    assert plain.auc_interval[0] < plain.auc < plain.auc_interval[1]
    assert crossed.p_value > plain.p_value


def test_missing_labels_and_too_few_words_are_explained(person):
    short = person("oddball", 15)
    with pytest.raises(UserError, match=r"labelled '2'.*target \(\d+\).*--target"):
        train_words([short], WordsOptions(target="2"))
    with pytest.raises(UserError, match="at least 15 of each"):
        train_words([short], WordsOptions())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--target 2", "does not take --target"),
        ("--way words --yes 2", "does not take --yes"),
        ("--way words --window=-1:0", "must end after the word"),
        ("--way words --target a --other A", "must differ"),
        ("--way flicker", "needs no training"),
    ],
)
def test_options_that_do_not_fit_are_refused(tmp_path, flags, message):
    with pytest.raises(UserError, match=message):
        app(["train", "x.csv", "-o", str(tmp_path / "m"), *flags.split()], standalone_mode=False)


def test_the_gel_recording_trains_from_the_command_line(data, tmp_path, capfd):
    flags = ["--way", "words", "--target", "2", "--other", "1", "--json"]
    file = str(data / "words/gel_raw.fif")
    app(["train", file, "-o", str(tmp_path / "m"), *flags], standalone_mode=False)
    verdict = json.loads(capfd.readouterr().out)
    assert (verdict["trials"], verdict["targets"]) == (768, 128)
    assert verdict["auc"] > 0.9
    assert verdict["rounds"]["answered"] >= 0.95
    assert verdict["rounds"]["answered_while_idle"] <= 0.02


def test_a_verdict_or_a_refusal_says_that_the_markers_may_be_misplaced(oddball):
    warning = "cap: stamped in Unix time."
    recording = replace(with_gap(oddball, 70, 1000), timing_warnings=(warning,))
    model, verdict = TRAINER.train([recording], WordsOptions(), no_progress)
    assert warning in verdict.cautions()
    assert warning in model.warnings
    with pytest.raises(UserError, match=f"^{warning}"):
        TRAINER.train([with_gap(recording, 3, 1000)], WordsOptions(), no_progress)
