import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from classifiers.features import kernels
from classifiers.features.covariance import inverse_root, shrunk_covariance, tangent_vector
from classifiers.features.reductions import column_ranges, median, step_extremes
from tests.conftest import require


@pytest.fixture(scope="module", autouse=True)
def compiled():
    return require(kernels.compiled, "needs a C compiler when ayenay is installed")


def both(function, *arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernels, "compiled", None)
        plain = function(*arguments)
    return function(*arguments), plain


@given(st.integers(1, 14), st.integers(0, 2**32), st.floats(-6, 6), st.booleans())
def test_the_tangent_space_equals_numpys(n, seed, loudness, bridged):
    rng = np.random.default_rng(seed)
    window = rng.normal(size=(256, 3, n)) @ rng.normal(size=(n, n)) * 10**loudness
    if bridged:
        window[..., 0] = window[..., -1]
    np.testing.assert_array_equal(*both(column_ranges, window[:, 2]))
    covariance, plain = both(shrunk_covariance, window[:, 1])
    np.testing.assert_allclose(covariance, plain, atol=1e-12 * plain.max())
    whitener, plain = both(inverse_root, shrunk_covariance(window[::-1, 0]))
    np.testing.assert_allclose(whitener, plain, atol=1e-10 * plain.max())
    np.testing.assert_allclose(*both(tangent_vector, covariance, whitener), atol=1e-9)


@given(
    arrays(st.sampled_from([np.float32, np.float64]), st.sampled_from([(2,), (9,), (5, 3)])),
    st.booleans(),
)
def test_steps_equal_numpys_whatever_the_values(rows, absolute):
    np.testing.assert_array_equal(*both(step_extremes, rows, absolute))


@given(arrays(float, st.integers(1, 9), elements=st.floats(-1e6, 1e6)))
def test_the_median_equals_numpys(values):
    assert median(values) == pytest.approx(np.median(values))


def test_other_arrays_are_refused(compiled):
    for odd in (np.ones((2, 2), int), np.ones((2, 2, 2)), np.ones(0), "text"):
        with pytest.raises(TypeError):
            compiled.tangent_vector(np.eye(2), odd)
    for odd in (np.eye(3), np.eye(13), np.ones((2, 3))):
        with pytest.raises(ValueError, match="square"):
            compiled.tangent_vector(odd, np.eye(2))
    with pytest.raises(ValueError, match="at most 12"):
        compiled.shrunk_covariance(np.ones((4, 13)))
