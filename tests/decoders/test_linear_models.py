import numpy as np
import pytest
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score

from decoders.core.errors import DecoderError
from decoders.core.linear import two_classes
from decoders.models.lda import fit_lda
from decoders.models.metrics import auc, bits_per_minute, chance_bound, contiguous_folds
from decoders.models.swlda import StepwiseFit, fit_swlda


def planted(n=240, p=40, seed=0):
    rng = np.random.default_rng(seed)
    labels = rng.random(n) < 0.25
    features = rng.standard_normal((n, p)) @ (np.eye(p) + 0.2 * rng.standard_normal((p, p)))
    features[:, [3, 17]] += 2 * labels[:, None]
    return features * rng.uniform(0.1, 10, p), labels


def ols(features, target):
    """Coefficients and two-sided p-values, without the intercept's."""
    design = np.column_stack([np.ones(len(target)), features])
    weights, (residual,), *_ = np.linalg.lstsq(design, target, rcond=None)
    freedom = len(target) - design.shape[1]
    errors = np.sqrt(residual / freedom * np.diag(np.linalg.inv(design.T @ design)))
    return weights[1:], 2 * stats.t.sf(abs(weights / errors), freedom)[1:]


def stepwise_by_refitting(features, target, limit):
    chosen = []
    while len(chosen) < limit:
        others = [k for k in range(features.shape[1]) if k not in chosen]
        p, best = min((ols(features[:, [*chosen, k]], target)[1][-1], k) for k in others)
        if p >= 0.10:
            break
        chosen.append(best)
        while (kept := ols(features[:, chosen], target)[1]).max() > 0.15:
            del chosen[kept.argmax()]
    return sorted(chosen)


@pytest.mark.parametrize("p", [40, 300])
def test_lda_is_scikit_learns(p):
    features, labels = planted(p=p)
    reference = LinearDiscriminantAnalysis("lsqr", "auto").fit(features, labels)
    prior = np.log(labels.mean() / (1 - labels.mean()))
    ours = fit_lda(features, labels).score(features) + prior
    np.testing.assert_allclose(ours, reference.decision_function(features), atol=1e-5)


def test_swlda_p_values_are_those_of_least_squares():
    features, labels = planted()
    fit = StepwiseFit(features, labels)
    for feature in (3, 8, 20, 17, 8, 5):
        fit.toggle(feature)
    inside = [3, 5, 17, 20]
    weights, p_values = ols(features[:, inside], labels)
    np.testing.assert_allclose(fit.p_values()[inside], p_values, rtol=1e-6)
    np.testing.assert_allclose(fit.model().weights[inside], weights, rtol=1e-6)
    assert fit.p_values()[8] == pytest.approx(ols(features[:, [*inside, 8]], labels)[1][-1])


@pytest.mark.parametrize(("seed", "limit"), [(0, 60), (1, 60), (2, 4)])
def test_swlda_picks_what_refitting_picks(seed, limit):
    features, labels = planted(seed=seed)
    chosen = np.flatnonzero(fit_swlda(features, labels, max_features=limit).weights)
    assert list(chosen) == stepwise_by_refitting(features, labels, limit)


@pytest.mark.parametrize("fit", [fit_lda, fit_swlda])
def test_flat_and_doubled_features_do_no_harm(fit):
    features, labels = planted(n=600)
    features = np.column_stack([features, np.full(600, 7.0), features[:, 3]])
    model = fit(features[:400], labels[:400])
    assert auc(model.score(features[400:]), labels[400:]) > 0.9


@pytest.mark.parametrize("fit", [fit_lda, fit_swlda])
def test_one_class_is_refused(fit):
    with pytest.raises(DecoderError, match="0 of one and 240"):
        fit(planted()[0], np.zeros(240))


@pytest.mark.parametrize(
    ("accuracy", "published"),
    [
        (0.80, 14.41),
        (0.654, 10.38),
        (0.885, 17.12),
        (0.7575, 13.17),
        (0.6625, 10.6),
        (0.5825, 8.62),
    ],
)
def test_bit_rates_are_the_published_ones(accuracy, published):
    assert bits_per_minute(accuracy, 36, 14.25) == pytest.approx(published, abs=0.015)


def test_bit_rate_at_the_ends():
    assert bits_per_minute(0, 36, 60) == 0
    assert bits_per_minute(1, 32, 60) == 5


def test_auc_with_ties_is_scikit_learns():
    features, labels = planted()
    scores = features[:, 3].round()
    assert auc(scores, labels) == pytest.approx(roc_auc_score(labels, scores))


def test_chance_bound_of_100_coin_flips():
    assert chance_bound(100) == 0.58


def test_folds_keep_groups_whole():
    folds = list(contiguous_folds(np.repeat([4, 5, 9], 2), 5))
    assert [np.flatnonzero(fold).tolist() for fold in folds] == [[0, 1], [2, 3], [4, 5]]


def test_training_needs_two_examples_of_each_class():
    features = np.arange(10.0).reshape(5, 2)
    assert two_classes(features, np.array([1, 1, 0, 0, 0])).sum() == 2
    with pytest.raises(DecoderError, match="has 1 of one and 4 of the other"):
        two_classes(features, np.array([1, 0, 0, 0, 0]))
