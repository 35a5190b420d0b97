import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import spectrogram
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler

import ayenay
from classifiers.features.wavelet_packets import shared_packets

POWERS = [ayenay.stft_power, ayenay.wavelet_packet_power]
NOISE = np.random.default_rng(0).normal(size=(40, 2, 256))


def tone(hz, rate, seconds=2, phase=0.0):
    return np.cos(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate + phase)


def test_the_powers_are_scipys_and_the_live_decoders():
    density = spectrogram(NOISE, 256, "hann", 96, 88, detrend=False)[2]
    by_band = density[:, :, :18].reshape(40, 2, 6, 3, -1).mean(axis=3)
    np.testing.assert_allclose(ayenay.stft_power(NOISE, rate=256), by_band)
    live = shared_packets(256, 256, 6).band_power(NOISE[0].T).T
    np.testing.assert_allclose(ayenay.wavelet_packet_power(NOISE, rate=256)[0], live, atol=1e-4)


@given(st.sampled_from(POWERS), st.sampled_from([128, 160, 250, 500.5, 1024]), st.integers(0, 5))
def test_a_tone_has_the_same_band_and_power_at_any_rate(power, rate, band):
    found, usual = (power(tone(8 * band + 3.7, r, 4), rate=r).mean(axis=-1) for r in (rate, 256))
    assert found.argmax() == band
    assert found[band] == pytest.approx(usual[band], rel=0.05)


def test_the_ratio_is_alpha_over_beta():
    mixed = 2 * tone(10, 500, 20) + tone(23, 500, 20) + 4000
    ratio, flat = ayenay.stable_state_ratio([mixed, np.full(10_000, 7.0)], rate=500)
    assert ratio == pytest.approx(4, rel=0.1)
    assert np.isnan(flat)


def test_the_bicoherence_tells_coupled_phases_from_free_ones():
    rng = np.random.default_rng(0)
    trials = [
        [tone(6, 500, 1, a) + tone(20, 500, 1, b) + tone(26, 500, 1, c) for c in (a + b, free)]
        for a, b, free in rng.uniform(0, 2 * np.pi, (60, 3))
    ] + rng.normal(0, 0.3, (60, 2, 500))
    coupled, free = ayenay.bicoherence(trials, rate=500, bounded=True)
    assert 0.9 < coupled[6, 20] == coupled[20, 6] <= 1
    assert free[6, 20] < 0.1
    assert np.isnan(coupled[40, 30])
    assert ayenay.bicoherence(trials[:, 0].ravel(), rate=500)[6, 20] > 0.9


@pytest.mark.parametrize("measure", [*POWERS, ayenay.stable_state_ratio, ayenay.bicoherence])
def test_unusable_arrays_are_refused(measure):
    for samples, rate, cause in [
        (NOISE[0].T, 256, "last axis"),
        (NOISE * np.nan, 256, "NaN"),
        (NOISE, 0, "rate"),
        (NOISE, 50, "only up to 25"),
    ]:
        with pytest.raises(ayenay.UserError, match=cause):
            measure(samples, rate=rate)


@pytest.mark.parametrize("kind", [ayenay.StftPower, ayenay.WaveletPacketPower])
def test_the_transformers_work_in_scikit_learn(kind):
    labels = np.arange(40) % 2
    volts = 1e-5 * (NOISE + labels[:, None, None] * np.outer([0, 1], tone(20, 256, 1)))
    pipeline = make_pipeline(kind(rate=256, n_bins=2), StandardScaler(), LogisticRegression())
    assert cross_val_score(clone(pipeline), volts, labels).mean() > 0.9
    grid = {f"{kind.__name__.lower()}__n_bands": [1, 3]}
    assert list(GridSearchCV(pipeline, grid, cv=2).fit(volts, labels).best_params_.values()) == [3]
    strongest = pipeline.fit(volts, labels)[-1].coef_.argmax()
    assert pipeline[0].get_feature_names_out(["C3", "C4"])[strongest].startswith("C4 16-24Hz")
    assert make_union(kind(rate=256), kind(rate=256)).fit_transform(volts).shape == (40, 24)
    for wrong in (volts[:, :1], volts[:, 0]):
        with pytest.raises(ValueError, match="channels"):
            pipeline.predict(wrong)
