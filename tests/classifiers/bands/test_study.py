import numpy as np
import pytest
from scipy.signal import welch

from acquisition.errors import UserError
from classifiers.bands.study import study_bands
from classifiers.features.spectrum import BANDS_HZ
from classifiers.stability.study import study_stability
from tests.classifiers import signals
from tests.classifiers.signals import gaussian, recording_of
from tests.signals import with_gap


@pytest.mark.parametrize("rate", [160, 250, 1024])
def test_band_power_matches_scipy(rate):
    recording = gaussian(12, ("A", "B"), float(rate))
    found = study_bands(recording)
    hz, density = welch(recording.samples.astype(float), rate, nperseg=2 * rate, axis=0)
    np.testing.assert_allclose(found.density, density[hz <= 100], rtol=1e-9)
    expected = [density[(hz >= a) & (hz < b)].sum(axis=0) * hz[1] for a, b in BANDS_HZ.values()]
    np.testing.assert_allclose(found.absolute, expected, rtol=1e-9)


def test_a_50_hz_sine_gives_one_peak_and_a_10_hz_sine_its_power():
    time = np.arange(2560)[:, None] / 256
    found = study_bands(recording_of(20 * np.sin(2 * np.pi * time * [50, 10]), 256.0, "AB"))
    assert found.peak_hz.tolist() == [50, 10]
    assert found.absolute[2, 1] == pytest.approx(20**2 / 2, rel=1e-5)


def test_nan_and_gaps_do_not_reach_band_power():
    recording = gaussian(60, ("A", "B", "C"))
    damaged = signals.with_nan(signals.with_nan(recording, 5, 9, 0), 0, 60, 2)
    found = study_bands(with_gap(damaged, 30.3, 33))
    np.testing.assert_allclose(found.absolute[:, :2], study_bands(recording).absolute[:, :2], 0.1)
    assert np.isnan(found.absolute[:, 2]).all()
    assert 0 == found.usable_share[2] < found.usable_share[0] < found.usable_share[1] < 1


def test_a_recording_with_nothing_to_study_is_refused():
    with pytest.raises(UserError, match="No second of A is usable"):
        study_bands(recording_of(np.zeros((1000, 1)), 256.0, "A"))
    with pytest.raises(UserError, match="at least 2 s"):
        study_stability(gaussian(1, "A"))
