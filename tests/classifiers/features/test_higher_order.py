import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from classifiers.features import higher_order
from classifiers.features.higher_order import Cells, RollingSums, segment_spectra, sum_segments
from classifiers.features.montage import nearest_channels
from classifiers.features.significance import EffectiveCount, coherence_level
from classifiers.features.spectrum import hann

RATE = 64
CELLS = Cells.triangle(2, 30)
seeds = st.integers(0, 2**32 - 1)


def sums_of(segments):
    return sum_segments(segment_spectra(segments, hann(RATE), RATE, CELLS.n_bins), CELLS)


def noise(seed, n_segments, n_channels=2):
    return np.random.default_rng(seed).standard_normal((n_channels, n_segments, RATE))


@pytest.mark.parametrize("n_segments", [1, 7, 90])
def test_both_bicoherences_match_their_definitions_written_as_loops(n_segments):
    segments = noise(0, n_segments) ** 2
    sums = sums_of(segments)
    papers = higher_order.squared_bicoherence(sums, CELLS)
    bounded = higher_order.bounded_bicoherence(sums, CELLS)
    for channel, rows in enumerate(segments):
        spectra = [np.fft.fft((row - row.mean()) * hann(RATE)) for row in rows]
        power = np.mean(np.abs(spectra) ** 2, axis=0)
        for cell, (k, m) in enumerate(zip(CELLS.low, CELLS.high, strict=True)):
            b = sum(x[k] * x[m] * np.conj(x[k + m]) for x in spectra) / n_segments
            pair = sum(abs(x[k] * x[m]) ** 2 for x in spectra) / n_segments
            found = sums.triple[cell, channel] / n_segments
            assert abs(found - b) < 1e-9 * abs(b)
            expected = abs(b) ** 2 / power[k + m] / np.array([power[k] * power[m], pair])
            assert [papers[cell, channel], bounded[cell, channel]] == pytest.approx(expected)


def test_coherence_matches_scipy():
    segments = noise(1, 40)
    segments[1] += np.roll(segments[0], 2, axis=-1)
    _, expected = signal.coherence(*segments.reshape(2, -1), RATE, nperseg=RATE, noverlap=0)
    found = higher_order.coherence(sums_of(segments))
    np.testing.assert_allclose(found, expected[: CELLS.n_bins], rtol=1e-10)


@given(seeds, st.integers(1, 12), st.floats(1e-3, 1e3))
def test_bounded_measures_stay_within_one_and_none_depends_on_scale(seed, n_segments, gain):
    segments = noise(seed, n_segments) ** 3
    sums, scaled = sums_of(segments), sums_of(gain * segments + 5)
    assert higher_order.bounded_bicoherence(sums, CELLS).max() <= 1 + 1e-9
    assert higher_order.coherence(sums).max() <= 1 + 1e-9
    np.testing.assert_allclose(
        higher_order.squared_bicoherence(scaled, CELLS),
        higher_order.squared_bicoherence(sums, CELLS),
        rtol=1e-6,
    )


def test_one_burst_takes_the_papers_normalisation_above_one():
    segments = noise(2, 10)
    segments[:, 0] *= 100
    assert higher_order.squared_bicoherence(sums_of(segments), CELLS).max() > 5


def test_silence_gives_zero_and_not_nan():
    sums = sums_of(np.zeros((2, 5, RATE)))
    assert not higher_order.squared_bicoherence(sums, CELLS).any()
    assert not higher_order.coherence(sums).any()


@given(seeds, st.integers(1, 6), st.integers(1, 15))
def test_rolling_sums_equal_the_batch_and_forget_an_artefact(seed, capacity, n_added):
    segments = noise(seed, n_added)
    segments[:, 0] *= 1e9
    rolling = RollingSums(capacity)
    for i in range(n_added):
        rolling.add(sums_of(segments[:, i : i + 1]))
    for found, expected in zip(rolling.total(), sums_of(segments[:, -capacity:]), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-8)


def test_effective_count_is_n_when_apart_and_half_on_the_diagonal():
    counts = CELLS.as_map(EffectiveCount(CELLS, hann(RATE), RATE, hop=RATE).of_run(20))
    assert counts[6, 15] == pytest.approx(20, rel=1e-3)
    assert counts[9, 9] == pytest.approx(10, rel=1e-3)


def test_overlapping_segments_need_the_effective_count():
    hop, samples = RATE // 8, np.random.default_rng(3).standard_normal((60, 20 * RATE))
    positions = np.r_[0:60, 90:150]
    segments = sliding_window_view(samples, RATE, axis=1)[:, positions * hop]
    bicoherence = higher_order.squared_bicoherence(sums_of(segments), CELLS)
    counts = EffectiveCount(CELLS, hann(RATE), RATE, hop).of_positions(positions)
    assert np.mean(bicoherence > 3 / counts[:, None]) == pytest.approx(0.05, abs=0.012)
    assert np.mean(bicoherence > 3 / len(positions)) > 0.3


def test_five_percent_of_coherence_passes_its_level():
    found = [higher_order.coherence(sums_of(noise(seed, 12)))[2:] for seed in range(200)]
    assert np.mean(np.array(found) > coherence_level(12)) == pytest.approx(0.05, abs=0.012)


@pytest.mark.parametrize(
    ("targets", "channels", "expected"),
    [
        ("Fz Pz", "Pz Cz Fz", "Fz Pz"),
        ("Fz Pz", "Fp1 Fp2 C3 C4 P7 P8 O1 O2", "Fp1 O1"),
        ("Fz Pz", "Fp1 F3 Fz C3 Cz", "Fz Cz"),
        ("T7 T8", "TP9 AF7 AF8 TP10", "TP9 TP10"),
        ("T7 T8", "Fp1 Fp2 F3 F4 Fz C4 C3 Cz", "C3 C4"),
        ("T7 T8", "T4 Cz T3", "T3 T4"),
        ("T7 T8", "one two three", "one two"),
        ("Fz Pz", "O1", "O1"),
    ],
)
def test_nearest_channels(targets, channels, expected):
    names = channels.split()
    assert [names[i] for i in nearest_channels(targets.split(), names)] == expected.split()
