from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np
import pytest

from acquisition.errors import UserError
from classifiers.core.decoder import Setup
from classifiers.emotion.decoder import EmotionDecoder
from classifiers.emotion.training import (
    BLOCKS_TO_TRAIN,
    EmotionOptions,
    evaluate_emotion,
    train_emotion,
)
from classifiers.models.file import load_model, save_model
from tests.classifiers import signals
from tests.classifiers.signals import gaussian, simulated
from tests.signals import with_gap

TEMPORAL = ("T7", "T8")
ROUND_S = 120  # rest, pleasant, rest, unpleasant


def decode(recording, chunk=None, **setup):
    return signals.decode(EmotionDecoder, recording, Setup(**setup), chunk)


def unseen():
    return simulated("emotion", ROUND_S, ("T8", "Cz", "T7"), seed=1, rate=200.0)


def labels_by_block(model, **setup):
    payloads = decode(unseen(), models=(model,), **setup)
    return [payload.label for payload in payloads[39:60]], [p.label for p in payloads[99:120]]


@pytest.fixture(scope="module")
def trained():
    return train_emotion(
        [simulated("emotion", BLOCKS_TO_TRAIN * ROUND_S, TEMPORAL)], EmotionOptions()
    )


def test_about_five_percent_of_cells_pass_on_gaussian_noise():
    payloads = decode(gaussian(300, TEMPORAL))[9::10]
    shares = [each.significant_share for p in payloads for each in p.channels.values()]
    assert np.mean(shares) == pytest.approx(0.05, abs=0.01)


def test_measures_follow_the_coupled_pairs_and_there_is_no_label_without_a_model():
    payloads = decode(unseen())
    pleasant, unpleasant = payloads[55], payloads[115]
    assert pleasant.near > unpleasant.near
    assert unpleasant.far > pleasant.far
    low, high = unpleasant.channels["T7"].strongest_hz
    assert min(abs(low - a) + abs(high - b) for a, b in ((4, 25), (6, 31))) <= 2
    assert {payload.label for payload in payloads} == {None}
    assert [payload.reason for payload in payloads[:10]] == ["warming_up"] * 9 + [None]


@pytest.mark.parametrize("rate", [100.0, 499.7])
def test_chunking_changes_nothing(rate):
    recording = gaussian(13, ("only",), rate)
    whole = decode(recording)
    assert whole[-1].near > 0
    assert decode(recording, chunk=11) == whole


def test_a_general_selection_of_any_length_is_searched():
    recording = gaussian(1, ("T7", "T8", "C4", "Fz", "C3"))
    assert list(decode(recording, channels=("C4", "Fz", "C3"))[0].channels) == ["C3", "C4"]
    assert list(decode(recording, channels=("Fz",))[0].channels) == ["Fz"]


def test_a_broken_channel_is_null_and_the_label_waits_for_it(trained):
    payloads = decode(signals.with_nan(unseen(), 42, 43, 0), models=(trained[0],))
    during, after = payloads[48], payloads[58]
    assert during.channels["T8"] is None
    assert during.near == during.channels["T7"].near
    assert (during.label, during.reason, during.p_pleasant) == ("unsure", "bad_channel", None)
    assert after.label == "pleasant"


def test_a_gap_empties_the_window():
    payloads = decode(with_gap(gaussian(30, TEMPORAL), 12.5, 13.5))
    assert {(payload.near, payload.reason) for payload in payloads[12:21]} == {(None, "gap")}
    assert payloads[-1].near > 0


def test_five_blocks_of_each_reach_significance(trained):
    _, verdict = trained
    assert (verdict.blocks, verdict.trials, verdict.better_than_chance) == (10, 30, True)
    assert verdict.auc > 0.9


def test_four_blocks_of_each_cannot_and_the_verdict_says_so():
    _, verdict = train_emotion([simulated("emotion", 4 * ROUND_S, TEMPORAL)], EmotionOptions())
    assert verdict.auc > 0.9
    assert not verdict.better_than_chance
    assert any("at least 5 of each" in warning for warning in verdict.warnings)


def test_a_saved_model_labels_another_session_at_another_rate(trained, tmp_path):
    saved = save_model(trained[0], tmp_path / "mine.ayenay")
    model = load_model(tmp_path / "mine.ayenay")
    pleasant, unpleasant = labels_by_block(model)
    assert pleasant.count("pleasant") >= 18
    assert unpleasant.count("unpleasant") >= 18
    assert decode(unseen(), models=(model,))[0].model == saved.id
    verdict = evaluate_emotion([unseen()] * 4, model)
    assert (verdict.blocks, verdict.auc, verdict.better_than_chance) == (8, 1, True)


def test_a_model_in_the_first_format_still_works():
    model = load_model(Path(__file__).parents[2] / "fixtures" / "emotion-v1.ayenay")
    pleasant, unpleasant = labels_by_block(model)
    assert pleasant.count("pleasant") >= 18
    assert unpleasant.count("unpleasant") >= 18


def test_noise_is_no_better_than_chance():
    markers = [(20.0 * i, ("pleasant", "unpleasant")[i % 2]) for i in range(12)]
    model, verdict = train_emotion([gaussian(240, TEMPORAL, markers=markers)], EmotionOptions())
    assert not verdict.better_than_chance
    last = decode(gaussian(11, TEMPORAL), models=(model,))[-1]
    assert (last.label, last.reason) == ("unsure", "chance_model")


def test_a_chance_model_labels_only_when_trusted(trained):
    model = msgspec.structs.replace(trained[0], better_than_chance=False)
    assert set(labels_by_block(model)[0]) == {"unsure"}
    assert "pleasant" in labels_by_block(model, trust_chance_models=True)[0]


def test_training_errors_say_what_there_is():
    with pytest.raises(UserError, match="The labels are: pleasant, rest, unpleasant"):
        train_emotion([unseen()], EmotionOptions(pleasant="joy"))
    with pytest.raises(UserError, match="The channels are: T8, Cz, T7"):
        train_emotion([unseen()], EmotionOptions(channels=("O1",)))
    with pytest.raises(UserError, match="at least 5 of each"):
        train_emotion([unseen()], EmotionOptions())


def test_labels_in_one_run_each_bring_a_warning(trained):
    recording = gaussian(60, TEMPORAL, markers=[(0, "pleasant"), (30, "unpleasant")])
    verdict = evaluate_emotion([replace(recording, name="ordered")], trained[0])
    assert any("drift" in warning for warning in verdict.warnings)


def test_a_model_of_the_wrong_shape_is_refused(trained):
    with pytest.raises(ValueError, match="weights has shape"):
        type(trained[0])(**{**msgspec.structs.asdict(trained[0]), "channels": ("T7",)})
