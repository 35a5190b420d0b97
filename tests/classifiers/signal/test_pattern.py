import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from classifiers.signal.pattern import LoopFinder
from tests.signals import noise


def repeats(samples):
    finder = LoopFinder(samples.shape[1])
    return [
        finder.repeats(second)
        for second in np.split(samples.astype(np.float32), len(samples) // 250)
    ]


@given(st.integers(20, 25 * 250))
def test_a_loop_of_any_length_is_found(period):
    found = repeats(np.resize(noise(250, 25)[:period], (40 * 250, 2)))
    assert not any(found[: period // 250])
    assert np.mean(found[period // 250 + 2 :]) > 0.9


def test_a_coarse_amplifier_with_dropouts_is_no_loop():
    samples = (noise(250, 200, 1) / 4).round()
    samples[np.arange(len(samples)) % 700 < 60] = 0
    assert not any(repeats(samples))
