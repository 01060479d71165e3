"""What every linear model here shares."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from decoders.core.errors import DecoderError
from decoders.core.samples import Array


@dataclass(frozen=True)
class Linear:
    """score = features · weights + bias, positive for class 1."""

    weights: Array
    bias: float

    def score(self, features: Array) -> Array:
        """(examples, features) to (examples,)."""
        return features @ self.weights + self.bias

    def rescaled(self, slope: float, offset: float) -> "Linear":
        return Linear(slope * self.weights, float(slope * self.bias + offset))

    def to_arrays(self) -> dict[str, Any]:
        return {"weights": self.weights, "bias": np.array(self.bias)}


def two_classes(features: Array, labels: Array) -> Array:
    """Check a training set and return its labels as booleans."""
    is_one = np.asarray(labels).astype(bool)
    if len(features) != len(is_one):
        raise DecoderError(f"Found {len(features)} examples but {len(is_one)} labels.")
    if min(is_one.sum(), (~is_one).sum()) < 2:
        raise DecoderError(
            f"Training needs at least 2 examples of each class, but has {is_one.sum()} of one "
            f"and {(~is_one).sum()} of the other. Record more trials."
        )
    if not np.isfinite(features).all():
        raise DecoderError("The training data hold values that are not finite.")
    if all(np.array_equal(one, features[0]) for one in features):
        raise DecoderError("The training data are flat. Check the amplifier and electrodes.")
    return is_one
