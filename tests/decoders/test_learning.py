from random import Random

import numpy as np
import pytest
from scipy import signal, stats

from decoders.models import unsupervised
from decoders.models.adaptation import adapt
from decoders.models.lexicon import END, Lexicon
from decoders.models.metrics import auc
from decoders.models.selection import Response, Selection, Stopping
from psyloop.paradigms.speller.rules import flash_order

SHAPE, BINS = (6, 6), 32


def wave(peak_s, pattern):
    return np.outer(pattern, np.exp(-0.5 * (((np.arange(BINS) + 0.5) / 40 - peak_s) / 0.06) ** 2))


ONE, OTHER = wave(0.35, [1, 2, 1, 0]), wave(0.3, [0, -1, 1, 2])


def letter(rng, cell, response, repetitions=8):
    """Epochs that overlap, as real ones do, cut from coloured noise with a response planted."""
    order = flash_order(Random(int(rng.integers(1e9))), 12, repetitions)
    eeg = signal.lfilter([1], [1, -0.8], rng.standard_normal((4, 7 * len(order) + BINS)))
    selection = Selection(SHAPE)
    for n, group in enumerate(order):
        eeg[:, 7 * n : 7 * n + BINS] += selection.flashed.lit[group, cell] * response
    selection.add(Response(n, g, eeg[:, 7 * n : 7 * n + BINS], 0) for n, g in enumerate(order))
    return selection


def spelt(responses, seed=0):
    rng = np.random.default_rng(seed)
    cells = rng.integers(36, size=len(responses)).tolist()
    return [letter(rng, *pair) for pair in zip(cells, responses, strict=True)], cells


def best(solution):
    return [int(own.argmax()) for own in solution.shares]


class TestUnsupervised:
    def test_it_finds_the_planted_cells_and_scores_new_flashes_as_likelihood_ratios(self):
        letters, cells = spelt([1.5 * ONE] * 30)
        solution = unsupervised.solve(letters[:10], 0.8)
        assert best(solution) == cells[:10]
        scores = np.concatenate([solution.model.score(one.epochs) for one in letters[10:]])
        pairs = zip(letters[10:], cells[10:], strict=True)
        lit = np.concatenate([one.labels(divmod(cell, 6)) for one, cell in pairs])
        apart = scores[lit].mean() - scores[~lit].mean()
        assert apart / scores[~lit].var() == pytest.approx(1, abs=0.3)
        assert abs(scores[lit].mean() + scores[~lit].mean()) < 0.3 * apart

    def test_the_formula_is_the_gaussians_marginal_likelihood(self):
        rng = np.random.default_rng(0)
        design, white = rng.random((9, 2)) - 0.5, rng.standard_normal((9, 3))
        design /= np.linalg.norm(design, axis=0)
        means, variances = np.array([0.5, 0, -2]), np.array([0.2, 1, 3])
        prior = unsupervised.Prior(means, variances)
        own = unsupervised.Contrast(design.T @ white, 1.0, np.zeros(2))
        found = unsupervised._log_ratios(np.zeros((1, 3)), np.zeros(1), own, prior)[0, :2]
        expected = [
            sum(
                stats.multivariate_normal(m * z, np.eye(9) + v * np.outer(z, z)).logpdf(y)
                - stats.norm.logpdf(y).sum()
                for m, v, y in zip(means, variances, white.T, strict=True)
            )
            for z in design.T
        ]
        np.testing.assert_allclose(found, expected)

    def test_in_noise_it_is_unsure(self):
        solutions = [unsupervised.solve(spelt([0] * 5, seed)[0], 0.8) for seed in range(20)]
        assert not any(one.model for one in solutions)
        assert np.mean([one.shares[-1][:-1].max() for one in solutions]) < 0.15

    def test_it_leaves_a_solution_that_no_longer_fits(self):
        letters, cells = spelt([2 * OTHER] * 10 + [2 * ONE] * 4)
        solution = unsupervised.solve(letters, 0.8)
        assert (solution.first, best(solution)) == (10, cells[10:])

    def test_a_long_look_away_is_seen_and_costs_no_learning(self):
        letters, cells = spelt([2 * ONE] * 5 + [0] * 8 + [2 * ONE])
        solution = unsupervised.solve(letters, 0.8)
        assert best(solution) == [*cells[:5], *[36] * 8, cells[-1]]

    def test_flat_channels_give_no_answer_and_no_error(self):
        flat = Selection(SHAPE)
        flat.add(Response(n, n % 12, np.zeros((4, BINS)), 0) for n in range(24))
        solution = unsupervised.solve([flat], 0.8)
        assert solution.model is None
        assert solution.shares[0][:-1].max() < 0.03


@pytest.mark.parametrize(("now", "gain"), [(OTHER, 0.15), (ONE, -0.01)])
def test_adapting_follows_a_changed_response_and_keeps_an_unchanged_one(now, gain):
    calibrated = unsupervised.solve(spelt([1.5 * ONE] * 20, 1)[0], 0.8).model
    letters, cells = spelt([1.5 * now] * 30)
    epochs = [one.epochs for one in letters]
    labels = [one.labels(divmod(cell, 6)) for one, cell in zip(letters, cells, strict=True)]
    adapted = adapt(epochs[:10], [calibrated.score(one) for one in epochs[:10]], labels[:10])
    later, lit = np.concatenate(epochs[10:]), np.concatenate(labels[10:])
    before = calibrated.score(later)
    assert auc(adapted.score(later, before), lit) - auc(before, lit) > gain


def test_the_posterior_is_bayes_rule_with_the_prior_and_looking_away():
    prior = np.array([0.5, 0.3, 0.1, 0.1])
    selection = Selection((2, 2), prior=prior, away_prior=0.2)
    selection.add([Response(0, 0, None, np.log(2)), Response(0, 3, None, np.log(3))])
    odds = np.array([0.8 * 0.5 * 2, 0.8 * 0.3 * 6, 0.8 * 0.1, 0.8 * 0.1 * 3, 0.2])
    np.testing.assert_allclose(selection.shares, odds / odds.sum())
    assert selection.cell == (0, 1)


@pytest.mark.parametrize("ends", [True, False])
def test_flashes_that_all_speak_against_their_cells_end_a_letter_only_where_it_may_wait(ends):
    selection = Selection((2, 2), Stopping(ends_when_away=ends), away_prior=0.1)
    selection.add(Response(0, n % 4, None, -2) for n in range(40))
    assert selection.is_certain == ends


class TestLexicon:
    lexicon = Lexicon(["the", "then", "to", "a"], np.array([5, 1, 3, 1.0]), unknown=1e-9)

    def test_letters_follow_the_counts(self):
        forecast = self.lexicon.forecast("t", self.lexicon.shares, 2)
        assert forecast.letters["h"] == pytest.approx(6 / 9, abs=1e-3)
        assert forecast.words == pytest.approx({"the": 5 / 9, "to": 3 / 9}, abs=1e-3)
        ends = self.lexicon.forecast("the", self.lexicon.shares, 2)
        assert (ends.letters[END], list(ends.words)) == (pytest.approx(5 / 6, abs=1e-3), ["then"])

    def test_a_wrong_letter_does_not_end_the_prediction(self):
        forecast = self.lexicon.forecast("ah", self.lexicon.shares, 2)
        assert (forecast.letters["e"] > 0.9, forecast.words) == (True, {})

    @pytest.mark.parametrize("begun", ["", "zzz", "the" * 8, "the" * 30])
    def test_any_beginning_gives_a_distribution(self, begun):
        letters = self.lexicon.forecast(begun, self.lexicon.shares).letters
        assert sum(letters.values()) == pytest.approx(1)

    def test_a_text_gives_its_word_pairs_and_is_saved_whole(self, tmp_path):
        Lexicon.counted(["größe", "zwei", "größe", "zwei", "a", "a", "a"]).save(tmp_path / "l", {})
        lexicon = Lexicon.load(tmp_path / "l")
        assert lexicon.words == ["größe", "zwei", "a"]
        np.testing.assert_allclose(lexicon.after("größe"), [2 / 21, 16 / 21, 3 / 21])
