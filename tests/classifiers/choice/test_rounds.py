"""Questions in rounds, through the engine."""

from dataclasses import replace

import numpy as np
import pytest
from msgspec import structs

from acquisition.simulator.session import SimulatorSettings, simulate
from acquisition.types import Chunk, Interruption, Marker, Question
from classifiers.choice.accumulator import Bounds
from classifiers.choice.evaluation.questions import HeldOutQuestions, JudgedQuestions, QuestionSet
from classifiers.choice.markers import CLOSE, OPEN, ROUND, SPOILED, WORD_YES
from classifiers.choice.ways.intent.model import SelfPacedRule
from classifiers.choice.ways.intent.way import IntentWay
from classifiers.core.decoder import Setup
from service.engine import Engine
from service.messages import Envelope
from service.settings.definition import HeadsetSettings
from tests.classifiers.choice import trials
from tests.signals import responses, with_model


@pytest.fixture(scope="module")
def answering():
    return simulate(SimulatorSettings(seed=2, rate=256), 55)


@pytest.fixture(scope="module")
def rounds(answering):
    return trials.rounds_of(responses(answering)[2:10], "yes")


@pytest.mark.parametrize("meant", ["yes", "no"])
def test_a_question_gets_one_choice_as_soon_as_it_is_decided(model, answering, meant):
    asked = trials.rounds_of(responses(answering)[1:9], meant)
    [choice] = trials.ask(answering, model, asked)
    assert (choice.answer, choice.trigger, choice.way) == (meant, "question", "intent")
    assert 2 <= choice.rounds < 8
    *before, last = (each for each in asked if each.time < choice.t + 0.01)
    assert choice.t == pytest.approx(last.time, abs=0.01)
    assert trials.ask(answering, model, before)[0].answer == "unsure"


def test_a_model_whose_held_out_trials_showed_nothing_gives_no_answer(model, answering, rounds):
    guessing = structs.replace(model, margins=np.concatenate((model.margins, -model.margins)))
    [choice] = trials.ask(answering, guessing, rounds)
    assert (choice.reason, choice.p_yes) == ("low_confidence", 0.5)


def test_a_single_window_question_is_open_until_its_choice(model, answering):
    engine = Engine(answering.rate, answering.channels, with_model(model), Envelope())
    list(engine.feed(Marker(3, "question")))
    for start, stop, is_open in ((0, 512, False), (512, 800, True), (800, 2560, False)):
        list(engine.feed(Chunk(answering.samples[start:stop], answering.stamps[start:stop])))
        assert engine.has_open_question == is_open


def test_nobody_answering_is_unsure(model):
    idle = simulate(SimulatorSettings("idle", seed=4, rate=256, channels=model.channels), 250)
    questions = (
        trials.question(trials.alternating(t + 2 * np.arange(8))) for t in range(5, 230, 17)
    )
    found = trials.choices(idle, model, [marker for each in questions for marker in each])
    assert [(choice.answer, choice.reason) for choice in found] == [("unsure", "no_reaction")] * 14


def test_a_spoiled_round_counts_for_nothing_and_ends_nothing(model, answering, rounds):
    samples, end = answering.samples.copy(), round(rounds[0].time * 256)
    samples[end - 150 : end - 50, 5] = np.nan
    [choice] = trials.ask(replace(answering, samples=samples), model, rounds)
    assert choice.answer == "yes"
    [without] = trials.ask(replace(answering, samples=samples), model, rounds[1:])
    assert (choice.rounds, choice.t) == (without.rounds, without.t)
    [choice] = trials.ask(replace(answering, samples=samples), model, rounds[:1])
    assert (choice.reason, choice.bad_channels, choice.p_yes) == ("bad_channel", ["C3"], None)


def test_windows_under_way_count_after_close_unless_they_are_spoiled(model, answering, rounds):
    later = structs.replace(model, window=(0.0, 1.0))
    early = [Marker(each.time - 1, each.label) for each in rounds[:1]]
    [closed] = trials.choices(answering, later, trials.question(early))
    assert (closed.rounds, closed.t) == (1, pytest.approx(rounds[0].time, abs=0.01))
    cancelled = [*trials.question(early), Marker(early[0].time + 0.05, SPOILED)]
    [spoiled] = trials.choices(answering, later, cancelled)
    assert (spoiled.rounds, spoiled.reason) == (0, "spoiled")


def test_a_marker_sent_twice_is_one_round(model, answering, rounds):
    twice = [each for one in rounds[:1] for each in (one, Marker(one.time + 0.2, one.label))]
    assert trials.ask(answering, model, twice)[0].rounds == 1


def test_a_question_ends_after_30_s_of_silence_or_at_the_next(model, answering, rounds):
    markers = [Marker(1, OPEN), Marker(2, OPEN), rounds[0]]
    first, second = trials.choices(answering, model, markers)
    assert (first.reason, first.rounds) == ("superseded", 0)
    assert (second.answer, second.rounds) == ("unsure", 1)
    assert second.t == pytest.approx(rounds[0].time + 30, abs=0.01)


def fed(setup, recording, events):
    engine = Engine(recording.rate, recording.channels, setup, Envelope())
    items = (*events, Chunk(recording.samples, recording.stamps), Interruption())
    return [message.payload for item in items for message in engine.feed(item)]


def test_an_ask_and_its_open_marker_are_one_question(model, answering, rounds):
    found = fed(
        with_model(model), answering, [Question(1, "q", "Tea?", "intent"), Marker(1, OPEN), *rounds]
    )
    [choice] = [each for each in found if each.kind == "choice"]
    assert (choice.answer, choice.question.text) == ("yes", "Tea?")
    evidence = [each for each in found if each.kind == "evidence"]
    assert [each.rounds for each in evidence if not each.spoiled] == list(range(1, choice.rounds))


def test_a_way_that_is_not_set_up_says_so(model, answering):
    for setup in (Setup(), with_model(model)):
        found = fed(setup, answering, [Marker(5, OPEN), Marker(6, WORD_YES)])
        assert [each.reason for each in found if each.kind == "choice"] == ["no_model"]


def test_given_rates_make_a_round_one_of_flicker(model, answering, rounds):
    assert trials.ask(answering, model, rounds[:2], hz=(15, 20))[0].way == "flicker"


def test_a_model_that_cannot_answer_single_windows_says_so_when_loaded(model, caplog):
    HeadsetSettings().load_setup((), (model,))
    assert not caplog.text
    HeadsetSettings().load_setup((), (structs.replace(model, margins=model.margins[:15]),))
    assert "needs_rounds" in caplog.text


def test_a_choice_names_the_stream_of_its_marker(model, answering):
    events = [Marker(5, "response", "left"), Marker(6, OPEN, "right"), Marker(7, CLOSE, "left")]
    found = [each for each in fed(with_model(model), answering, events) if each.kind == "choice"]
    assert [(c.marker_stream, c.way) for c in found] == [("left", None), ("right", "intent")]


def test_self_paced_detection_is_silent_during_rounds(model):
    """In a swapped round, the act that it would find means the opposite."""
    rule = SelfPacedRule(1.5, 1.0, np.array([1.0]), np.array([0.0]), model.margins)
    paced = structs.replace(model, self_paced=rule)
    acting = simulate(SimulatorSettings(seed=2, rate=256), 70)
    pauses = [marker for marker in acting.markers if marker.label in ("pause", "notice")]
    rounds = trials.rounds_of(responses(acting)[3:11], "yes")
    question = [Marker(rounds[0].time - 2, OPEN), *rounds, Marker(rounds[-1].time + 0.1, CLOSE)]

    def unprompted(markers):
        found = trials.choices(acting, paced, [*pauses, *markers], triggers=("self-paced",))
        return [choice.t for choice in found if choice.trigger == "self-paced"]

    start, end = question[0].time, question[-1].time + 1
    assert sum(start < t < end for t in unprompted([])) >= 4
    during = unprompted(question)
    assert not [t for t in during if start < t < end]
    assert min(during) < start < end < max(during)


def test_a_question_that_nobody_answers_ends_early(model):
    idle = simulate(SimulatorSettings("idle", seed=4, rate=256, channels=model.channels), 60)
    [choice] = trials.choices(idle, model, trials.question(trials.alternating(range(12, 58, 2))))
    assert choice.reason == "no_reaction"
    assert 4 <= choice.rounds <= 8


@pytest.mark.parametrize(("fault", "reason"), [("noise", "not_eeg"), ("flat", "bad_channel")])
def test_a_question_that_cannot_be_answered_does_not_start(model, answering, fault, reason):
    samples = answering.samples.copy()
    samples[trials.ONSET_S * 256 :, 5] = 0
    faulty = (
        replace(answering, samples=samples) if fault == "flat" else trials.FAULTS[fault](answering)
    )
    [choice] = trials.choices(faulty, model, [Marker(50, OPEN), Marker(51, ROUND)])
    assert (choice.reason, choice.t) == (reason, 50)
    [choice] = trials.choices(faulty, model, trials.question(trials.alternating(range(22, 54, 2))))
    assert choice.reason == reason
    assert 24 < choice.t < 50


def test_a_clear_signal_gets_a_short_round_limit_and_a_faint_one_the_longest(model):
    def limit(evidence):
        questions = HeldOutQuestions(np.full((5, 12, 2), (evidence, 0)), np.zeros((0, 12, 2)))
        return JudgedQuestions(IntentWay, [QuestionSet(questions, Bounds())]).round_limit()

    assert [limit(each) for each in (3.0, 1.0, 0.1)] == [4, 10, 24]
    assert 4 <= model.round_limit <= 24
