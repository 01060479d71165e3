"""The ANOVA of any design, with factors between and within participants, and with missing cells.

With complete data it is the usual univariate ANOVA with type III sums of squares, in which each
within effect is tested against its own interaction with the participants. With missing cells, each
participant adds to an effect whatever contrasts of it their cells allow, and the error's degrees of
freedom count only those.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, stats

from decoders.core.samples import Array

MIN_PARTICIPANTS = 3
_NOISE = 1e-18  # an error term below this share of the data's squares is rounding alone


def factorial_anova(
    table: pd.DataFrame, measure: str, within: Sequence[str], between: Sequence[str] = ()
) -> list[dict[str, Any]]:
    """A row for each effect. A participant's rows of one cell are averaged.

    There is none unless every cell of every group has somebody.
    """
    known = table.dropna(subset=[measure, *within, *between])
    known = known[np.isfinite(known[measure].astype(float))]
    within, between = ([f for f in own if known[f].nunique() > 1] for own in (within, between))
    people, names = pd.factorize(known.Participant)
    if len(names) < MIN_PARTICIPANTS:
        return []
    codes = {f: pd.factorize(known[f])[0] for f in (*within, *between)}
    sizes = {f: int(own.max()) + 1 for f, own in codes.items()}
    sums, counts = np.zeros((2, len(names), *(sizes[f] for f in within)))
    places = (people, *(codes[f] for f in within))
    np.add.at(sums, places, known[measure].to_numpy(float))
    np.add.at(counts, places, 1)
    firsts = np.unique(people, return_index=True)[1]
    terms = {
        own: _crossed([_contrasts(sizes[f])[codes[f][firsts]] for f in own], len(names))
        for own in _subsets(between)
    }
    groups = np.unique(np.hstack(list(terms.values())).round(9), axis=0, return_inverse=True)[
        1
    ].ravel()
    is_seen = counts > 0
    n_groups = math.prod(sizes[f] for f in between)
    if not all(is_seen[groups == one].any(axis=0).all() for one in range(n_groups)):
        return []
    values = _filled(sums / np.maximum(counts, 1), is_seen, groups)
    rows = []
    for effect in _subsets(within):
        others = tuple(n for n, f in enumerate(within, 1) if f not in effect)
        means, seen = (
            one.reshape(len(names), -1) for one in (values.mean(others), is_seen.any(others))
        )
        contrasts: Array = np.eye(1)
        for factor in effect:
            contrasts = np.kron(contrasts, _contrasts(sizes[factor]))
        for term, figures in _tested(means, seen, contrasts, terms, float((values**2).sum())):
            if effect or term:
                rows.append({"Measure": measure, "Effect": " × ".join([*effect, *term])} | figures)
    return rows


def _subsets(factors: Sequence[str]) -> list[tuple[str, ...]]:
    return [one for n in range(len(factors) + 1) for one in itertools.combinations(factors, n)]


def _contrasts(levels: int) -> Array:
    """(levels, levels − 1), orthonormal, and each sums to 0."""
    return linalg.helmert(levels).T


def _crossed(codings: Sequence[Array], count: int) -> Array:
    found = np.ones((count, 1))
    for coding in codings:
        found = (found[:, :, None] * coding[:, None, :]).reshape(count, -1)
    return found


def _filled(values: Array, is_seen: Array, groups: Array) -> Array:
    """A missing cell gets the participant's level plus their group's effect of that cell.

    This only keeps the mean over other factors unbiased. It adds no degree of freedom.
    """
    flat, seen = (one.reshape(len(values), -1).copy() for one in (values, is_seen))
    for rows in (np.flatnonzero(groups == one) for one in np.unique(groups[~seen.all(axis=1)])):
        person, cell = np.nonzero(seen[rows])
        count, width = len(rows), flat.shape[1]
        design = np.hstack([np.eye(count)[person], np.eye(width)[cell]])
        # A slight pull on the participants leaves to the cells what either could explain.
        design = np.vstack([design, 1e-4 * np.eye(count, count + width)])
        fit = np.linalg.lstsq(
            design, np.append(flat[rows][person, cell], np.zeros(count)), rcond=None
        )[0]
        flat[rows] = np.where(seen[rows], flat[rows], fit[:count, None] + fit[count:])
    return flat.reshape(values.shape)


def _tested(
    values: Array,
    is_seen: Array,
    contrasts: Array,
    terms: dict[tuple[str, ...], Array],
    scale: float,
) -> Iterator[tuple[tuple[str, ...], dict[str, Any]]]:
    """One within effect, alone and with each between term. `values` is (participants, cells)."""
    lower, coding = linalg.null_space(contrasts.T), np.hstack(list(terms.values()))
    width, parts = contrasts.shape[1], []
    for own, seen, group in zip(values, is_seen, coding, strict=True):
        free = linalg.null_space(lower[seen].T).T if lower.size else np.eye(1)
        parts.append((free @ own[seen], np.kron(group[None], free @ contrasts[seen])))
    y, design = np.concatenate([p[0] for p in parts]), np.vstack([p[1] for p in parts])
    people, freedom = sum(bool(len(p[0])) for p in parts), len(y) - design.shape[1]
    if people < MIN_PARTICIPANTS or freedom < 1 or np.linalg.matrix_rank(design) < design.shape[1]:
        return
    error, is_whole = _residual_squares(design, y), is_seen.all(axis=1)
    epsilon = _sphericity(values[is_whole] @ contrasts, coding[is_whole])
    owners = np.repeat(range(len(terms)), [width * one.shape[1] for one in terms.values()])
    for number, term in enumerate(terms):
        first = int((owners == number).sum())
        explained = max(0.0, _residual_squares(design[:, owners != number], y) - error)
        f = explained / first / (error / freedom) if error > _NOISE * scale else math.nan
        yield (
            term,
            {
                "Participants": people,
                "df": f"{first}, {freedom}",
                "F": f,
                "ε": epsilon if epsilon < 1 else None,
                "p": float(stats.f.sf(f, epsilon * first, epsilon * freedom)),
                "Partial η²": f * first / (f * first + freedom),
            },
        )


def _residual_squares(design: Array, y: Array) -> float:
    fitted = design @ np.linalg.lstsq(design, y, rcond=None)[0] if design.size else 0
    return float(((y - fitted) ** 2).sum())


def _sphericity(scores: Array, coding: Array) -> float:
    """Greenhouse and Geisser's ε, from those who have every cell. With too few it is its least."""
    width = scores.shape[1]
    if width == 1 or not len(scores) or len(scores) <= np.linalg.matrix_rank(coding):
        return 1 / width
    residuals = scores - coding @ np.linalg.lstsq(coding, scores, rcond=None)[0]
    products = residuals.T @ residuals
    return float(np.trace(products) ** 2 / (width * (products**2).sum())) if products.any() else 1.0
