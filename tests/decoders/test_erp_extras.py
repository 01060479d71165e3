import numpy as np
import pytest
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression

from decoders.measures.fatigue import StateMonitor, letter_state
from decoders.models.erp_training import likelihood_line
from decoders.models.regression import fit_logistic
from decoders.models.selection import Response, Selection, Stopping
from decoders.models.toeplitz import block_toeplitz
from decoders.spatial.riemann import matrix_function, riemannian_mean, tangent_vectors

RNG = np.random.default_rng


def test_the_tangent_space_is_pyriemanns():
    signals = RNG(0).standard_normal((30, 5, 5)) @ RNG(1).standard_normal((30, 5, 40))
    covariances = signals @ signals.swapaxes(1, 2) / 40 + np.eye(5)
    whitener = matrix_function(riemannian_mean(covariances), lambda values: values**-0.5)
    theirs = TangentSpace().fit_transform(covariances)
    np.testing.assert_allclose(tangent_vectors(covariances, whitener), theirs, atol=2e-3)


def test_logistic_regression_is_scikit_learns():
    features = RNG(0).standard_normal((200, 6))
    labels = features[:, 0] + RNG(1).standard_normal(200) > 0.8
    theirs = LogisticRegression(tol=1e-8).fit(features, labels).decision_function(features)
    np.testing.assert_allclose(fit_logistic(features, labels).score(features), theirs, atol=1e-3)


def test_block_toeplitz_depends_on_the_lag_alone_and_stays_positive():
    covariance = np.cov(RNG(0).standard_normal((12, 40)))
    blocks = block_toeplitz(covariance, 3).reshape(3, 4, 3, 4)
    np.testing.assert_allclose(blocks[:, 0, :, 1], blocks[:, 2, :, 3])
    assert blocks[0, 0, 1, 3] == pytest.approx(covariance[0, 7] / 4)
    assert np.linalg.eigvalsh(blocks.reshape(12, 12))[0] > 0


def test_the_posterior_is_calibrated_on_gaussian_scores():
    rng, labels = RNG(0), np.arange(6000) % 6 == 0
    slope, offset = likelihood_line(7 + 3 * (rng.standard_normal(6000) + labels), labels)
    right = 0
    for _ in range(200):
        selection = Selection((6, 6), Stopping(0.9))
        while not selection.is_certain:
            groups = rng.permutation(12)
            scores = slope * (7 + 3 * (rng.standard_normal(12) + np.isin(groups, (1, 8)))) + offset
            selection.add(Response(0, g, None, s) for g, s in zip(groups, scores, strict=True))
        right += selection.cell == (1, 2)
    assert 0.86 < right / 200 < 0.98


@pytest.mark.parametrize(("p300", "alpha", "expected"), [(5, 1, False), (1, 1, True), (5, 2, True)])
def test_the_state_monitor_sees_a_fading_p300_and_rising_alpha(p300, alpha, expected):
    rng, times, is_target = RNG(0), np.arange(32) / 40, np.arange(60) < 10

    def letter(p300, alpha):
        epochs = 3 * alpha * np.sin(2 * np.pi * (10 * times + rng.random((60, 1))))
        epochs += np.outer(is_target, p300 * (abs(times - 0.42) < 0.15))
        return letter_state(epochs + rng.standard_normal(epochs.shape), is_target, 40)

    monitor = StateMonitor(np.array([letter(5, 1) for _ in range(10)]), 10, 0.5, 3)
    calls = [monitor.add(letter(p300, alpha)).needs_break for _ in range(10)]
    assert calls == [False] * 9 + [expected]
