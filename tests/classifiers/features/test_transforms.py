import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.covariance import oas

from classifiers.features.covariance import inverse_root, shrunk, tangent_vector
from classifiers.features.spectrum import band_power, power_spectrum
from classifiers.features.stft import SlidingStft, Stft
from classifiers.features.wavelet_packets import WaveletPackets
from classifiers.stability.measure import alpha_beta_by_second
from tests.signals import noise, tone


@pytest.mark.parametrize(("rate", "frame", "hop"), [(1024, 384, 32), (256, 96, 8)])
def test_the_stft_equals_scipy(rate, frame, hop):
    samples = noise(rate, 1, 8)
    frequencies, _, expected = signal.spectrogram(
        samples, rate, "hann", frame, frame - hop, detrend=False, axis=0
    )
    stft, expected = Stft(rate, 6), expected.transpose(2, 0, 1)[:, :18]
    np.testing.assert_allclose(frequencies[:18:3], np.arange(6) * 8)
    np.testing.assert_allclose(stft.band_power(samples), expected.reshape(-1, 6, 3, 8).mean(2))


@given(st.lists(st.sampled_from([8, 8, 16, 3, -8, 0, 200]), max_size=12))
def test_sliding_equals_recomputing(steps):
    samples, stft, end = noise(256, 12), Stft(256, 6), 400
    sliding = SlidingStft(stft)
    for step in [0, *steps]:
        end += step
        window = samples[end - 256 : end]
        np.testing.assert_allclose(sliding.band_power(window, end), stft.band_power(window))


def test_a_hop_computes_only_its_new_frame():
    samples, sliding = noise(256, 2), SlidingStft(Stft(256, 6))
    sliding.band_power(samples[:256], 256)
    window = samples[8:264].copy()
    window[:-96] = np.nan
    assert np.isfinite(sliding.band_power(window, 264)).all()


@pytest.mark.parametrize(("rate", "level"), [(1024, 6), (256, 4)])
def test_wavelet_packets_equal_pywavelets(rate, level):
    samples = noise(rate, 1, 3)
    found = WaveletPackets(rate, rate, 6).band_power(samples)
    for channel in range(3):
        tree = pywt.WaveletPacket(samples[:, channel], "db8", "periodization", level)
        expected = np.array([node.data for node in tree.get_level(level, "freq")[:6]]) ** 2
        np.testing.assert_allclose(found[:, :, channel], expected.T, rtol=1e-5, atol=1e-4)


def test_cycle_spinning_is_the_mean_over_shifts():
    samples, plain = noise(256, 1), WaveletPackets(256, 256, 6)
    shifted = [plain.band_power(np.roll(samples, -shift, axis=0)) for shift in (0, 5, 11)]
    found = WaveletPackets(256, 256, 6, n_shifts=3).band_power(samples)
    np.testing.assert_allclose(found, np.mean(shifted, axis=0), rtol=1e-4)


@pytest.mark.parametrize("band", range(6))
def test_packets_come_in_order_of_frequency(band):
    power = WaveletPackets(256, 256, 6).band_power(tone(8 * band + 4, 256, 1)[:, None])
    assert power.sum(axis=0).argmax() == band


def test_the_tangent_vector_equals_pyriemann():
    samples = noise(256, 1, 5) @ np.random.default_rng(1).normal(size=(5, 5))
    covariance = shrunk(samples.T @ samples / 256, 256)
    np.testing.assert_allclose(covariance, oas(samples, assume_centered=True)[0])
    reference = np.cov(noise(256, 1, 5, seed=2).T)
    expected = TangentSpace().fit(reference[None]).transform(covariance[None])[0]
    np.testing.assert_allclose(tangent_vector(covariance, inverse_root(reference)), expected, 1e-5)


@pytest.mark.parametrize("n", [512, 501])
def test_the_spectrum_equals_welch(n):
    samples = noise(n, 1) + 1000
    expected = signal.welch(samples, 256, nperseg=n, axis=0)
    for found, wanted in zip(power_spectrum(samples, 256), expected, strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-9)


def test_band_power_keeps_parseval():
    power = band_power(*power_spectrum((tone(10, 256, 2) + tone(20, 256, 2, 4))[:, None], 256))
    np.testing.assert_allclose(power[:, 0], [0, 0, 50, 8, 0], atol=1e-9)


@pytest.mark.parametrize(("hz", "alpha_share"), [(10, 0.93), (14, 0.0)])
def test_alpha_is_the_8_to_12_hz_half(hz, alpha_share):
    alpha, _ = alpha_beta_by_second(tone(hz, 256, 8)[:, None])
    assert alpha.mean() / 50 == pytest.approx(alpha_share, abs=0.02)
