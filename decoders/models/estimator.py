"""A lab's own classifier in scikit-learn's style, named `package.Class` or `FILE.py:NAME`.

It is saved as its name and its training set, and is trained again when it is loaded. So a run's
folder holds no code, and an estimator that no longer gives the same scores is noticed."""

import copy
import functools
import importlib
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from decoders.core.errors import EstimatorError
from decoders.core.linear import Linear, two_classes
from decoders.core.samples import Array
from decoders.models.permission import checked, permitted, short_name

TEXT_FILE = "estimator.txt"
SUREST = 0.99  # a forest's probability of 1 would outweigh any number of flashes


def is_estimator(name: str) -> bool:
    """None of psyloop's own models has a dot in its name."""
    return "." in name


@dataclass(frozen=True)
class Estimator:
    """score = slope × (its decision function, or else its log odds) + offset."""

    name: str
    trained: Any
    features: Array
    labels: Array
    slope: float = 1.0
    offset: float = 0.0

    @staticmethod
    def fit(name: str, features: Array, labels: Array) -> "Estimator":
        labels, features = two_classes(features, labels).astype(int), np.ascontiguousarray(features)
        trained = _untrained(name)
        try:
            trained.fit(features.copy(), labels.copy())
        except Exception as error:
            raise EstimatorError(
                f"{short_name(name)} cannot be trained on an array of {features.shape}: {error!r}"
            ) from error
        return Estimator(name, trained, features, labels)

    def score(self, features: Array) -> Array:
        shaped = features.reshape(len(features), *self.features.shape[1:]).copy()
        try:
            if hasattr(self.trained, "decision_function"):
                scores = np.asarray(self.trained.decision_function(shaped), float)
            else:
                shares = np.asarray(self.trained.predict_proba(shaped), float)[:, 1]
                shares = np.clip(shares, 1 - SUREST, SUREST)
                scores = np.log(shares / (1 - shares))
            scores = scores.reshape(len(features))
        except Exception as error:
            raise EstimatorError(
                f"{short_name(self.name)} gives no score for each example: {error!r}"
            ) from error
        if not np.isfinite(scores).all():
            raise EstimatorError(f"{short_name(self.name)} gives scores that are not finite.")
        return self.slope * scores + self.offset

    def rescaled(self, slope: float, offset: float) -> "Estimator":
        return replace(self, slope=slope * self.slope, offset=slope * self.offset + offset)

    def to_arrays(self) -> dict[str, Any]:
        kept = {key: getattr(self, key) for key in ("features", "labels", "slope", "offset")}
        return {"estimator": np.array(self.name), "scores": self.score(self.features), **kept}

    @staticmethod
    def from_arrays(arrays: Mapping[str, Any], folder: Path) -> "Estimator":
        name = permitted(str(arrays["estimator"]), folder)
        again = Estimator.fit(name, arrays["features"], arrays["labels"])
        again = again.rescaled(float(arrays["slope"]), float(arrays["offset"]))
        if not again.agrees_with(arrays["scores"]):
            raise EstimatorError(
                f"{short_name(name)} no longer gives the scores that it gave in {folder}. Restore "
                f"its code from the {TEXT_FILE} of the run that trained it, and install the "
                "versions of its libraries that were used then."
            )
        return again

    def agrees_with(self, training_scores: Array) -> bool:
        apart = abs(self.score(self.features) - training_scores).max()
        return bool(apart <= 1e-6 * max(training_scores.std(), 1e-6))


def _untrained(name: str) -> Any:
    """A class is made with its defaults, and an instance copied. Nothing else is ever called."""
    name = checked(name)
    file, _, variable = name.rpartition(":" if ":" in name else ".")
    if ":" in name and not Path(file).is_file():
        raise EstimatorError(
            f"There is no {file}. Put a file called {short_name(file)} beside the data folder. "
            f"The run that trained the estimator has a copy of it, in {TEXT_FILE}. Read that code "
            "before you use it."
        )
    try:
        found = getattr(
            _module(Path(file)) if ":" in name else importlib.import_module(file), variable
        )
        if not hasattr(found, "fit"):
            raise TypeError("it has no method fit")
        own = found() if isinstance(found, type) else copy.deepcopy(found)
    except Exception as error:
        raise EstimatorError(f"{short_name(name)} is no estimator that loads: {error!r}") from error
    if not (hasattr(own, "decision_function") or hasattr(own, "predict_proba")):
        raise EstimatorError(
            f"{short_name(name)} has neither decision_function nor predict_proba. Give it one."
        )
    parameters = own.get_params() if hasattr(own, "get_params") else {}
    if seeds := {k: 0 for k, v in parameters.items() if k.endswith("random_state") and v is None}:
        own.set_params(**seeds)
    return own


def _module(path: Path) -> Any:
    return _module_of(path, path.read_bytes())


@functools.cache
def _module_of(path: Path, text: bytes) -> Any:
    module = sys.modules[f"lab_{path.stem}"] = ModuleType(f"lab_{path.stem}")
    module.__file__ = str(path)
    exec(compile(text, path, "exec"), vars(module))
    return module


Readout = Linear | Estimator


def saved_readout(arrays: Mapping[str, Array], path: Path) -> Readout:
    if "estimator" in arrays:
        return Estimator.from_arrays(arrays, path.parent)
    return Linear(arrays["weights"], float(arrays["bias"]))


def keep_text(readout: Readout, path: Path) -> None:
    """Of an estimator's file, beside the decoder and for people to read. It is never run."""
    if isinstance(readout, Estimator) and (file := readout.name.rpartition(":")[0]):
        path.with_name(TEXT_FILE).write_bytes(Path(file).read_bytes())
