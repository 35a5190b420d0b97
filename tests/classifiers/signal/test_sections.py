import numpy as np
import pytest
from scipy import signal

from classifiers.signal.sections import butterworth, notch

NOISE = np.random.default_rng(0).normal(size=4096)


@pytest.mark.parametrize(
    ("order", "low", "high", "kind"),
    [(2, 0.1, None, "highpass"), (4, None, 100, "lowpass"), (4, 8, 32, "bandpass")],
)
def test_butterworth_equals_scipy(order, low, high, kind):
    edges = (low, high) if low and high else low or high
    expected = signal.sosfilt(signal.butter(order, edges, kind, fs=256, output="sos"), NOISE)
    found = signal.sosfilt(butterworth(order, 256, low, high), NOISE)
    np.testing.assert_allclose(found, expected, atol=1e-10)


def test_the_notch_equals_scipy():
    np.testing.assert_allclose(notch(50, 15, 256), np.concatenate(signal.iirnotch(50, 15, 256)))
