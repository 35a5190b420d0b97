"""Stamps taken on arrival, live and from a file. The answers are tested in tests/service."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.lsl.samples import Samples
from acquisition.stamps.counter import PacketCounter
from acquisition.stamps.recorded import dejittered
from acquisition.types import Timing
from classifiers.signal.timeline import Timeline
from tests.senders import STYLES, received, stamped_on_arrival, stamps_of

RATE = 256
TRUE = 5000 + np.arange(30 * RATE) / RATE


def from_a_file(stamps, _arrivals, counter=None):
    return dejittered(stamps, RATE, counter)


def live(stamps, arrivals, counter=None):
    raw = np.column_stack((np.arange(len(stamps)), stamps if counter is None else counter))
    items = received(raw, stamps, arrivals, RATE, None if counter is None else 1)
    rows = np.concatenate([item.raw for item in items if isinstance(item, Samples)])
    np.testing.assert_array_equal(rows, raw)
    assert not {"slipped", "jumped"} & {item.state for item in items if isinstance(item, Timing)}
    return stamps_of(items)


both_paths = pytest.mark.parametrize("path", [from_a_file, live])


def timeline_of(stamps):
    timeline = Timeline(RATE, len(stamps))
    for start in range(0, len(stamps), RATE):
        timeline.feed(stamps[start : start + RATE])
    return timeline


@both_paths
@settings(max_examples=7)
@given(st.lists(st.integers(30, RATE), min_size=1, max_size=4), st.sampled_from(STYLES[:2]))
def test_bursts_of_any_size_give_the_true_stamps(path, sizes, style):
    found = path(*stamped_on_arrival(TRUE, RATE, sizes, style))
    np.testing.assert_allclose(found, TRUE, rtol=0, atol=1e-6)


@both_paths
@pytest.mark.parametrize("style", ["bunched", "backdated"])
@pytest.mark.parametrize("size", [64, 256])
@pytest.mark.parametrize(("jitter", "drift"), [(0.01, -0.001), (0.003, 0.004)])
def test_jitter_and_drift_between_bursts_are_not_loss(path, style, size, jitter, drift):
    times = TRUE + drift * (TRUE - TRUE[0])
    found = path(*stamped_on_arrival(times, RATE, [size], style, jitter))
    timeline = timeline_of(found)
    assert timeline.losses(len(found)) == (0, 0)
    assert not timeline.slips.touch(0, len(found))
    assert np.abs(found - times)[12 * RATE :].max() < 2 * jitter


@both_paths
@settings(max_examples=7)
@given(st.integers(16, RATE), st.integers(10 * RATE, 20 * RATE), st.integers(12, 2 * RATE))
def test_a_loss_in_a_burst_shows_once_and_covers_its_true_place(path, size, at, n_lost):
    times = np.delete(TRUE, slice(at, at + n_lost))
    found = path(*stamped_on_arrival(times, RATE, [size], jitter=0.001))
    timeline = timeline_of(found)
    assert timeline.losses(len(found)) == (1, pytest.approx(n_lost / RATE, abs=0.005))
    assert timeline.has_gap(at - RATE // 4, at + 1)
    away = (np.abs(np.arange(len(times)) - at) > size) & (times > times[0] + 5)
    assert np.abs(found - times)[away].max() < 0.006


@both_paths
def test_a_stall_that_is_made_up_for_is_not_loss(path):
    sizes = [64] * 30 + [640] + [64] * 200
    stamps, arrivals = stamped_on_arrival(TRUE, RATE, sizes)
    for each in (stamps, arrivals):
        each[64 * 60 - 64 : 64 * 61 - 64] += 0.2
    np.testing.assert_allclose(path(stamps, arrivals), TRUE, rtol=0, atol=1e-6)


@both_paths
@pytest.mark.parametrize("true_rate", [140, 500])
def test_a_wrong_rate_still_shows_in_bursts(path, true_rate):
    times = 5000 + np.arange(20 * true_rate) / true_rate
    found = path(*stamped_on_arrival(times, true_rate, [50], jitter=0.001))
    assert timeline_of(found).measured_rate(len(found)) == pytest.approx(true_rate, rel=0.15)


def test_even_stamps_at_far_above_the_nominal_rate_are_no_burst():
    stamps = np.delete(TRUE / 4, slice(900, 1000))
    assert dejittered(stamps, RATE) is stamps


@pytest.mark.parametrize("rate_factor", [1, 1.001, 0.55])
def test_even_stamps_are_not_touched(rate_factor):
    stamps = np.delete(5000 + (TRUE - 5000) / rate_factor, np.r_[900:912, 1000:1001, 1200:1300])
    assert dejittered(stamps, RATE) is stamps
    arrivals = stamps[np.minimum(np.arange(len(stamps)) // 32 * 32 + 31, len(stamps) - 1)]
    np.testing.assert_array_equal(live(stamps, arrivals), stamps)


@both_paths
@pytest.mark.parametrize("jitter", [0, 0.02])
def test_the_counter_shows_the_packets_that_a_muse_lost(path, jitter):
    packets = np.arange(len(TRUE)) // 12
    kept = ~np.isin(packets, [200, 400, 401])
    stamps, arrivals = stamped_on_arrival(TRUE[kept], RATE, [12], "spread", jitter)
    found = path(stamps, arrivals, (packets[kept] + 65_300.0) % 65_536)
    timeline = timeline_of(found)
    assert [index for index in timeline.gap_indices() if index > 2 * RATE] == [2400, 4788]
    assert timeline.losses(len(found))[1] == pytest.approx(36 / RATE, abs=0.002)
    assert np.abs(found - TRUE[kept])[5 * RATE :].max() < 0.005


@both_paths
def test_the_counter_shows_one_sample_that_a_cyton_lost_in_a_burst(path):
    kept = np.arange(len(TRUE)) != 4000
    stamps, arrivals = stamped_on_arrival(TRUE[kept], RATE, [120, 121], jitter=0.01)
    found = path(stamps, arrivals, np.flatnonzero(kept) % 256.0)
    assert timeline_of(found).gap_indices() == [4000]


@pytest.mark.parametrize(
    "cycle",
    [
        np.arange(256),
        np.arange(0, 256, 2),  # a Cyton with a Daisy
        np.repeat(np.arange(100, 200), 2),  # a Ganglion, and below with firmware 2
        np.repeat([0, *range(1, 101)], 2)[1:],
        np.repeat([0, *range(101, 201)], 2)[1:],
    ],
)
def test_each_kind_of_counter_wraps_without_loss(cycle):
    values = np.delete(np.tile(cycle, 12), 6 * len(cycle) + 50 + np.arange(4) - len(cycle) % 2)
    counter = PacketCounter(200)
    lost = [counter.feed(part) for part in np.array_split(values, 97)]
    lost = np.concatenate([part for part in lost if part is not None])
    assert lost[lost > 0].tolist() == [4]


@pytest.mark.parametrize("values", [np.zeros(2000), np.random.default_rng(0).normal(0, 9, 2000)])
def test_a_column_that_does_not_count_is_ignored(values):
    assert PacketCounter(200).feed(values) is None
