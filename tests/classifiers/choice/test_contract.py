"""What every way must do. A new way adds one line to CASES."""

import logging
from dataclasses import dataclass, replace
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.types import Chunk, Interruption, Marker, Question
from classifiers.choice import markers
from classifiers.choice.decoder import ChoiceDecoder
from classifiers.choice.payload import Result
from classifiers.choice.question import NO, YES, Stimulus, expected_option, stimulus_of
from classifiers.choice.settings import ChoiceSettings
from classifiers.choice.ways import WAYS
from classifiers.core.decoder import Setup
from classifiers.core.schedule import Schedule, arrivals, run_recording
from classifiers.core.training import no_progress, trainer_of
from classifiers.signal.path import Signal
from service.engine import Engine
from service.messages import Envelope
from tests.classifiers.signals import simulated
from tests.signals import assert_same, run_in_chunks

CHANNELS = ("Fp1", "C3", "C4", "Pz", "O1")


@dataclass(frozen=True)
class Case:
    """The simulator's paradigms for a way, and the seconds in which it asks two questions."""

    asking: str
    seconds: int
    calibration: str | None = None
    settings: tuple = ()
    effect: float = 2.0


CASES = {
    "intent": Case("intent-rounds", 97, "choice"),
    "words": Case("words-rounds", 62, "oddball"),
    "flicker": Case("flicker-rounds", 65, settings=(("hz", (15, 12)),)),
    "blink": Case("blink-rounds", 90),
}


def test_every_way_has_a_case():
    assert set(CASES) == set(WAYS)


@cache
def prepared(name):
    case, models = CASES[name], ()
    if case.calibration:
        trainer = trainer_of(WAYS[name].model_type)
        recording = simulated(case.calibration, 150, CHANNELS, seed=1, effect=case.effect)
        models = (trainer.train([recording], trainer.options({}), no_progress)[0],)
    setup = Setup((ChoiceSettings(way=name, **dict(case.settings)),), models)
    asked = simulated(case.asking, case.seconds, CHANNELS, seed=2, effect=case.effect)
    closed_at = [each.time for each in asked.markers if each.label == markers.CLOSE][1]
    return setup, marked(asked, (each for each in asked.markers if each.time <= closed_at))


@pytest.fixture(params=WAYS)
def way(request):
    """A setup for the way, and a recording of two questions."""
    return prepared(request.param)


@cache
def results_of(name):
    return results(*prepared(name))


def undisturbed(setup):
    """The results for the way's recording as it is."""
    return results_of(setup.settings_of(ChoiceSettings).way)


def marked(recording, new):
    return replace(recording, markers=tuple(sorted(new, key=lambda marker: marker.time)))


def results(setup, recording):
    signal = Signal(recording.rate, recording.channels)
    found = run_recording(recording, signal, [ChoiceDecoder(signal, setup)])
    return [each for each in found if isinstance(each, Result)]


def meant(recording):
    return [n for m in recording.markers if (n := expected_option(m.label)) is not None]


def with_options(recording, n_options, target):
    """The same questions with options: what the person did for their answer now means `target`."""
    others, relabelled = [n for n in range(n_options) if n != target], []
    for number, marker in enumerate(recording.markers):
        label, shown = marker.label, stimulus_of(marker.label)
        if (expected := expected_option(label)) is not None:
            answer = expected
        elif label == markers.OPEN:
            label = f"{label}:{n_options}"
        elif shown:
            rest = others if shown.kind == "sides" else [others[number % len(others)]]
            options = [target] if answer in shown.options else rest
            label = Stimulus(shown.kind, frozenset(options)).label
        relabelled.append(Marker(marker.time, label))
    return marked(recording, relabelled)


def test_each_question_gets_the_meant_answer_once(way):
    setup, recording = way
    found = undisturbed(setup)
    assert [each.answer for each in found] == [("yes", "no")[n] for n in meant(recording)]
    assert {each.way for each in found} == {setup.settings_of(ChoiceSettings).way}
    assert all(each.rounds >= 2 for each in found)


def test_chunk_sizes_and_late_markers_change_nothing(way):
    setup, recording = way
    n = round((undisturbed(setup)[0].t + 4) * recording.rate)
    short = replace(recording, samples=recording.samples[:n], stamps=recording.stamps[:n])
    first, *others = (
        next(each for each in run_in_chunks(short, setup, *pace) if each.kind == "choice")
        for pace in (([256], 0), ([7, 1, 100], 0), ([64], 3))
    )
    assert first.answer != "unsure"
    assert_same(others, [first, first])


@pytest.mark.parametrize(("late_s", "stream"), [(0, ""), (0.4, ""), (0.4, "copy"), (1.5, "copy")])
def test_a_second_copy_of_the_rounds_counts_for_nothing(way, late_s, stream):
    setup, recording = way
    rounds = [each for each in recording.markers if stimulus_of(each.label)]
    copies = [Marker(each.time + late_s, each.label, stream) for each in rounds]
    doubled = results(setup, marked(recording, [*recording.markers, *copies]))
    assert [(c.answer, c.rounds, c.t) for c in doubled] == [
        (c.answer, c.rounds, c.t) for c in undisturbed(setup)
    ]


def test_idle_signal_gets_no_answer(way):
    setup, recording = way
    idle = marked(simulated("idle", round(recording.duration), CHANNELS, 3), recording.markers)
    assert [each.answer for each in results(setup, idle)] == ["unsure"] * 2
    assert [each.option for each in results(setup, with_options(idle, 4, 2))] == [None] * 2


def test_a_calibration_ends_the_open_question_and_gets_no_answers(way):
    """The engine is set up here as the service sets it up for a calibration."""
    setup, recording = way
    engine, found = Engine(recording.rate, recording.channels, setup, Envelope()), []
    for item in arrivals(recording):
        found += engine.feed(item, put_off_routine=True)
        if isinstance(item, Marker) and stimulus_of(item.label) and engine.has_open_question:
            found += engine.reconfigure(setup.without(ChoiceDecoder), afresh=True)
    assert [m.payload.answer for m in found if m.payload.kind == "choice"] == ["unsure"] * 2


def test_a_question_with_options_gives_a_selection_and_no_choice(way):
    setup, recording = way
    found = results(setup, with_options(recording, 3, 2))
    assert [(each.kind, each.option) for each in found] == [("selection", 3)] * 2
    assert all(each.confidence > 0.99 for each in found)


@pytest.mark.parametrize("first", [markers.PART_QUESTION, markers.PART_OPPOSITE])
@pytest.mark.parametrize("agrees", [True, False])
def test_a_question_and_its_opposite_must_agree(way, first, agrees):
    setup, recording = way
    answers = meant(recording)
    opens, closes = (
        [m for m in recording.markers if m.label == label]
        for label in (markers.OPEN, markers.CLOSE)
    )
    second = ({markers.PART_QUESTION, markers.PART_OPPOSITE} - {first}).pop()
    swaps = {markers.ROUND: markers.ROUND_SWAPPED, markers.WORD_YES: markers.WORD_NO}
    swaps |= {other: one for one, other in swaps.items()}
    flips = (answers[0] != answers[1]) != agrees
    body = [
        Marker(m.time, swaps.get(m.label, m.label) if flips and m.time > opens[1].time else m.label)
        for m in recording.markers
        if m not in (*opens, closes[0])
    ]
    parts = [Marker(opens[0].time + 0.01, first), Marker(opens[1].time, second)]
    opening = Marker(opens[0].time, markers.OPEN_WITH_OPPOSITE)
    [choice] = results(setup, marked(recording, [opening, *parts, *body]))
    is_yes = answers[0] == (YES if first == markers.PART_QUESTION else NO)
    expected = (("yes" if is_yes else "no"), None) if agrees else ("unsure", "inconsistent")
    assert (choice.answer, choice.reason) == expected
    [half] = results(setup, marked(recording, [opening, parts[0], *body]))
    assert half.answer == "unsure"


def test_rounds_with_no_opening_get_one_warning(way, caplog):
    setup, recording = way
    caplog.set_level(logging.WARNING)
    results(*way)
    assert not caplog.text
    plain = [each for each in recording.markers if expected_option(each.label) is None]
    lost = next(each for each in plain if each.label == markers.OPEN)
    assert len(results(setup, marked(recording, (m for m in plain if m != lost)))) == 1
    assert caplog.text.count("with no ayenay/open") == 1


OPENINGS = [markers.OPEN, "ayenay/open:3", markers.OPEN_WITH_OPPOSITE, "ask", "ask:4"]
LABELS = [*OPENINGS, markers.CLOSE, markers.SPOILED, markers.PART_OPPOSITE, "ayenay/open:9"]
LABELS += [markers.ROUND, "ayenay/round:1,3", "ayenay/round:0", markers.WORD_NO, "ayenay/option:3"]


@pytest.mark.parametrize("name", WAYS)
@settings(max_examples=15)
@given(st.lists(st.sampled_from(LABELS), max_size=14), st.integers(-1, 4))
def test_every_question_gives_exactly_one_result(name, labels, start):
    setup, recording = prepared(name)
    events = [
        Question(start + 0.4 * n, str(n), "", name, options=("a", "b", "c", "d") * (":" in label))
        if label.startswith("ask")
        else Marker(start + 0.4 * n, label)
        for n, label in enumerate(labels)
    ]
    signal = Signal(recording.rate, recording.channels)
    schedule, envelope = Schedule(signal, [ChoiceDecoder(signal, setup)]), Envelope()
    items = (*events, Chunk(recording.samples[:1536], recording.stamps[:1536]), Interruption())
    found = [envelope.wrap(p).payload for item in items for p in schedule.feed(item) if p.published]
    asked = [label for label in labels if label in OPENINGS]
    kinds = ["selection" if label[-1].isdigit() else "choice" for label in asked]
    assert [each.kind for each in found] == kinds
    assert len({each.id for each in found}) == len(found)
