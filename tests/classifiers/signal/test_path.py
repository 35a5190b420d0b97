import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal as scipy_signal

from acquisition.errors import UserError
from acquisition.types import Chunk
from classifiers.signal.filters import BROAD, WORKING_RATE, FilterBank, design
from classifiers.signal.path import Signal
from classifiers.signal.resampler import DELAY_S, Resampler
from classifiers.signal.ring import Ring
from tests.signals import noise, tone

RATES = [100, 128, 160, 204.8, 250, 256, 500, 1000, 1024, 2048]


def filtered(samples, rate, mains="both"):
    samples = np.asarray(samples, np.float32).reshape(len(samples), -1)
    signal = Signal(rate, ["C3"] * samples.shape[1], mains)
    for start in range(0, len(samples), 100):
        part = samples[start : start + 100]
        signal.feed(Chunk(part, (start + np.arange(len(part))) / rate))
    return signal.filtered.read(0, signal.filtered.count)


@given(st.lists(st.integers(1, 20), min_size=1, max_size=30), st.data())
def test_the_ring_returns_what_was_written(sizes, data):
    ring, rows = Ring(20), np.arange(sum(sizes), dtype=float)
    for part in np.split(rows, np.cumsum(sizes)[:-1]):
        ring.write(part)
    start = data.draw(st.integers(ring.oldest, ring.count))
    stop = data.draw(st.integers(start, ring.count))
    np.testing.assert_array_equal(ring.read(start, stop), rows[start:stop])
    with pytest.raises(IndexError):
        ring.read(ring.oldest - 1, ring.count)


@pytest.mark.parametrize("rate", RATES)
def test_resampling_has_one_delay_at_every_rate(rate):
    output = Resampler(rate, 256, 1).feed(tone(17, rate, 2)[:, None])[:, 0]
    expected = 10 * np.sin(2 * np.pi * 17 * (np.arange(len(output)) / 256 - DELAY_S))
    assert abs(len(output) - 512) <= 1
    np.testing.assert_allclose(output[32:], expected[32:], atol=0.1)


def test_resampling_folds_nothing_back():
    assert np.abs(Resampler(1024, 256, 1).feed(tone(246, 1024, 2)[:, None])[32:]).max() < 0.02


def test_the_bank_equals_scipy():
    samples, bank = noise(256, 20), FilterBank(1024, "both", 2)
    output = np.concatenate([bank.feed(part) for part in np.array_split(samples, 97)])
    for branch, sections in enumerate(design(1024, "both")):
        expected = scipy_signal.sosfilt(sections, samples, axis=0)
        np.testing.assert_allclose(output[:, branch], expected, atol=1e-8)


@pytest.mark.parametrize(
    ("hz", "mains", "gain"),
    [(10, "both", 1), (50, 50, 0), (60, 60, 0), (60, 50, 1), (50, "both", 0), (0.1, 60, 0)],
)
def test_the_pass_band_and_the_notch(hz, mains, gain):
    output = filtered(tone(hz, 1024, 10), 1024, mains)[5 * WORKING_RATE :, BROAD]
    assert output.std() * np.sqrt(2) / 10 == pytest.approx(gain, abs=0.03)


def test_the_path_is_causal():
    samples = noise(500, 4)
    changed = samples.copy()
    changed[1000:] += 50
    first, second = filtered(samples, 500), filtered(changed, 500)
    np.testing.assert_array_equal(first[:512], second[:512])
    assert not np.allclose(first[530], second[530])


def test_an_offset_of_60000_microvolts_does_not_ring():
    samples = noise(250, 4)
    np.testing.assert_allclose(filtered(samples + 60_000, 250), filtered(samples, 250), atol=0.02)


@pytest.mark.parametrize("fault", [np.nan, np.inf, 187_500.0, 3e38])
def test_a_fault_never_enters_filter_state(fault):
    samples = noise(250, 6)
    broken = samples.copy()
    broken[500:750, 0] = fault
    output = filtered(broken, 250)
    assert np.abs(output).max() < 60
    np.testing.assert_allclose(output[:, :, 1], filtered(samples, 250)[:, :, 1], atol=1e-9)
    clean = filtered(samples, 250)
    np.testing.assert_allclose(output[-128:, BROAD], clean[-128:, BROAD], atol=0.01)


@pytest.mark.parametrize(
    ("rate", "n_channels", "cause"),
    [(10, 2, "10 Hz"), (50_000, 2, "16384"), (256, 513, "512"), (256, 0, "no EEG")],
)
def test_limits(rate, n_channels, cause):
    with pytest.raises(UserError, match=cause):
        Signal(rate, ["C3"] * n_channels)
