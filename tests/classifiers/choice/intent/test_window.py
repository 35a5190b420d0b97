"""The window and the electrodes, where the user leaves them to training."""

from dataclasses import replace

import numpy as np
import pytest

from acquisition.simulator.session import SimulatorSettings, simulate
from acquisition.types import Marker
from classifiers.choice.ways.intent.reader import layout_for
from classifiers.choice.ways.intent.training.dataset import build_dataset
from classifiers.choice.ways.intent.training.plan import IntentOptions
from classifiers.choice.ways.intent.training.train import permutation_test, train_intent
from classifiers.choice.ways.intent.training.window import (
    CUE_WINDOW,
    build_with_picked_window,
    may_be_cued,
)
from classifiers.core.training import no_progress
from tests.signals import marker_choices


@pytest.fixture(scope="module")
def recording():
    return simulate(SimulatorSettings(rate=256, effect=2, channels=("Fp1", "Fz", "C3", "C4")), 220)


def without_questions(recording, earlier_s=0.0):
    markers = [
        Marker(m.time - earlier_s * (m.label in ("yes", "no")), m.label)
        for m in recording.markers
        if m.label != "question"
    ]
    return replace(recording, markers=tuple(sorted(markers, key=lambda marker: marker.time)))


def test_cues_get_the_window_after_them_and_pay_for_the_second_try(recording):
    cued = without_questions(recording, earlier_s=1.3)
    model, verdict = train_intent([cued], IntentOptions())
    assert model.window == verdict.window == CUE_WINDOW
    assert verdict.better_than_chance
    named = permutation_test(build_dataset([cued], IntentOptions(window=CUE_WINDOW)))
    assert (verdict.auc, verdict.p_value) == (named.auc, 2 * named.p_value)
    assert sum(view.weight for name, view in verdict.views.items() if "motor" in name) > 0.5
    truth = [m.label == "yes" for m in cued.markers if m.label in ("yes", "no")]
    live = [(choice.p_yes or 0.5) > 0.5 for choice in marker_choices(cued, model)]
    assert np.mean(np.equal(live, truth)) > 0.8


def test_responses_keep_the_papers_window_though_more_follows_them(recording):
    unasked = replace(without_questions(recording), samples=recording.samples.copy())
    for marker in unasked.markers:
        if marker.label == "yes":
            unasked.samples[round(marker.time * 256) + 64 :][:128, 0] += 40
    data = build_with_picked_window([unasked], IntentOptions(), no_progress)
    assert data.options.window == (-1, 0)
    assert list(data.choice_views) == ["power", "covariance", "slow"]


def test_the_window_is_picked_only_if_nothing_else_settles_it(recording):
    unasked = [without_questions(recording)]
    assert may_be_cued(unasked, IntentOptions())
    assert not may_be_cued([recording], IntentOptions())
    for settled in ({"window": (-1, 0)}, {"pipeline": "paper"}, {"no": "idle"}):
        assert not may_be_cued(unasked, IntentOptions(**settled))


def test_motor_views_hold_the_motor_electrodes_and_no_others():
    channels, layout = ("Fp1", "C3", "CP4", "Oz"), layout_for(4, CUE_WINDOW, "default")
    names = np.array(layout.names(channels))
    motor = names[np.concatenate(list(layout.motor_views(channels).values()))]
    assert list(motor) == [name for name in names if "Fp1" not in name and "Oz" not in name]
    assert not layout.motor_views(("TP9", "AF7", "AF8", "TP10"))
