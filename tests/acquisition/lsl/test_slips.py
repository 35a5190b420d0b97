"""Stamps against their arrival, in simulated time. The live cases are in tests/service."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.lsl.clock import ClockReading
from acquisition.lsl.corrector import LogNotice, PulledChunk, StampCorrector
from acquisition.lsl.marker_reader import MarkerReader
from acquisition.lsl.samples import Samples
from acquisition.stream_header import StreamHeader
from acquisition.types import Column, Marker, Timing
from classifiers.signal.timeline import Timeline
from tests.senders import UNIX_LEAD, received, stamped_on_arrival, stamps_of

RATE, BOOT, UNIX = 128, 5000.0, 1.8e9
SECONDS, SLIP_AT = 45, 20.3
TRUE = np.arange(SECONDS * RATE) / RATE
MARKERS = np.arange(4.1, SECONDS - 3, 1.37)


def step(size, at=SLIP_AT):
    return lambda time: time + size * (time >= at)


def drift(slope, at=SLIP_AT):
    return lambda time: time + slope * np.maximum(time - at, 0)


def true(time):
    return time


@dataclass
class Outcome:
    """For each marker, by how many seconds it was misplaced; NaN if its window is not used."""

    errors: np.ndarray
    stamps: np.ndarray
    told: list = field(default_factory=list)

    @property
    def worst(self):
        return np.nanmax(np.abs(self.errors), initial=0)

    @property
    def used(self):
        return np.isfinite(self.errors)

    @property
    def states(self):
        return [item.state for item in self.told if isinstance(item, Timing)]


def run(
    eeg=true,
    markers=true,
    arrival=true,
    marker_arrival=true,
    block=16,
    jitter=0.003,
    origin=BOOT,
    marker_origin=BOOT,
    unit=1,
    seed=0,
    kept=TRUE > -1,
):
    """Each of the functions turns a true time into a stamp or into a time of arrival."""
    random, times = np.random.default_rng(seed), TRUE[kept]
    stamps = (eeg(times) + origin) * unit
    events, came = [], -np.inf
    for start in range(0, len(times), block):
        stop = min(start + block, len(times))
        came = max(came, arrival(times[stop - 1]) + random.exponential(jitter))
        # The inlet wakes at a block's first sample, and takes a quarter of a second at most.
        edges = sorted({start, *range(start + 1, stop, RATE // 4), stop})
        events += [(came, slice(*pair)) for pair in pairwise(edges)]
    events += [(tick, slice(0, 0)) for tick in np.arange(0, came + 2, 0.2)]
    events += [(marker_arrival(time) + random.exponential(0.003), time) for time in MARKERS]
    events.sort(key=lambda event: event[0])

    corrector = StampCorrector("cap", RATE)
    reader = MarkerReader(StreamHeader("events", "Markers", 0, "string", [Column()]), lambda: None)
    timeline, fed, told, waiting, found = Timeline(RATE, len(times)), [], [], [], []
    for time, what in events:
        now = ClockReading(BOOT + time, UNIX + time, 0.0)
        if isinstance(what, slice):
            items = corrector.take(PulledChunk(stamps[what, None], stamps[what], now))
            corrector.mark_delivered()
        else:
            items = []
            waiting.append((what, now))
        while (
            waiting
            and corrector.detector
            and corrector.detector.delivered_until > waiting[0][1].lsl
        ):
            time, now = waiting.pop(0)
            items += reader.read(
                [str(time).encode()], markers(time) + marker_origin, now, corrector
            )
        for item in items:
            if isinstance(item, Samples):
                timeline.feed(item.stamps)
                fed.append(item.stamps)
            elif isinstance(item, Marker):
                found.append(item)
            elif isinstance(item, Timing | LogNotice):
                told.append(item)
                if isinstance(item, Timing):
                    timeline.slips.note(item)
    assert sum(map(len, fed)) == len(times)
    errors = np.full(len(MARKERS), np.nan)
    for number, marker in enumerate(found):
        index = (timeline.place(marker.time) or (0, None))[1]
        span = index and (index - RATE, index + 1)
        if span and not (timeline.slips.touch(*span) or timeline.has_gap(*span)):
            errors[number] = times[index] - float(marker.label)
    return Outcome(errors, np.concatenate(fed), told)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("size", [-5, -0.9, -0.25, -0.12, 0.12, 0.5, 5])
def test_a_step_is_taken_out_whether_or_not_the_markers_share_it(size, shared):
    outcome = run(step(size), step(size) if shared else true)
    np.testing.assert_allclose(outcome.stamps, BOOT + TRUE, rtol=0, atol=1e-6)
    assert outcome.worst <= 1 / RATE
    assert outcome.used.sum() >= len(MARKERS) - (4 if abs(size) < 1 else 12)
    assert any(
        f"{-size:+.2f} s" in item.text for item in outcome.told if isinstance(item, LogNotice)
    )


@settings(max_examples=20)
@given(
    st.sampled_from([-0.9, -0.5, -0.25, 0.25, 0.5, 0.9]),
    st.floats(0.3, 35),
    st.booleans(),
    st.sampled_from([4, 12, 32, 128]),
    st.sampled_from([0.001, 0.02]),
    st.integers(0, 99),
)
def test_no_step_misplaces_a_marker(size, at, shared, block, jitter, seed):
    slipped = step(size, max(at, 1.1 * block / RATE))
    outcome = run(slipped, slipped if shared else true, block=block, jitter=jitter, seed=seed)
    assert outcome.worst < 0.06


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize(
    ("slope", "at"), [(-0.03, 0), (-0.01, SLIP_AT), (0.002, 0), (0.01, 0), (0.03, SLIP_AT)]
)
def test_drift_is_followed(slope, at, shared):
    outcome = run(drift(slope, at), drift(slope, at) if shared else true)
    assert outcome.worst < 0.08
    assert outcome.used[-5:].all()
    assert outcome.stamps[-1] == pytest.approx(BOOT + TRUE[-1], abs=0.02, rel=0)


@pytest.mark.parametrize("slope", [-0.2, 0.2])
def test_a_clock_at_another_pace_than_the_markers_places_none(slope):
    outcome = run(drift(slope, 0))
    assert not outcome.used[1:].any()


def test_a_delay_that_grows_for_good_cannot_be_told_from_lost_samples():
    """A sender that stamps by counting hides a loss. Correcting one would spoil the other."""
    lost = (TRUE < SLIP_AT) | (TRUE >= SLIP_AT + 0.5)
    for outcome in (run(arrival=step(0.5)), run(step(-0.5, SLIP_AT + 0.5), kept=lost)):
        assert outcome.states[-1] == "slipped"
        assert outcome.worst <= 1 / RATE
        assert not outcome.used[MARKERS > SLIP_AT].any()


def test_a_small_hidden_loss_is_made_up_for():
    lost = (TRUE < SLIP_AT) | (TRUE >= SLIP_AT + 0.125)
    outcome = run(step(-0.125, SLIP_AT + 0.125), kept=lost)
    assert outcome.worst < 0.02
    assert outcome.used[-5:].all()


def test_a_sender_paced_by_its_stepped_stamps_is_not_trusted():
    slipped = step(-0.5)
    outcome = run(slipped, slipped, arrival=slipped, marker_arrival=slipped)
    assert not outcome.used[MARKERS > SLIP_AT + 1].any()


def stalled(time):
    return max(time, SLIP_AT + 3) if time > SLIP_AT else time


@pytest.mark.parametrize(
    "link",
    [
        {"jitter": 0.04},
        {"jitter": 0.1, "block": 12},
        {"block": 128},
        {"arrival": stalled},
        {"arrival": lambda time: time + 0.8},
        {"arrival": lambda time: max(time, 4)},
        {"arrival": lambda time: time + 0.3 * (time < SLIP_AT)},
        {"arrival": lambda time: time / 20, "marker_arrival": lambda time: time / 20},
        {"marker_arrival": lambda time: time + 3 * (time > SLIP_AT)},
        {"kept": TRUE % 7 > 0.3},
    ],
)
def test_true_stamps_are_left_alone_on_any_link(link):
    outcome = run(**link)
    kept = link.get("kept", slice(None))
    np.testing.assert_allclose(outcome.stamps, BOOT + TRUE[kept], rtol=0, atol=0.02)
    assert outcome.used.mean() > 0.75
    assert outcome.used[-3:].all()


def test_stamps_taken_on_arrival_show_no_slip():
    late = np.random.default_rng(0).exponential(0.03, len(TRUE) // 8).repeat(8)
    stamps = np.maximum.accumulate(TRUE + late)
    outcome = run(lambda _: stamps, arrival=lambda time: stamps[round(time * RATE)], block=8)
    assert np.abs(outcome.stamps - BOOT - TRUE).mean() <= np.mean(stamps - TRUE)
    assert outcome.used.mean() > 0.9
    assert outcome.states == ["checked"]


def test_markers_that_step_alone_are_refused_from_the_second_on():
    outcome = run(markers=step(-0.5))
    assert not outcome.used[MARKERS > SLIP_AT][1:].any()
    assert outcome.used[MARKERS < SLIP_AT - 1].all()


@pytest.mark.parametrize("block", [32, 128])
@pytest.mark.parametrize("markers_share_it", [False, True])
def test_a_clock_of_its_own_is_set_by_the_least_delay(block, markers_share_it):
    marker_clock = {"marker_origin": 12, "markers": drift(-0.002, 0)} if markers_share_it else {}
    outcome = run(drift(-0.002, 0), origin=12, block=block, **marker_clock)
    assert outcome.worst < 0.05
    assert outcome.used[1:].all()


@pytest.mark.parametrize(
    ("origin", "unit"), [(UNIX, 1e3), (UNIX, 1e6), (UNIX, 1e9), (BOOT, 1e3), (7, 1e3), (0, RATE)]
)
def test_stamps_in_another_unit(origin, unit):
    outcome = run(origin=origin, unit=unit)
    assert outcome.used.all()
    assert outcome.worst < 0.012


@pytest.mark.parametrize("clock_error", [-20, -3, 0.3, 3, 20])
def test_a_unix_clock_that_is_off_is_not_trusted(clock_error):
    outcome = run(origin=UNIX + clock_error)
    assert outcome.used[1:].all()
    assert outcome.worst < 0.012


def test_markers_on_the_same_wrong_unix_clock_move_with_the_eeg():
    outcome = run(origin=UNIX + 3, marker_origin=UNIX + 3)
    assert outcome.used[1:].all()
    assert outcome.worst <= 1 / RATE


@pytest.mark.parametrize(("sender", "expected"), [("", -0.3), ("laptop", 0)])
def test_only_this_machines_unix_stamps_may_have_a_steady_delay(sender, expected):
    stamps, arrivals = stamped_on_arrival(BOOT + TRUE, RATE, [16], "backdated")
    items = received(stamps[:, None], stamps + UNIX_LEAD - 0.3, arrivals, RATE, sender=sender)
    np.testing.assert_allclose(stamps_of(items) - stamps, expected, atol=0.002)


@pytest.mark.parametrize(("origin", "unit"), [(BOOT, 1), (UNIX, 1), (12, 1), (12, 1e3)])
@pytest.mark.parametrize("block", [32, 60, 128])
def test_bursts_stamped_on_arrival_place_every_marker_on_any_clock(origin, unit, block):
    stamps, _ = stamped_on_arrival(TRUE, RATE, [block])
    outcome = run(lambda _: stamps, block=block, origin=origin, unit=unit, jitter=0.001)
    assert outcome.used.all()
    assert outcome.worst <= 1 / RATE


@pytest.mark.parametrize("size", [-5, -0.5, 0.5, 5])
def test_a_step_in_stamps_taken_on_arrival_misplaces_no_marker(size):
    stamps = step(size)(stamped_on_arrival(TRUE, RATE, [60])[0])
    outcome = run(lambda _: stamps, block=60)
    assert outcome.worst < 0.02
    assert outcome.used[-5:].all()
