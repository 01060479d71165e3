"""Trying a lab's estimator on noise, before a participant has calibrated for nothing."""

import logging
import time

import numpy as np

from decoders.models.estimator import Estimator, is_estimator, short_name
from psyloop.errors import UserError

logger = logging.getLogger(__name__)

SLOW_MS = 5.0


def try_estimator(name: str, shape: tuple[int, ...]) -> None:
    """`shape` is about that of its training set."""
    if not is_estimator(name):
        return
    features = np.random.default_rng(0).standard_normal(shape)
    first, second = (Estimator.fit(name, features, np.arange(shape[0]) % 2) for _ in range(2))
    scores = first.score(features)
    if not second.agrees_with(scores):
        raise UserError(
            f"{short_name(name)} gives other scores each time it is trained, so a run could not "
            "be verified. Give it a seed, as a parameter random_state."
        )
    start = time.perf_counter()
    singly = np.concatenate([first.score(features[n : n + 1]) for n in range(10)])
    if abs(singly - scores[:10]).max() > 1e-4 * max(scores.std(), 1e-6):
        raise UserError(
            f"{short_name(name)} gives an example another score when it comes with other "
            "examples, but a run scores one at a time. Make it learn all scaling in its fit "
            "method."
        )
    if (ms := 100 * (time.perf_counter() - start)) > SLOW_MS:
        logger.warning(f"{short_name(name)} takes {ms:.0f} ms for a score, which can cost frames.")
