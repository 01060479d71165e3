"""A simulated eye tracker."""

import numpy as np

from decoders.core.samples import Array
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.spec import StreamSpec
from psyloop.simulation.mixer import Component, Mixer
from psyloop.simulation.noise import drift

RATE = 120
PUPIL_MM = 4.0
JITTER_DEG = 0.15


class Tracker(Mixer):
    """Has the sources `gaze` (degrees to the right), `pupil` (a share) and `lid` (1 is shut)."""

    def __init__(
        self,
        rng: np.random.Generator,
        start: float,
        lasts_s: float | None,
        noise_percent: float = 3,
    ) -> None:
        axes, noise = np.eye(4), np.array([JITTER_DEG, JITTER_DEG, 0.01, 0])
        sources = {
            "gaze": Component(axes[0]),
            "pupil": Component(PUPIL_MM * axes[2]),
            "size": Component(PUPIL_MM * axes[2], level=1),
            "hippus": Component(PUPIL_MM * axes[2], drift(rng, RATE, 0.3), noise_percent / 100),
            "lid": Component(axes[3]),
        }
        spec = StreamSpec.plain("gaze", RATE, ["gaze_x", "gaze_y", "pupil"])
        super().__init__(spec, start, lambda n: noise * rng.standard_normal((n, 4)), sources, 0.03)
        self._end = start + (lasts_s or np.inf)

    def read(self, now: float) -> Chunk | None:
        return super().read(min(now, self._end))

    def _as_sent(self, values: Array) -> Array:
        sent = values[:, :3].astype(np.float32)
        sent[values[:, 3] > 0.5] = np.nan, np.nan, 0
        return sent
