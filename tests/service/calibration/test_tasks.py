"""The simulated person takes each calibration. That proves plumbing, never accuracy."""

from dataclasses import replace

import pytest
from msgspec import structs

from acquisition.errors import UserError
from acquisition.simulator.session import Simulation, SimulatorSettings
from acquisition.types import Chunk, Question
from classifiers.choice.payload import Choice
from classifiers.core.decoder import Setup
from classifiers.core.model import Check
from classifiers.models.file import load_model, save_check
from classifiers.quality.decoder import Quality
from service.asking.simulated import answer_in_one_window, calibrating
from service.asking.steps import FlickerConfig
from service.asking.ways.intent import CUE_DELAY_S, IMAGINED_WINDOW, cue_timing
from service.calibration.tasks import task_named
from service.engine import Engine
from service.messages import Envelope
from service.people.runs import data_folder
from service.phrases import phrase
from tests.service.web.rig import STRONG, context, performed, result_for
from tests.signals import with_model

MOTOR = ("C3", "C4", "Cz")


@pytest.fixture
def train(tmp_path):
    def train(task, *recordings):
        result = result_for(task, recordings, tmp_path)
        model = tmp_path / (result.model_name or "model.ayenay")
        return result, load_model(model) if model.exists() else None

    return train


def test_an_imagined_run_gives_a_model_that_is_asked_with_the_same_cue(train):
    result, model = train("imagined", performed("imagined", 24, effect=4, channels=MOTOR))
    assert (result.succeeded, model.window) == (True, IMAGINED_WINDOW)
    assert cue_timing(model) == pytest.approx((CUE_DELAY_S, IMAGINED_WINDOW[1]), abs=1 / 32)

    person = Simulation(SimulatorSettings("idle", 9, effect=4, rate=256, channels=MOTOR))
    # So few trials cannot vouch for a lower error in one window.
    engine = Engine(256, MOTOR, with_model(model, accepted_error=0.2), Envelope())
    list(engine.feed(person.read(10 * 256)[0]))
    answer_in_one_window(person, 10.0, Setup(models=(model,)))
    messages = [*engine.feed(Question(10.0, "q", "Tea?")), *engine.feed(person.read(6 * 256)[0])]
    assert [m.payload.answer for m in messages if isinstance(m.payload, Choice)] == [person.meant]


def test_a_dead_electrode_is_left_out_of_a_key_model(train):
    recording = performed("key", 20, effect=4, channels=(*MOTOR, "Fz"))
    result, model = train("key", replace(recording, samples=recording.samples * [1, 1, 1, 0]))
    assert (result.succeeded, model.channels, model.window) == (True, MOTOR, (-1, 0))
    assert phrase("electrodes_left_out", channels="Fz") in result.warnings
    assert cue_timing(model) is None


def test_too_few_trials_name_the_remedy(train):
    with pytest.raises(UserError, match="at least 5 of each"):
        train("key", performed("key", 6, channels=MOTOR))


def test_the_odd_digit_task_pools_its_segments(train):
    segments = [performed("digits", 15, seed, channels=("Fz", "Pz")) for seed in (1, 2)]
    result, model = train("digits", *segments)
    assert model is None
    assert result.sentences[0] == "Attention was measured on 30 trials, at Fz and Pz."
    assert "theta-alpha" in result.sentences[1]


def test_sound_blocks_give_an_emotion_model(train):
    result, model = train("sounds", performed("sounds", 6, channels=("T7", "T8")))
    assert (result.succeeded, model.kind, result.model_id) == (True, "emotion", model.id)


def test_the_data_folder_follows_the_setting_or_xdg(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert data_folder(None) == tmp_path / "ayenay"
    assert data_folder(str(tmp_path / "own")) == tmp_path / "own"
    (tmp_path / "file").touch()
    with pytest.raises(UserError, match="not a folder"):
        data_folder(str(tmp_path / "file"))


def test_a_run_that_was_spoiled_by_another_headset_trains_on_its_sound_parts(train):
    other = performed("key", 4, seed=1, channels=("TP9", "TP10"))
    result, model = train("key", other, performed("key", 20, effect=4, channels=MOTOR))
    assert (result.succeeded, model.channels) == (True, MOTOR)
    assert result.warnings[-1] == phrase("parts_left_out", n=1)


@pytest.mark.parametrize(
    ("task", "calibration"), [("intent-check", "imagined"), ("words-check", "words")]
)
def test_a_check_passes_on_its_person_and_fails_with_the_leads_wrong(train, task, calibration):
    _, model = train(
        calibration, performed(calibration, {"words": 3}.get(calibration, 24), **STRONG)
    )
    setting = context(7, model=model)
    taken = performed(task, task_named(task).advised, 7, setting, **STRONG)
    assert 85 < taken.duration < 140  # three told questions, and two untold
    wrong = taken.samples[:, [1, 0, 2, 3, 4]] if calibration == "imagined" else -taken.samples
    for samples, passes in ((wrong, False), (taken.samples, True)):
        result, checked = train(task, replace(taken, samples=samples))
        assert (result.passed, checked.check.passed, checked.id) == (passes, passes, model.id)


@pytest.mark.parametrize(("effect", "passes"), [(4, True), (0, False)])
def test_the_flicker_check_needs_no_model(tmp_path, effect, passes):
    setting = context(flicker=FlickerConfig(60, (15, 20)))
    taken = performed("flicker-check", 3, 0, setting, effect=effect, channels=("O1", "Pz"))
    result = result_for("flicker-check", [taken], tmp_path, hz=(15, 20))
    assert (result.passed, result.at_chance) == (passes, not passes)


def test_training_the_same_trials_again_keeps_a_failed_check(train, tmp_path):
    recording = performed("key", 14, effect=4, channels=MOTOR)
    train("key", recording)
    save_check(Check(passed=False, time="2026-03-14T10:15:00+01:00"), tmp_path / "model.ayenay")
    for part in tmp_path.glob("*.xdf"):
        part.unlink()
    assert train("key", recording)[1].failed_check


def test_the_demos_person_is_still_known_to_their_model_after_the_calibration(train):
    person = Simulation(SimulatorSettings("all", 2, rate=256))
    person.read(5 * 256)  # By now the script has put the person in a mood.
    person.hold_script(600)
    with calibrating(person):
        recording = performed("words", 4, simulation=person)
    _, model = train("words", recording)
    engine = Engine(256, person.channels, Setup(models=(model,)), Envelope())
    payloads = [message.payload for message in engine.feed(person.read(15 * 256)[0])]
    assert [each.doubt for each in payloads if isinstance(each, Quality)][-5:] == [None] * 5


def test_an_unknown_task_is_an_error(train):
    with pytest.raises(UserError, match="no calibration 'juggling'"):
        train("juggling", performed("key", 10, channels=MOTOR))


def test_a_passed_check_ends_the_warning_although_another_model_finds_the_signal_unfamiliar(train):
    def last_doubt(*models):
        engine = Engine(256, today.channels, Setup(models=models), Envelope())
        messages = engine.feed(Chunk(today.samples[: 15 * 256], today.stamps[: 15 * 256]))
        return [each.payload.doubt for each in messages if isinstance(each.payload, Quality)][-1]

    _, words = train("words", today := performed("words", 3, **STRONG))
    earlier = performed("key", 14, **STRONG)
    _, intent = train(
        "key", replace(earlier, samples=earlier.samples + 3 * earlier.samples[:, 2:3])
    )
    checked = structs.replace(words, check=Check(passed=True, time="2026-03-14T10:15:00+01:00"))
    assert (last_doubt(intent, words), last_doubt(intent, checked)) == ("unfamiliar_signal", None)
