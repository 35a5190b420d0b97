"""The engine on faulty streams, and its independence of how they arrive."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.simulator.session import SimulatorSettings, simulate
from acquisition.types import Chunk, Interruption, Marker, Question
from classifiers.core.decoder import Setup
from classifiers.core.schedule import arrivals
from classifiers.signal.timeline import Timeline
from classifiers.stability.model import StabilityModel
from service.engine import Engine, decode
from service.messages import Envelope
from service.replay import prepare
from tests.signals import (
    assert_same,
    marker_choices,
    noise,
    payloads,
    recording_of,
    responses,
    run_in_chunks,
    tone,
    with_gap,
    with_model,
)

TRIAL = 3


def in_bursts(stamps, per_burst=36):
    """Stamped on arrival: 10 µs apart, then a pause."""
    index = np.arange(len(stamps))
    last = np.minimum(index // per_burst * per_burst + per_burst - 1, len(stamps) - 1)
    return stamps[last] - (last - index) * 1e-5


def spoiled(session, change):
    """The session with `change` made to C3 for a third of a second, in one trial's window."""
    samples = session.samples.copy()
    end = round((responses(session)[TRIAL].time - 0.4) * session.rate)
    samples[end - 340 : end, 5] = change(samples[end - 340 : end, 5])
    return replace(session, samples=samples)


@pytest.fixture(scope="module")
def troubled(session):
    recording = prepare(spoiled(session, lambda part: part * np.nan), (), 250)
    recording = with_gap(replace(recording, stamps=in_bursts(recording.stamps, 9)), 7, 7.2)
    return with_gap(recording, 22, 100)


def test_chunk_sizes_change_nothing(model, troubled):
    recording = replace(troubled, markers=tuple(m for m in troubled.markers if m.time < 21))
    expected = run_in_chunks(recording, with_model(model), [10_000])
    assert {"choice", "stability", "bands", "attention", "emotion"} <= {p.kind for p in expected}

    @settings(max_examples=12)
    @given(st.lists(st.integers(1, 700), min_size=1, max_size=6))
    def check(sizes):
        assert_same(run_in_chunks(recording, with_model(model), sizes), expected)

    check()


def test_a_decoder_gives_the_same_alone_as_among_the_others(model, troubled):
    together = [each.payload for each in decode(troubled, with_model(model), Envelope())]
    for kind in {each.kind for each in together}:
        alone = payloads(troubled, kind, with_model(model))
        assert alone == [each for each in together if each.kind == kind]


def test_putting_off_routine_work_changes_only_its_order(model, session):
    at_once, later = (
        run_in_chunks(session, with_model(model), [100], 0, off) for off in (False, True)
    )
    assert [p.kind for p in at_once] != [p.kind for p in later]
    assert_same(*(sorted(each, key=lambda p: p.kind) for each in (later, at_once)))


def test_the_label_never_reaches_the_classifier(model, session):
    expected = marker_choices(session, model)
    assert len(expected) == len(responses(session))
    for names in ({"yes": "no", "no": "yes"}, {"yes": "response", "no": "response"}):
        markers = tuple(Marker(m.time, names.get(m.label, m.label)) for m in session.markers)
        assert marker_choices(replace(session, markers=markers), model) == expected


def test_a_label_with_its_response_marker_is_one_trial(model, session):
    doubles = [Marker(marker.time + 0.001, "response") for marker in responses(session)]
    markers = tuple(sorted((*session.markers, *doubles), key=lambda marker: marker.time))
    assert marker_choices(replace(session, markers=markers), model) == marker_choices(
        session, model
    )


def test_the_reference_comes_from_the_pauses(model, session):
    unmarked = replace(session, markers=tuple(m for m in session.markers if m.label != "pause"))
    running, paused = marker_choices(unmarked, model)[-1], marker_choices(session, model)[-1]
    assert running.p_yes != paused.p_yes
    assert running.p_yes == pytest.approx(paused.p_yes, abs=0.1)


@pytest.mark.parametrize("rate", [128, 160, 500, 2048])
def test_a_model_runs_at_another_rate(model, session, rate):
    expected = [choice.p_yes for choice in marker_choices(session, model)]
    found = [choice.p_yes for choice in marker_choices(prepare(session, (), rate), model)]
    assert found == pytest.approx(expected, abs=0.06)


def test_channels_are_matched_by_name(model, session):
    turned = replace(session, channels=session.channels[::-1], samples=session.samples[:, ::-1])
    assert_same(marker_choices(turned, model), marker_choices(session, model))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda part: part * np.nan, "bad_channel"),
        (lambda part: part * 0, "bad_channel"),
        (lambda part: part * 0 + 187_500, "bad_channel"),
        (lambda part: part + 300 * np.hanning(len(part)), "artifact"),
    ],
)
def test_a_spoiled_window_is_unsure_and_the_next_is_not(model, session, change, reason):
    clean, found = marker_choices(session, model), marker_choices(spoiled(session, change), model)
    assert (found[TRIAL].answer, found[TRIAL].reason) == ("unsure", reason)
    if reason == "bad_channel":
        assert (found[TRIAL].p_yes, found[TRIAL].bad_channels) == (None, ["C3"])
    assert found[:TRIAL] == clean[:TRIAL]
    later = [[choice.p_yes for choice in each[TRIAL + 1 :]] for each in (found, clean)]
    assert later[0] == pytest.approx(later[1], abs=0.12)


@pytest.mark.parametrize("signal", [np.nan, tone(50, 1024, 40, 300)])
def test_a_channel_bad_for_good_stops_only_those_who_need_it(model, session, signal):
    samples = np.column_stack((session.samples, session.samples[:, 0] + signal))
    spare = replace(session, channels=(*session.channels, "O1"), samples=samples)
    assert_same(marker_choices(spare, model), marker_choices(session, model))
    needed = replace(spare, channels=("O1", *session.channels[1:], "Fp1"))
    assert {choice.reason for choice in marker_choices(needed, model)} == {"bad_channel"}


@pytest.mark.parametrize("bursts", [False, True])
@pytest.mark.parametrize("lost_s", [0.047, 0.2])
def test_a_gap_is_counted_and_its_window_is_unsure(model, session, lost_s, bursts):
    start = responses(session)[TRIAL].time - 0.6
    recording = with_gap(session, start, start + lost_s)
    if bursts:
        recording = replace(recording, stamps=in_bursts(recording.stamps))
    found = marker_choices(recording, model)
    assert [i for i, choice in enumerate(found) if choice.p_yes is None] == [TRIAL]
    assert (found[TRIAL].answer, found[TRIAL].reason) == ("unsure", "gap")
    quality = payloads(recording, "quality")[-1]
    assert (quality.gaps, quality.lost_s) == (1, pytest.approx(lost_s, abs=0.04))


def stepping_back(stamps):
    return stamps + np.random.default_rng(0).uniform(-0.003, 0.003, len(stamps) // 32).repeat(32)


@pytest.mark.parametrize("jitter", [in_bursts, stepping_back])
def test_jitter_is_not_loss(model, session, jitter):
    recording = replace(session, stamps=jitter(session.stamps))
    found, clean = marker_choices(recording, model), marker_choices(session, model)
    assert [c.sample for c in found] == pytest.approx([c.sample for c in clean], abs=1)
    assert [c.p_yes for c in found] == pytest.approx([c.p_yes for c in clean], abs=0.02)
    assert payloads(recording, "quality")[-1].gaps == 0


@pytest.mark.parametrize(("channels", "microvolts"), [([5], 1), (slice(None), 2)])
def test_an_electrode_that_goes_quiet_is_never_answered(model, channels, microvolts):
    recording = simulate(SimulatorSettings(seed=2, rate=256), 130)
    recording.samples[20 * 256 :, channels] = microvolts / 20 * noise(256, 110, 8)[:, channels]
    later = [c for c in payloads(recording, "choice", with_model(model)) if c.t > 21]
    assert {choice.answer for choice in later} == {"unsure"}
    assert later[0].reason == "bad_channel"
    assert "C3" in later[0].bad_channels


def test_a_question_that_nobody_answers_is_mostly_unsure(model):
    idle = simulate(SimulatorSettings("idle", seed=4, rate=256, channels=model.channels), 250)
    asked = replace(idle, markers=tuple(Marker(time, "question") for time in range(5, 245, 4)))
    found = payloads(asked, "choice", with_model(model))
    assert np.mean([choice.answer == "unsure" for choice in found]) > 0.8
    assert np.mean([choice.reason == "no_reaction" for choice in found]) > 0.5


def test_a_model_of_another_kind_leaves_the_open_trial_alone(model, session):
    engine = Engine(session.rate, session.channels, Setup(models=(model,)), Envelope())
    for item in (Chunk(session.samples[:4096], session.stamps[:4096]), Question(3.9, "a", "")):
        list(engine.feed(item))
    threshold = StabilityModel(channels=("Cz",), threshold=3, eyes_open=1, eyes_closed=9)
    assert engine.reconfigure(Setup(models=(model, threshold))) == []
    assert [message.payload.reason for message in engine.reconfigure(Setup())] == ["no_signal"]


def test_long_chunks_stamped_on_sending_are_not_gaps(session):
    late = np.random.default_rng(0).uniform(0, 0.04, 80).repeat(512)
    assert payloads(replace(session, stamps=session.stamps + late), "quality")[-1].gaps <= 2


def test_a_drifting_rate_places_markers_within_a_sample_after_an_hour():
    timeline, true_rate = Timeline(1000, 24_000), 1000.012
    for second in range(3600):
        timeline.feed(np.arange(second * 1000, (second + 1) * 1000) / true_rate)
    assert timeline.place(3599.5)[1] == pytest.approx(3599.5 * true_rate, abs=1)
    assert timeline.losses(3_600_000) == (0, 0)


def test_no_decision_on_a_wrong_time_base(model):
    markers = [Marker(time, "response") for time in (2, 6, 12)]
    slow = recording_of(noise(550, 15, 8), 1000, model.channels, np.arange(8250) / 550, markers)
    assert [choice.reason for choice in marker_choices(slow, model)] == ["wrong_rate"] * 3
    assert {each.ratio for each in payloads(slow, "stability")} == {None}
    quality = payloads(slow, "quality")[-1]
    assert quality.measured_rate == pytest.approx(550)
    assert "550" in quality.warnings[0]


@pytest.mark.parametrize("delay_s", [-8, 3])
def test_an_early_or_late_marker_gets_the_same_window(model, session, delay_s):
    found = run_in_chunks(session, with_model(model, triggers=("marker",)), [128], delay_s)
    assert_same([p for p in found if p.kind == "choice"][:7], marker_choices(session, model)[:7])


@pytest.mark.parametrize("delay_s", [12, 30])
def test_a_marker_older_than_the_buffer_is_unsure(model, session, delay_s):
    found = run_in_chunks(session, with_model(model), [512], delay_s)
    assert {(p.answer, p.reason) for p in found if p.kind == "choice"} == {("unsure", "too_late")}


def test_every_question_is_answered_once(model, session):
    def answers(setup, *items):
        engine = Engine(session.rate, session.channels, setup, Envelope())
        found = [m.payload for item in (*items, Interruption()) for m in engine.feed(item)]
        return [(p.question.id, p.reason) for p in found if p.kind == "choice"]

    signal = Chunk(session.samples[:8192], session.stamps[:8192])
    first, again, second = Question(7, "a", ""), Question(7.1, "a", ""), Question(7.2, "b", "")
    assert answers(Setup(), signal, first) == [("a", "no_model")]
    assert answers(with_model(model), signal, first, again, second, Question(9, "c", "")) == [
        ("a", "superseded"),
        ("c", "no_signal"),
        ("b", "no_signal"),
    ]


def test_choices_have_distinct_identities_across_restarts(model, session):
    later = replace(
        session,
        stamps=session.stamps + 100,
        markers=tuple(Marker(m.time + 100, m.label) for m in session.markers),
    )
    ids = [c.id for each in (session, later) for c in payloads(each, "choice", with_model(model))]
    assert len(set(ids)) == len(ids) > 20


@settings(max_examples=15)
@given(st.data())
def test_no_stamps_or_samples_break_the_engine(model, data):
    samples, stamps = noise(128, 12, 8), np.arange(12 * 128) / 128
    for _ in range(4):
        at = data.draw(st.integers(0, len(stamps) - 1))
        span = slice(at, at + data.draw(st.sampled_from([1, 40, 2000])))
        stamps[span] += data.draw(st.sampled_from([0, -0.3, -50, 0.5, 1e9]))
        samples[span, at % 8] = data.draw(st.sampled_from([0, np.nan, -np.inf, 1e38]))
    markers = [Marker(time, "response") for time in (-5, 0, 0.5, 3, 7, 11.9, 1e6)]
    recording = recording_of(samples, 128, model.channels, stamps, markers)
    assert len(marker_choices(recording, model)) == len(markers)


def test_a_thinned_engine_leaves_out_only_the_dispensable_measures(session, model):
    def run(thinned_s):
        engine, found = Engine(session.rate, session.channels, with_model(model), Envelope()), []
        for item in arrivals(session):
            engine.thin(thinned_s[0] <= engine.signal.count / session.rate < thinned_s[1])
            found += [message.payload for message in engine.feed(item)]
        return found

    whole, thinned = run((0, 0)), run((10, 20))
    for kind in ("choice", "stability", "quality"):
        assert [p for p in thinned if p.kind == kind] == [p for p in whole if p.kind == kind]
    for kind in ("bands", "attention", "emotion"):
        seconds = {p.sample // 1024 for p in thinned if p.kind == kind}
        assert {5, 35} <= seconds and not seconds & {16, 17, 18}
