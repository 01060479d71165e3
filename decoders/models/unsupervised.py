"""Spelling with no labels: mean-difference maximisation (Sosulski and Tangermann 2023).

The attended cell is the one whose flashes differ most from the others, measured against a
block-Toeplitz covariance. Here that distance is a likelihood, which gives probabilities. With d the
sum of a cell's centred and whitened epochs and n = Σ(lit − mean lit)², a choice of a cell for every
letter has D = Σd and N = Σn. If the response has the prior variance v in each direction,

    log p(epochs | choice) / p(epochs | no response) = ½ Σ D²v / (1 + Nv) − ½ Σ log(1 + Nv).

All letters are decided anew after each one, so no early mistake is binding. Where other people's
runs give the response a prior mean m, D starts from m / v, and ½ Σ m² / v is taken off.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import expit, logsumexp, softmax

from decoders.core.linear import Linear
from decoders.core.samples import Array
from decoders.models.erp_models import ErpModel, artefact_limits, level_limits, steadied, waveform
from decoders.models.others import Others
from decoders.models.selection import Selection
from decoders.models.toeplitz import stationary_covariance

SEPARATION = 1.5  # the d′ of single flashes that is expected beforehand: an AUC of 0.86
PEAK_S, SPREAD_S, SMOOTH_S = 0.33, 0.16, 0.04  # where responses lie, and how fast they change
AWAY = 0.05  # the share of letters during which no cell is attended
CHANGE = 1e-3  # the chance that a letter begins another kind of response
SURE, UNCHANGED = 0.99, 0.9  # how probable a response, and that it holds still, is relied on
SIZE_DOUBT = 0.4  # by what share a response may be larger or smaller than other people's
BEAM = 48
ROUNDS = 3


@dataclass(frozen=True)
class Solution:
    shares: list[Array]
    """For each letter from `first` on, the probability of each cell and, last, of none."""
    sureness: float
    """The probability that there is a response at all."""
    model: ErpModel | None
    """Gives log likelihood ratios, once it is sure."""
    first: int
    """The letters before this one fit another response, and are set aside."""


class Prior(NamedTuple):
    """Of the response, in each whitened direction."""

    means: Array
    variances: Array

    @property
    def start(self) -> Array:
        return self.means / self.variances


class Contrast(NamedTuple):
    """A letter's d for each cell, scaled to one n, and the cells' log prior."""

    sums: Array
    n: float
    log_prior: Array


def solve(
    letters: Sequence[Selection],
    epoch_s: float,
    others: Others | None = None,
    steadies: bool = True,
) -> Solution:
    """`others` are earlier participants. Without `steadies`, drift is left in the epochs."""
    epochs = np.concatenate([letter.epochs for letter in letters])
    levels = level_limits(epochs) if steadies else None
    limits = artefact_limits(epochs := steadied(epochs, levels))
    features = waveform(np.clip(epochs, *limits))
    background = stationary_covariance(features, epochs.shape[1])
    expected = others.expected(background) if others else None
    filters, variances = _directions(features, background, epochs.shape[1], epoch_s, expected)
    designs = [_design(letter) for letter in letters]
    parts = np.split(features @ filters, np.cumsum([len(design) for design in designs])[:-1])
    noise = _noise(designs, parts)
    filters, variances = filters / noise, variances / noise**2
    variances *= SEPARATION**2 / (variances.sum() or 1)
    prior = Prior(0 * variances if expected is None else expected @ filters, variances)
    contrasts = [
        _contrast(design, part / noise, letter.prior)
        for design, part, letter in zip(designs, parts, letters, strict=True)
    ]

    first, exists, holds, start = _search(contrasts, prior)
    shares, total, count = _refine(contrasts[first:], start, prior)
    sureness = exists * holds
    mixed = [
        sureness * own + (1 - sureness) * np.append(letter.prior, 0)
        for own, letter in zip(shares, letters[first:], strict=True)
    ]
    if exists < SURE or holds < UNCHANGED:
        return Solution(mixed, sureness, None, first)
    response = (prior.start + total) * variances / (1 + count * variances)
    weights = filters @ response
    pairs = zip(letters[first:], shares, strict=True)
    lit = np.concatenate([one.flashed.lit[one.groups] @ own[:-1] for one, own in pairs])
    middle = features[-len(lit) :].mean(axis=0) @ weights + (0.5 - lit.mean()) * response @ response
    model = ErpModel(Linear(weights, -float(middle)), limits, level_limits=levels)
    return Solution(mixed, sureness, model, first)


def _directions(
    features: Array, background: Array, n_channels: int, epoch_s: float, expected: Array | None
) -> tuple[Array, Array]:
    """Filters that whiten the background, and the response's prior variance in each.

    A response is taken to be smooth, and to spread over the scalp as the background does.
    """
    n_bins = features.shape[1] // n_channels
    times = (np.arange(n_bins) + 0.5) * epoch_s / n_bins
    envelope = np.exp(-0.5 * ((times - PEAK_S) / SPREAD_S) ** 2)
    course = np.exp(-0.5 * ((times[:, None] - times) / SMOOTH_S) ** 2) * np.outer(
        envelope, envelope
    )
    # Differences leave out the slow drift, which is an electrode's own.
    steps = np.diff(features.reshape(-1, n_channels, n_bins)).swapaxes(1, 2).reshape(-1, n_channels)
    basis = np.kron(_root(np.atleast_2d(np.cov(steps.T)), 1e-7), _root(course, 1e-2))
    solved = linalg.solve(background, basis, assume_a="pos", check_finite=False)
    if expected is not None:  # its size is in doubt too
        own = linalg.solve(background, expected, assume_a="pos", check_finite=False)
        scale = SIZE_DOUBT * np.sqrt((basis * solved).sum()) / SEPARATION
        basis, solved = (
            np.column_stack([a, scale * b]) for a, b in ((basis, expected), (solved, own))
        )
    variances, vectors = np.linalg.eigh(basis.T @ solved)
    kept = variances > 1e-9 * variances.max(initial=0)
    variances = variances[kept]
    filters = solved @ vectors[:, kept] / np.sqrt(variances)
    return filters, variances


def _root(covariance: Array, tolerance: float) -> Array:
    values, vectors = np.linalg.eigh(covariance)
    kept = values > tolerance * values[-1]
    return vectors[:, kept] * np.sqrt(values[kept])


def _design(letter: Selection) -> Array:
    """(flashes, cells): whether each was lit, minus its mean."""
    lit = letter.flashed.lit[letter.groups]
    return lit - lit.mean(axis=0)


def _noise(designs: Sequence[Array], parts: Sequence[Array]) -> Array:
    """The spread of d / √n in each direction, if the flashes had come in a rotated order.

    It is not 1, since epochs overlap and the covariance is shrunk. Taking it for 1 finds responses
    in noise.
    """
    power = sum(
        (abs(np.fft.fft(design, axis=0)) ** 2).sum(axis=1)
        @ abs(np.fft.fft(part, axis=0)) ** 2
        / len(design) ** 2
        for design, part in zip(designs, parts, strict=True)
    )
    return np.sqrt(power / max(sum((design**2).sum() for design in designs), 1e-12) + 1e-12)


def _contrast(design: Array, white: Array, prior: Array) -> Contrast:
    counts = (design**2).sum(axis=0)
    unit = design.T @ white / np.sqrt(np.maximum(counts, 1e-12))[:, None]
    level = max(float(white.var(axis=0).mean()) if white.size else 1, 1.0)  # a restless letter
    count = float(counts.mean()) / level
    return Contrast(unit * np.sqrt(count / level), count, np.log((1 - AWAY) * prior + 1e-300))


def _log_ratios(totals: Array, counts: Array, letter: Contrast, prior: Prior) -> Array:
    """(choices, cells + 1): the formula above plus the letter's log prior, for each choice of
    the other letters and each cell of this one. The last column is for no cell."""
    variances, totals = prior.variances, totals + prior.start

    def terms(counts: Array) -> tuple[Array, Array]:
        spread = 1 + counts[:, None] * variances
        weights = variances / spread
        own = weights * totals**2 - prior.means * prior.start - np.log(spread)
        return weights, own.sum(axis=1, keepdims=True) / 2

    weights, own = terms(counts + letter.n)
    cells = own + (weights * totals) @ letter.sums.T + weights @ letter.sums.T**2 / 2
    return np.hstack([cells + letter.log_prior, terms(counts)[1] + np.log(AWAY)])


def _beam(letters: Sequence[Contrast], prior: Prior) -> tuple[Array, list[Array]]:
    """The log evidence for a response in the first 1, 2, ... letters, and their best cells."""
    totals, counts = np.zeros((1, len(prior.means))), np.zeros(1)
    priors, cells, evidence, best = np.zeros(1), np.zeros((1, 0), int), [], []
    for letter in letters:
        scores = _log_ratios(totals, counts, letter, prior) + priors[:, None]
        evidence.append(logsumexp(scores))
        order = np.argsort(-scores, axis=None, kind="stable")[:BEAM]
        choice, cell = np.divmod(order, scores.shape[1])
        totals = totals[choice] + np.vstack([letter.sums, 0 * prior.means])[cell]
        counts = counts[choice] + letter.n * (cell < len(letter.sums))
        priors = priors[choice] + np.append(letter.log_prior, np.log(AWAY))[cell]
        cells = np.column_stack([cells[choice], cell])
        best.append(cells[0])
    return np.array(evidence), best


def _search(letters: Sequence[Contrast], prior: Prior) -> tuple[int, float, float, Array]:
    """The present response's first letter, the probabilities that it exists and has held since,
    and the best cells.

    Searching from the newest letter backwards finds a solution that owes nothing to the old ones.
    """
    forwards, onwards = _beam(letters, prior)
    backwards, back = _beam(letters[::-1], prior)
    since = backwards[::-1]
    split = np.maximum(forwards[:-1], 0) + since[1:] + np.log(CHANGE)
    split[since[1:] < 0] = -np.inf  # looking away is no new response
    is_new = expit(since[1:] + np.log(CHANGE)) >= SURE
    whole = max(forwards[-1], since[0])
    if len(split) and split.max() > whole and is_new[split.argmax()]:
        first = int(split.argmax()) + 1
        return first, float(expit(since[first] + np.log(CHANGE))), 1.0, back[-1 - first][::-1]
    holds = float(expit(whole - logsumexp([-np.inf, *split])))
    return (
        0,
        float(expit(whole)),
        holds,
        onwards[-1] if forwards[-1] >= since[0] else back[-1][::-1],
    )


def _refine(
    letters: Sequence[Contrast], start: Array, prior: Prior
) -> tuple[list[Array], Array, float]:
    """Judge each letter by the others. Returns their probabilities, and D and N weighted so."""
    shares = [np.eye(len(one.sums) + 1)[cell] for one, cell in zip(letters, start, strict=True)]

    def part(n: int) -> Array:
        cells = shares[n][:-1]
        return np.append(cells @ letters[n].sums, letters[n].n * cells @ cells)

    whole = np.sum([part(n) for n in range(len(letters))], axis=0)
    for n in [*range(len(letters))] * ROUNDS:
        others = whole - part(n)
        shares[n] = softmax(_log_ratios(others[None, :-1], others[-1:], letters[n], prior)[0])
        whole = others + part(n)
    return shares, whole[:-1], float(whole[-1])
