"""The simulated person takes each calibration. That proves plumbing, never accuracy."""

from dataclasses import replace

import pytest

from acquisition.errors import UserError
from acquisition.files import write_recording
from acquisition.simulator.session import Simulation, SimulatorSettings
from acquisition.types import Question, SourceOptions
from classifiers.attention.decoder import AttentionSettings
from classifiers.choice.payload import Choice
from classifiers.core.decoder import Setup
from classifiers.models.file import load_model
from service.calibration.job import Job
from service.calibration.outcomes import outcome_of
from service.calibration.simulated import answer_question
from service.calibration.store import data_folder
from service.calibration.tasks import CUE_DELAY_S, IMAGINED_WINDOW, cue_timing
from service.engine import Engine
from service.messages import Envelope
from tests.service.web.rig import performed

MOTOR = ("C3", "C4", "Cz")


@pytest.fixture
def train(tmp_path):
    def train(task, *recordings):
        paths = [tmp_path / f"{number}.xdf" for number in range(len(recordings))]
        for recording, path in zip(recordings, paths, strict=True):
            write_recording(path, recording)
        model = tmp_path / "model.ayenay"
        job = Job(
            task=task,
            recordings=list(map(str, paths)),
            model_path=str(model),
            source=SourceOptions(),
            mains="both",
            channels=(),
            attention=AttentionSettings(),
            keep_self_paced=False,
        )
        return outcome_of(job, lambda _: None), load_model(model) if model.exists() else None

    return train


def test_an_imagined_run_gives_a_model_that_is_asked_with_the_same_cue(train):
    outcome, model = train("imagined", performed("imagined", 24, effect=4, channels=MOTOR))
    assert (outcome.succeeded, model.window) == (True, IMAGINED_WINDOW)
    assert cue_timing(model) == pytest.approx((CUE_DELAY_S, IMAGINED_WINDOW[1]), abs=1 / 32)

    person = Simulation(SimulatorSettings("idle", 9, effect=4, rate=256, channels=MOTOR))
    engine = Engine(256, MOTOR, Setup(models=(model,)), Envelope())
    list(engine.feed(person.read(10 * 256)[0]))
    meant = answer_question(person, 10.0, model)
    messages = [*engine.feed(Question(10.0, "q", "Tea?")), *engine.feed(person.read(6 * 256)[0])]
    assert [m.payload.answer for m in messages if isinstance(m.payload, Choice)] == [meant]


def test_a_dead_electrode_is_left_out_of_a_key_model(train):
    recording = performed("key", 20, effect=4, channels=(*MOTOR, "Fz"))
    outcome, model = train("key", replace(recording, samples=recording.samples * [1, 1, 1, 0]))
    assert (outcome.succeeded, model.channels, model.window) == (True, MOTOR, (-1, 0))
    assert "Left out for their poor signal: Fz." in outcome.warnings
    assert cue_timing(model) is None


def test_too_few_trials_name_the_remedy(train):
    with pytest.raises(UserError, match="at least 5 of each"):
        train("key", performed("key", 6, channels=MOTOR))


def test_the_odd_digit_task_pools_its_sittings(train):
    sittings = [performed("digits", 15, seed, channels=("Fz", "Pz")) for seed in (1, 2)]
    outcome, model = train("digits", *sittings)
    assert model is None
    assert outcome.sentences[0] == "Attention was measured on 30 trials, at Fz and Pz."
    assert "theta-alpha" in outcome.sentences[1]


def test_sound_blocks_give_an_emotion_model(train):
    outcome, model = train("sounds", performed("sounds", 6, channels=("T7", "T8")))
    assert (outcome.succeeded, model.kind, outcome.model_id) == (True, "emotion", model.id)


def test_the_data_folder_follows_the_setting_or_xdg(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert data_folder(None) == tmp_path / "ayenay"
    assert data_folder(str(tmp_path / "own")) == tmp_path / "own"
    (tmp_path / "file").touch()
    with pytest.raises(UserError, match="not a folder"):
        data_folder(str(tmp_path / "file"))
