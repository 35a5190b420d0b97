"""The page's calibration of rest against mental arithmetic."""

from dataclasses import replace

import pytest

from classifiers.models.file import load_model
from service.phrases import Refusal, phrase
from tests.classifiers.signals import with_nan
from tests.service.web.rig import performed, result_for
from tests.signals import noise

CHANNELS = ("C3", "Cz", "Pz", "O1")


@pytest.fixture(scope="module")
def run():
    return performed("arithmetic", 2, channels=CHANNELS)


def test_two_minutes_give_a_trained_state_without_the_broken_electrode(run, tmp_path):
    assert 120 < run.duration < 125
    result = result_for("arithmetic", [with_nan(run, 20, 100, [0])], tmp_path)
    model = load_model(tmp_path / result.model_name)
    assert result.succeeded and model.classifier.signature and model.channels == CHANNELS[1:]
    assert result.warnings == [phrase("electrodes_left_out", channels="C3")]


def test_a_failure_says_what_the_person_can_do(run, tmp_path):
    unchanging = replace(run, samples=noise(256, run.duration, 4).astype("f4"))
    result = result_for("arithmetic", [unchanging], tmp_path)
    assert not result.succeeded and result.sentences[0].name == "arithmetic_advice"
    assert not load_model(tmp_path / result.model_name).classifier.better_than_chance
    with pytest.raises(Refusal, check=lambda error: error.phrase.name == "too_little_signal"):
        result_for("arithmetic", [with_nan(run, 10, 120)], tmp_path)
