"""The answers do not depend on the size of the bursts in which samples are stamped."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from acquisition.lsl.samples import Samples
from acquisition.simulator.session import SimulatorSettings, simulate
from acquisition.types import Marker, Timing
from classifiers.choice.settings import ChoiceSettings
from classifiers.core.decoder import Setup
from service.replay import prepare
from tests.senders import received, stamped_on_arrival, stamps_of
from tests.signals import marker_choices, payloads, responses, with_gap

RATE = 256
sizes = st.lists(st.integers(16, RATE), min_size=1, max_size=3)


def at_our_rate(recording, seconds):
    recording = prepare(with_gap(recording, seconds, np.inf), (), RATE)
    markers = tuple(marker for marker in recording.markers if marker.time < seconds - 2)
    return replace(recording, markers=markers)


def in_bursts(recording, sizes, is_live):
    stamps, arrivals = stamped_on_arrival(recording.stamps, RATE, sizes)
    if not is_live:
        return replace(recording, stamps=stamps)
    items = received(recording.samples, stamps, arrivals, RATE)
    counts = np.cumsum([len(item.stamps) if isinstance(item, Samples) else 0 for item in items])
    timings = [
        (int(n), item) for n, item in zip(counts, items, strict=True) if type(item) is Timing
    ]
    return replace(recording, stamps=stamps_of(items), timings=tuple(timings))


def outcomes(choices):
    return [(choice.sample, choice.answer, choice.reason, choice.p_yes) for choice in choices]


@pytest.fixture(scope="module")
def intent(session, model):
    recording = at_our_rate(session, 30)
    # Half way between two samples, the last digit of a stamp would decide a marker's place.
    markers = tuple(Marker(round(m.time * RATE) / RATE, m.label) for m in recording.markers)
    recording = replace(recording, markers=markers)
    return recording, outcomes(marker_choices(recording, model))


@settings(max_examples=6)
@given(sizes, st.booleans())
@example([64], False)
@example([RATE], True)
def test_single_windows_are_answered_alike_in_bursts_of_any_size(intent, model, sizes, is_live):
    recording, expected = intent
    assert {"yes", "no"} & {answer for _, answer, *_ in expected}
    assert outcomes(marker_choices(in_bursts(recording, sizes, is_live), model)) == expected


@settings(max_examples=4)
@given(sizes, st.booleans(), st.sampled_from([0.047, 0.2]))
def test_real_loss_still_spoils_its_window_and_no_other(intent, model, sizes, is_live, lost_s):
    recording, expected = intent
    start = responses(recording)[2].time - 0.6
    lossy = in_bursts(with_gap(recording, start, start + lost_s), sizes, is_live)
    found = marker_choices(lossy, model)
    assert [i for i, choice in enumerate(found) if choice.reason == "gap"] == [2]
    assert outcomes(found[:2]) == expected[:2]
    n_lost = len(recording.stamps) - len(lossy.stamps)
    assert [choice.sample + n_lost for choice in found[3:]] == [each[0] for each in expected[3:]]


@pytest.mark.parametrize(("size", "is_live"), [(64, True), (128, False)])
def test_questions_in_rounds_are_answered_alike_in_bursts(size, is_live):
    recording = at_our_rate(simulate(SimulatorSettings("flicker-rounds"), 40), 40)
    setup = Setup((ChoiceSettings(hz=SimulatorSettings().hz),))
    expected, found = (
        [(choice.answer, choice.rounds) for choice in payloads(each, "choice", setup)]
        for each in (recording, in_bursts(recording, [size], is_live))
    )
    assert found == expected
    assert {"yes", "no"} & {answer for answer, _ in expected}
