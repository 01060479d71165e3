"""From the scores of single flashes to one cell of the matrix."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from decoders.core.samples import Array
from decoders.settings import flashed_lines

MAX_EVIDENCE = 5.0  # a log likelihood ratio; no single artefact may settle a letter
IDLE_TYPING = 0.05  # the most that scores with no response may let a cell stand out
SURELY_AWAY = 0.99  # giving up too soon throws an attended letter's flashes away


@dataclass(frozen=True)
class Response:
    """The EEG after one flash: `epoch` is (channels, bins); `group` says what was lit."""

    time: float
    group: int
    epoch: Array
    score: float


def best_cell(groups: Array, scores: Array, shape: tuple[int, int]) -> tuple[int, int]:
    """The row and the column with the highest mean score.

    With equal numbers of flashes these are the highest sums.
    """
    counts = np.bincount(groups, minlength=sum(shape))
    means = np.bincount(groups, scores, sum(shape)) / np.maximum(counts, 1)
    means[counts == 0] = -np.inf
    return int(means[: shape[0]].argmax()), int(means[shape[0] :].argmax())


@dataclass(frozen=True)
class Groups:
    """Which cells flash together: `lit` is (groups, cells), with cells counted row by row."""

    lit: Array
    per_repetition: int

    @staticmethod
    def lines(shape: tuple[int, int]) -> "Groups":
        row, column = np.divmod(np.arange(shape[0] * shape[1]), shape[1])
        groups = np.arange(sum(shape))[:, None]
        return Groups((groups == row) | (groups == shape[0] + column), len(flashed_lines(shape)))


@dataclass(frozen=True)
class Stopping:
    """End a letter once one cell is this probable, but not before `min_repetitions`."""

    threshold: float = 0.95
    min_repetitions: int = 1
    ends_when_away: bool = False
    must_stand_out: bool = False


class Selection:
    """Gathers the responses to one letter's flashes, and finds the cell that was attended.

    Args:
        shape: The matrix's numbers of rows and of columns.
        stopping: The `threshold` and `min_repetitions` of dynamic stopping. With them, it takes no
            more responses once its attribute `is_certain` is true.
        flashed: Which cells each group lights. By default the groups are the rows, then the
            columns.
        prior: Each cell's probability beforehand, shaped (cells,).
        away_prior: The probability that no cell is attended.
    """

    def __init__(
        self,
        shape: tuple[int, int],
        stopping: Stopping | None = None,
        *,
        flashed: Groups | None = None,
        prior: Array | None = None,
        away_prior: float = 0.0,
    ) -> None:
        self.shape = shape
        self.responses: list[Response] = []
        self.is_certain = False
        self.flashed = flashed or Groups.lines(shape)
        cells = shape[0] * shape[1]
        self.prior = np.full(cells, 1 / cells) if prior is None else prior / prior.sum()
        self._stopping, self._away_prior = stopping, away_prior
        self._are_lines = flashed is None
        self._is_bayesian = bool(stopping or away_prior or prior is not None)
        self._evidence = np.zeros(len(self.flashed.lit))

    def add(self, responses: Iterable[Response]) -> None:
        """Take responses one by one, so that the choice does not depend on how they are batched.

        Args:
            responses: What `P300Decoder.push` has returned.
        """
        for response in responses:
            if self.is_certain:
                return
            self.responses.append(response)
            self._evidence[response.group] += max(-MAX_EVIDENCE, min(response.score, MAX_EVIDENCE))
            rule = self._stopping
            if rule and len(self.responses) >= rule.min_repetitions * self.flashed.per_repetition:
                shares = self.shares
                is_away = rule.ends_when_away and shares[-1] >= SURELY_AWAY
                is_found = shares[:-1].max() >= rule.threshold and (
                    not rule.must_stand_out or self.stands_out(int(shares[:-1].argmax()))
                )
                self.is_certain = bool(is_away or is_found)

    def stands_out(self, cell: int) -> bool:
        """Whether its flashes score above this letter's others, by a t-test over all cells.

        Somebody who does not attend is often restless, so their scores are higher and spread more
        than in calibration. This test takes both from the letter itself.
        """
        scores, is_lit = self.scores, self.flashed.lit[self.groups, cell]
        own, rest = scores[is_lit], scores[~is_lit]
        if not len(own) or len(rest) < 2:
            return False
        freedom = len(scores) - 2
        variance = (len(own) * own.var() + len(rest) * rest.var()) / freedom
        error = np.sqrt(variance * (1 / len(own) + 1 / len(rest)))
        least = special.stdtrit(freedom, 1 - IDLE_TYPING / len(self.prior))
        return bool(own.mean() - rest.mean() > least * error)

    @property
    def shares(self) -> Array:
        """The probability of each cell and, last, of none, if scores are log likelihood ratios."""
        with np.errstate(divide="ignore"):
            prior = np.log(np.append((1 - self._away_prior) * self.prior, self._away_prior))
        evidence = prior + np.append(self._evidence @ self.flashed.lit, 0)
        odds = np.exp(evidence - evidence.max())
        return odds / odds.sum()

    @property
    def posterior(self) -> Array:
        """Each cell's probability, shaped (rows, columns)."""
        return self.shares[:-1].reshape(self.shape)

    @property
    def groups(self) -> Array:
        return np.array([response.group for response in self.responses], int)

    @property
    def epochs(self) -> Array:
        return np.array([response.epoch for response in self.responses])

    @property
    def scores(self) -> Array:
        return np.array([response.score for response in self.responses])

    @property
    def cell(self) -> tuple[int, int]:
        """The row and the column of the best cell, counted from 0."""
        if self._is_bayesian:
            return divmod(int(self.posterior.argmax()), self.shape[1])
        return self.highest(self.scores)

    def highest(self, scores: Array) -> tuple[int, int]:
        """The cell with the highest mean, given scores for the first so many flashes."""
        groups = self.groups[: len(scores)]
        if self._are_lines:
            return best_cell(groups, scores, self.shape)
        lit = self.flashed.lit[groups]
        means = np.where(lit.any(axis=0), scores @ lit / np.maximum(lit.sum(axis=0), 1), -np.inf)
        return divmod(int(means.argmax()), self.shape[1])

    def labels(self, target: tuple[int, int]) -> Array:
        """Whether each flash lit the target."""
        return self.flashed.lit[self.groups, target[0] * self.shape[1] + target[1]]


@dataclass(frozen=True)
class TrainingSet:
    """Selections with known targets, laid out a flash a row."""

    selections: Sequence[Selection]
    targets: Sequence[tuple[int, int]]

    def arrays(self) -> tuple[Array, Array, Array]:
        """Epochs, labels and selection numbers, as `P300Decoder.fit` takes them."""
        pairs = zip(self.selections, self.targets, strict=True)
        return (
            np.array([response.epoch for one in self.selections for response in one.responses]),
            np.concatenate([selection.labels(target) for selection, target in pairs]),
            np.repeat(np.arange(len(self.selections)), self._sizes()),
        )

    def accuracy_by_repetitions(self, scores: Array) -> list[float]:
        """The share of targets found from the first 1, 2, ... repetitions of these scores."""
        step = self.selections[0].flashed.per_repetition
        by_selection = np.split(scores, np.cumsum(self._sizes())[:-1])
        trials = list(zip(self.selections, by_selection, self.targets, strict=True))
        return [
            sum(one.highest(own[:n]) == cell for one, own, cell in trials) / len(trials)
            for n in range(step, max(self._sizes()) + 1, step)
        ]

    def _sizes(self) -> list[int]:
        return [len(selection.responses) for selection in self.selections]
