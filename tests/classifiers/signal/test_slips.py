"""Slips that only the stamps can show, as in a file or a fast replay."""

from dataclasses import replace

import numpy as np
import pytest

from acquisition.types import Marker, Timing
from classifiers.signal.slips import foreseen_slips
from classifiers.signal.timeline import Timeline
from tests.signals import marker_choices, payloads, responses

RATE = 250
TRUE = np.arange(20 * RATE) / RATE


def slipped_seconds(stamps, chunk=50, told=None):
    timeline = Timeline(RATE, len(stamps))
    if told:
        timeline.slips.note(Timing(told))
    for start in range(0, len(stamps), chunk):
        timeline.feed(stamps[start : start + chunk])
    return [s for s in range(20) if timeline.slips.touch(s * RATE, (s + 1) * RATE)]


def on_arrival(arrivals, per_block=10):
    """Each block is stamped when it is sent, and its earlier samples are dated back from that."""
    last = arrivals[per_block - 1 :: per_block].repeat(per_block)
    return last - np.tile(np.arange(per_block)[::-1], len(arrivals) // per_block) / RATE


@pytest.mark.parametrize("size", [0.25, 0.9, 1.5])
def test_after_a_step_back_in_a_recording_nothing_is_answered(model, session, size):
    at = responses(session)[3].time + 0.1 + size
    stepped = replace(session, stamps=session.stamps - size * (session.stamps >= at))
    found, clean = marker_choices(stepped, model), marker_choices(session, model)
    assert found[:4] == clean[:4]
    assert {choice.answer for choice in found[4:]} == {"unsure"}
    assert found[4].reason == "time_slip"
    assert "slipped" in payloads(stepped, "quality")[-1].warnings[0]
    assert payloads(stepped, "stability")[-1].ratio == payloads(session, "stability")[-1].ratio


def test_a_marker_that_shares_the_step_is_not_placed_before_it(model, session):
    at = responses(session)[3].time - 0.2
    markers = [Marker(m.time - 0.9 * (m.time >= at), m.label) for m in session.markers]
    stamps = session.stamps - 0.9 * (session.stamps >= at)
    markers.sort(key=lambda marker: marker.time)
    found = marker_choices(replace(session, stamps=stamps, markers=tuple(markers)), model)
    assert found[:3] == marker_choices(session, model)[:3]
    assert {choice.p_yes for choice in found[3:]} == {None}


@pytest.mark.parametrize("chunk", [1, 250])
@pytest.mark.parametrize("jitter", [0, 0.01])
def test_a_small_step_lasts_until_it_is_undone(chunk, jitter):
    stamps = on_arrival(TRUE + np.random.default_rng(0).uniform(0, jitter, len(TRUE)))
    assert slipped_seconds(stamps - 0.1 * (TRUE >= 8), chunk) == list(range(8, 20))
    assert slipped_seconds(stamps - 0.1 * ((TRUE >= 8) & (TRUE < 10)), chunk) == [8, 9, 10]


@pytest.mark.parametrize(
    "arrivals",
    [
        np.maximum(TRUE, 5),  # a backlog at the start
        np.where((TRUE > 6) & (TRUE < 11), 11, TRUE),  # a stall, then a backlog
        np.maximum.accumulate(TRUE + np.random.default_rng(0).exponential(0.03, len(TRUE))),
    ],
)
def test_catching_up_is_no_slip(arrivals):
    stamps = on_arrival(arrivals)
    assert np.diff(stamps).min() < -0.02
    assert slipped_seconds(stamps) == []


def test_stamps_that_were_checked_live_may_step_back_a_little():
    stamps = TRUE - 0.15 * (TRUE >= 8)
    assert slipped_seconds(stamps, told="checked") == []
    assert slipped_seconds(stamps, told="unchecked") == list(range(8, 20))


def test_a_slip_found_live_outlasts_the_journal(model, session):
    """Training and checks give a recording other markers, and drop its journal."""
    at = round((responses(session)[3].time + 1) * session.rate)
    recorded = replace(session, journal=((0, Timing("checked")), (at, Timing("slipped", 0.5))))
    found = marker_choices(replace(recorded, journal=None), model)
    assert found[:4] == marker_choices(session, model)[:4]
    assert {choice.reason for choice in found[4:]} == {"time_slip"}


@pytest.mark.parametrize("first_late", [2**16 - 1, 2**16, 2**16 + 1, 2**17])
def test_a_step_back_is_foreseen_anywhere_in_a_long_file(first_late):
    stamps = np.arange(140_000) / 256
    stamps[first_late:] -= 0.5
    [(position, timing)] = foreseen_slips(stamps, 256)
    assert position == first_late - 1 - 128
    assert timing == Timing("jumped", 0.5)
