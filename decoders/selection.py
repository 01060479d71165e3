"""From the scores of single flashes to one cell of the matrix."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from decoders.samples import Array


@dataclass(frozen=True)
class Response:
    """The EEG after one flash: `epoch` is (channels, bins); `group` counts rows, then columns."""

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


class Selection:
    """Gathers the responses to one letter's flashes."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shape = shape
        self.responses: list[Response] = []

    def add(self, responses: Iterable[Response]) -> None:
        self.responses += responses

    @property
    def groups(self) -> Array:
        return np.array([response.group for response in self.responses], int)

    @property
    def cell(self) -> tuple[int, int]:
        scores = np.array([response.score for response in self.responses])
        return best_cell(self.groups, scores, self.shape)

    def labels(self, target: tuple[int, int]) -> Array:
        """Whether each flash lit the target."""
        return np.isin(self.groups, (target[0], self.shape[0] + target[1]))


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
        shape = self.selections[0].shape
        by_selection = np.split(scores, np.cumsum(self._sizes())[:-1])
        trials = list(zip(self.selections, by_selection, self.targets, strict=True))
        return [
            sum(best_cell(one.groups[:n], own[:n], shape) == cell for one, own, cell in trials)
            / len(trials)
            for n in range(sum(shape), max(self._sizes()) + 1, sum(shape))
        ]

    def _sizes(self) -> list[int]:
        return [len(selection.responses) for selection in self.selections]
