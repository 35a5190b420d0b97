import json
from dataclasses import replace

import numpy as np
import pytest

from acquisition.errors import UserError
from acquisition.files import read_recordings, write_recording
from acquisition.simulator.person import MUSE_CHANNELS
from acquisition.simulator.session import SimulatorSettings, simulate
from classifiers.choice.accumulator import EvidenceAccumulator, LogLikelihoodRatios
from classifiers.choice.ways.blink.evaluate import BlinkOptions, evaluate_blink
from classifiers.choice.ways.blink.evidence import BOUNDS, BlinkEvidence
from classifiers.choice.ways.blink.reader import WINDOW_S, Response
from classifiers.core.decoder import Setup
from classifiers.gestures.call import CallSettings
from tests import blinks
from tests.harness import ayenay
from tests.signals import payloads

TIMES = 3 + 1.3 * np.arange(24)


def answers(blinking, n=100):
    """`blinking` gives a person's blinks, from the times and options of one question."""
    rng, found = np.random.default_rng(0), []
    for _ in range(n):
        times = rng.uniform(1.1, 1.6, 24).cumsum()
        order = blinks.asked(times, 2, rng)[1]
        blinked = np.array(blinking(times, order, rng))
        evidence, total = BlinkEvidence(2), EvidenceAccumulator(BOUNDS)
        for time, option in zip(times, order, strict=True):
            latencies = [at for at in blinked - time if WINDOW_S[0] <= at < WINDOW_S[1]]
            total.add(LogLikelihoodRatios(evidence.add(option, time, Response(latencies, 0.25))))
            if total.answer is not None:
                break
        found.append(total.answer)
    return found


def test_someone_who_blinks_after_every_option_gives_no_answer():
    assert set(answers(lambda times, _, rng: blinks.answering(times, rng), 50)) == {None}


def test_someone_whose_blink_falls_after_the_next_option_is_seldom_misread():
    found = answers(lambda times, order, rng: times[order == 0] + rng.normal(1.8, 0.15, 12))
    assert found.count(1) <= 3


def test_options_that_come_too_fast_count_for_nothing():
    rng = np.random.default_rng(0)
    markers, order = blinks.asked(times := 3 + 0.4 * np.arange(24), 2, rng)
    (result,) = blinks.results(blinks.drawn_blinks(times[order == 0] + 0.5, 16), markers)
    assert (result.answer, result.reason) == ("unsure", "too_fast")


@pytest.mark.parametrize("weights", [{"C3": 1, "C4": 1}, {"Fp1": np.nan, "C3": 1, "C4": 1}])
def test_electrodes_that_cannot_see_the_eyes_are_the_reason(weights):
    recording = blinks.drawn_blinks([], 12, weights)
    recording.samples[:] *= list(weights.values())
    (result,) = blinks.results(recording, blinks.asked(TIMES[:6], 2, np.random.default_rng(0))[0])
    assert (result.answer, result.reason, result.way) == ("unsure", "no_eyes", "blink")


def test_the_markers_of_words_do_not_mean_blinking_unless_it_is_asked_for():
    recording = simulate(SimulatorSettings("blink-rounds", rate=256), 20)
    assert [each.reason for each in payloads(recording, "choice")] == ["no_model"]


def test_evaluate_and_check_tell_someone_who_answers_from_someone_who_does_not(tmp_path):
    settings = SimulatorSettings("blink-rounds", rate=128, channels=MUSE_CHANNELS)
    asked, idle = simulate(settings, 90), simulate(replace(settings, paradigm="idle"), 90)
    write_recording(tmp_path / "asked.xdf", asked)
    write_recording(tmp_path / "idle.xdf", replace(idle, markers=asked.markers))
    done = ayenay("evaluate", tmp_path / "asked.xdf", "--way", "blink", "--json")
    verdict = json.loads(done.stdout)
    assert verdict["better_than_chance"] and verdict["latency_s"] == pytest.approx(0.5, abs=0.1)
    assert (verdict["rounds"]["answered"], verdict["rounds"]["right"]) == (1, 1)
    ayenay("check", tmp_path / "asked.xdf", "--way", "blink")
    failed = ayenay("check", tmp_path / "idle.xdf", "--way", "blink", expect=1).stdout
    assert "failed" in failed and "Too few blinks" in failed
    unanswered = evaluate_blink([replace(idle, markers=asked.markers)], BlinkOptions())
    assert not unanswered.better_than_chance and unanswered.rounds.answered == 0
    with pytest.raises(UserError, match="No option has a known answer"):
        evaluate_blink([idle], BlinkOptions())


@pytest.mark.parametrize(
    ("name", "channels", "sign"),
    [("blinks/muse-12-1.edf", ("TP9", "TP10"), -1), ("choice/S004R04.edf", ("Fp1", "Fp2"), 1)],
)
def test_real_blinks_answer_and_call_only_where_they_are_copied_in(data, name, channels, sign):
    rng, whole = np.random.default_rng(0), read_recordings(data / name)[0]
    n = round(90 * whole.rate)
    columns = [whole.channels.index(each) for each in channels]
    whole = replace(whole, channels=channels, samples=whole.samples[:, columns], markers=())
    own = blinks.own_blinks([whole], channels, sign)
    recording = replace(whole, samples=whole.samples[:n], stamps=whole.stamps[:n])
    markers, added = [], blinks.call_times(78)
    for meant, times in enumerate((TIMES, TIMES + 35)):
        question, order = blinks.asked(times, 2, rng)
        markers += question
        added += blinks.answering(times[order == meant], rng)
    acting = blinks.with_blinks(recording, own, added, rng)
    assert [each.answer for each in blinks.results(acting, markers)] == ["yes", "no"]
    assert [each.answer for each in blinks.results(recording, markers)] == ["unsure"] * 2
    calls = payloads(acting, "call", Setup((CallSettings(enabled=True),)))
    assert [each.t for each in calls] == pytest.approx([83.6], abs=0.5)
