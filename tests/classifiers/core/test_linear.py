import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression, Ridge, RidgeCV

from classifiers.core.linear import logistic_fit, ridge


@pytest.mark.parametrize("shape", [(30, 80), (80, 12), (20, 20)])
def test_ridge_equals_scikit_learn(shape):
    rng, penalties = np.random.default_rng(0), np.logspace(-1, 3, 6)
    features = rng.normal(size=shape)
    targets = features[:, :1] * [0, 0.5, 3] + rng.normal(size=(shape[0], 3))
    features, targets = features - features.mean(axis=0), targets - targets.mean(axis=0)
    weights, left_out = ridge(features, targets, penalties)
    expected = RidgeCV(penalties, alpha_per_target=True).fit(features, targets)
    assert len(set(expected.alpha_)) > 1
    np.testing.assert_allclose(weights, expected.coef_.T, atol=1e-9)
    without_first = Ridge(expected.alpha_).fit(features[1:], targets[1:])
    np.testing.assert_allclose(left_out[0], without_first.predict(features[:1])[0], atol=1e-9)


@pytest.mark.parametrize(("separation", "spread"), [(0, 0), (-1, 1), (1, 1), (2, 1e-3)])
def test_the_logistic_fit_equals_scikit_learn(separation, spread):
    rng, labels = np.random.default_rng(0), np.arange(40) < 9
    scores = 5 + separation * labels + spread * rng.normal(size=40)
    targets, weights = np.where(labels, 0.95, 0.02), rng.uniform(0.5, 2, 40)
    expected = LogisticRegression(C=100, tol=1e-10, solver="newton-cholesky").fit(
        np.tile(scores, 2)[:, None],
        np.repeat([1, 0], 40),
        np.concatenate((targets * weights, (1 - targets) * weights)),
    )
    found = logistic_fit(scores, targets, weights)
    assert found == pytest.approx((expected.coef_[0, 0], expected.intercept_[0]), abs=1e-5)
