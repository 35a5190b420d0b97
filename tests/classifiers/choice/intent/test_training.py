from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn.metrics import roc_auc_score

from acquisition.errors import UserError
from acquisition.files import read_recordings
from acquisition.simulator.person import PAPER_CHANNELS
from acquisition.simulator.session import SimulatorSettings, simulate
from acquisition.types import Marker
from classifiers.choice.ways.intent.evidence import stop_positions, stopping_rule
from classifiers.choice.ways.intent.training.dataset import build_dataset
from classifiers.choice.ways.intent.training.fit import fit_model
from classifiers.choice.ways.intent.training.plan import IntentOptions
from classifiers.choice.ways.intent.training.train import evaluate_intent, train_intent
from classifiers.core.chance import auc, wilson_interval
from classifiers.core.decoder import Setup
from classifiers.core.linear import calibrate
from classifiers.core.threshold import needed_log_odds
from tests.signals import marker_choices, payloads, responses, with_model

REAL = IntentOptions("T1", "T2", (0, 1), PAPER_CHANNELS)
FEW = ("C3", "C4", "Cz", "Fz")


def simulated(seconds, **settings):
    return simulate(SimulatorSettings(**{"rate": 256, **settings}), seconds)


def runs(data, subject):
    return [read_recordings(path)[0] for path in sorted(data.glob(f"choice/{subject}R*.edf"))]


def test_auc_equals_scikit_learn():
    rng = np.random.default_rng(0)
    scores, labels = rng.integers(0, 9, 50).astype(float), rng.random(50) < 0.4
    assert auc(scores, labels) == pytest.approx(roc_auc_score(labels, scores))


@pytest.mark.parametrize("right", [0, 17, 30])
def test_the_accuracys_interval_equals_scipy(right):
    expected = binomtest(right, 30).proportion_ci(method="wilson")
    assert wilson_interval(right, 30) == pytest.approx(expected, abs=1e-4)


def test_the_threshold_keeps_the_accepted_error_on_new_trials():
    rng, labels = np.random.default_rng(0), np.arange(20_000) % 2 == 0
    sign = np.where(labels, 1, -1)
    seen, unseen = (rng.normal(size=20_000) + 0.9 * sign for _ in range(2))
    slope, offset = calibrate(seen, labels)
    assert slope == pytest.approx(1.8, rel=0.1)
    for accepted in (0.02, 0.1):
        needed = needed_log_odds((slope * seen + offset) * sign, accepted)
        margins = (slope * unseen + offset) * sign
        assert np.mean(margins[np.abs(margins) >= needed] < 0) == pytest.approx(accepted, rel=0.2)


def test_few_trials_cannot_promise_a_low_error():
    assert needed_log_odds(np.full(30, 9.0), 0.01) == np.inf


def test_the_stopping_rule_distrusts_traces_that_swing():
    steady = np.tile(np.linspace(0, 6, 10), (60, 1))
    swinging = steady.copy()
    swinging[:20, 2] = -4
    assert stopping_rule(swinging, 0.1)[0] > 4 > stopping_rule(steady, 0.1)[0]
    assert (stop_positions(steady, stopping_rule(steady, 0.1)[0]) < 9).all()


def test_the_score_in_training_is_the_score_live(model, session):
    data = build_dataset([session], IntentOptions(), fewest=1)
    expected = 1 / (1 + np.exp(-model.choice(data.trials.features)))
    found = [choice.p_yes for choice in marker_choices(session, model)]
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_a_held_out_fold_leaves_no_trace_in_its_model():
    data = build_dataset([simulated(200, channels=FEW)], IntentOptions())
    train, test = data.splits(np.arange(len(data.labels)))[2]
    assert (np.diff(test) == 1).all()
    before = fit_model(data, train)
    data.labels[test] ^= True
    data.trials.features[test] *= 5
    data.trials.levels[test] *= 5
    data.reactions[test] += 0.3
    data.idle.windows.features[np.isin(data.idle.owners, test)] *= 5
    after = fit_model(data, train)
    for part in (
        lambda m: m.choice.weights,
        lambda m: m.activity.weights,
        lambda m: m.margins,
        lambda m: m.idle,
        lambda m: m.level_limits,
        lambda m: m.question.margins,
    ):
        np.testing.assert_array_equal(part(before), part(after))


def test_trials_that_share_signal_never_straddle_a_fold():
    markers = tuple(Marker(3 + i / 2, ("yes", "no")[i % 2]) for i in range(60))
    data = build_dataset([replace(simulated(40), markers=markers)], IntentOptions())
    for train, test in data.splits(np.arange(len(data.labels))):
        assert np.abs(data.times[train, None] - data.times[test]).min() >= 1


@pytest.mark.parametrize("seed", [11, 12, 13])
def test_no_effect_is_no_better_than_chance_and_never_answers(seed):
    recording = simulated(220, seed=seed, effect=0, channels=FEW)
    model, verdict = train_intent([recording], IntentOptions(accepted_error=0.5))
    assert not verdict.better_than_chance
    assert {(c.answer, c.reason) for c in marker_choices(recording, model)} <= {
        ("unsure", "model_at_chance"),
        ("unsure", "artifact"),
    }
    told = payloads(recording, "choice", Setup(models=(model,), trust_chance_models=True))
    assert {"yes", "no"} & {choice.answer for choice in told}


@pytest.mark.parametrize(
    ("channels", "window"),
    [
        (FEW, (-0.7, -0.3)),
        (("C3", "C4", *(f"E{i}" for i in range(62))), (-1, 0)),
    ],
)
def test_forty_trials_of_4_or_64_channels(channels, window):
    recording = simulated(195, effect=2, channels=channels)
    _, verdict = train_intent([recording], IntentOptions(window=window))
    assert verdict.trials <= 42
    assert verdict.better_than_chance
    assert set(list(verdict.channels)[:2]) == {"C3", "C4"}


def test_the_paper_pipeline_has_one_view():
    recording = simulated(120, effect=2, channels=FEW)
    _, verdict = train_intent([recording], IntentOptions(pipeline="paper"))
    assert list(verdict.views) == ["power"]
    assert verdict.better_than_chance


def test_eye_movement_is_suspected_only_where_there_is_some():
    recording = simulated(290, channels=("Fp1", "Fp2", "C3", "C4"))
    assert not train_intent([recording], IntentOptions())[1].warnings
    for marker in responses(recording):
        at = round(marker.time * 256)
        glance = 40 if marker.label == "yes" else -40
        recording.samples[at - 180 : at - 30, :2] += [glance, -glance]
    assert "eye movement" in " ".join(train_intent([recording], IntentOptions())[1].warnings)


def test_question_mode_needs_no_response_marker(model):
    recording = simulated(600, seed=5)
    truth = np.array([marker.label == "yes" for marker in responses(recording)])
    kept = tuple(marker for marker in recording.markers if marker.label not in ("yes", "no"))
    asked = payloads(replace(recording, markers=kept), "choice", with_model(model))[: len(truth)]
    assert {choice.trigger for choice in asked} == {"question"}

    def accuracy(choices):
        return np.mean(
            [
                c.p_yes is not None and (c.p_yes > 0.5) == t
                for c, t in zip(choices, truth, strict=True)
            ]
        )

    assert accuracy(asked) >= accuracy(marker_choices(recording, model)) - 0.05 > 0.75
    opened = np.array([marker.time for marker in kept if marker.label == "question"])
    waits = np.array([choice.t for choice in asked]) - opened[: len(asked)]
    assert np.mean(waits < model.question.span_s[1] - 0.25) > 1 / 3
    assert waits.max() == pytest.approx(model.question.span_s[1], abs=0.01)


def test_self_paced_keeps_its_budget_and_refractory_time():
    options = IntentOptions(false_per_minute=2)
    model, verdict = train_intent([simulated(400, effect=2, channels=FEW)], options)
    assert verdict.self_paced.hits > 0.5
    setup = with_model(model, triggers=("self-paced",))
    idle = simulated(300, paradigm="idle", seed=7, channels=FEW)
    assert len(payloads(idle, "choice", setup)) <= 2 * 5 * 1.5
    active = simulated(120, seed=8, effect=2, channels=FEW)
    found = payloads(replace(active, markers=()), "choice", setup)
    assert np.diff([choice.t for choice in found]).min() >= 1.5
    right = [
        any(0 < choice.t - m.time + 0.3 < 1 and choice.answer == m.label for choice in found)
        for m in responses(active)
    ]
    assert np.mean(right) > 0.5
    assert not payloads(replace(active, markers=()), "choice", with_model(model))


def test_another_day_and_rate(model):
    recording = simulated(300, seed=6, rate=160)
    gains = 2.5 * np.random.default_rng(0).uniform(0.7, 1.4, 8).astype(np.float32)
    drifted = replace(recording, samples=recording.samples * gains)
    same, other = evaluate_intent([recording], model), evaluate_intent([drifted], model)
    assert other.better_than_chance
    assert other.accuracy >= same.accuracy - 0.05 > 0.75
    assert other.answered >= same.answered - 0.1


def test_mistakes_list_what_there_is(session):
    with pytest.raises(UserError, match=r"'left'.*pause \(9\)"):
        train_intent([session], IntentOptions(yes="left"))
    with pytest.raises(UserError, match=r"O9.*Fp1, Fp2"):
        train_intent([session], IntentOptions(channels=("O9",)))
    with pytest.raises(UserError, match="at least 5 of each"):
        train_intent([session], IntentOptions())
    with pytest.raises(UserError, match=r"0\.4 to 5 s"):
        IntentOptions(window=(0, 0.1))


def test_real_recordings_beat_chance_and_shuffled_labels_do_not(data):
    recordings = runs(data, "S004")
    _, verdict = train_intent(recordings, REAL)
    assert (verdict.trials, verdict.folds) == (90, 6)
    assert verdict.auc >= 0.87
    assert verdict.answered_accuracy >= 0.88
    assert verdict.answered_while_idle <= 0.05
    [lenient] = [each for each in verdict.by_accepted_error if each.accepted_error == 0.2]
    assert lenient.answered >= 0.35
    assert lenient.accuracy >= 0.8
    assert lenient.while_idle <= 0.1
    rng, shuffled = np.random.default_rng(0), []
    for recording in recordings:
        labels = iter(rng.permutation([m.label for m in recording.markers if m.label != "T0"]))
        markers = [
            m if m.label == "T0" else Marker(m.time, next(labels)) for m in recording.markers
        ]
        shuffled.append(replace(recording, markers=tuple(markers)))
    assert not train_intent(shuffled, REAL)[1].better_than_chance
