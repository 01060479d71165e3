"""Simulated fNIRS over the left and the right visual cortex."""

import numpy as np
from scipy import special

from psyloop.recordings.meaning.optodes import extinction
from psyloop.recordings.spec import StreamSpec
from psyloop.simulation.mixer import Component, Mixer
from psyloop.simulation.noise import drift, sine

RATE = 10
WAVELENGTHS = (760, 850)
PAIRS = {"left": ("S1_D1", "S1_D2", "S2_D2"), "right": ("S3_D3", "S3_D4", "S4_D4")}
PATH_CM = 18
HBR_PER_HBO = -0.3


class Optodes(Mixer):
    """Changes are small, so the light falls in proportion to them. Sources are µM of HbO."""

    def __init__(self, rng: np.random.Generator, start: float) -> None:
        pairs = [pair for own in PAIRS.values() for pair in own]
        absorbed = -np.log(10) * 1e-6 * PATH_CM * extinction(WAVELENGTHS)
        active, blood = absorbed @ [1, HBR_PER_HBO], absorbed @ [1, 0.1]
        sources = {s: Component(np.kron(np.isin(pairs, own), active)) for s, own in PAIRS.items()}
        scalp = np.kron(rng.uniform(0.5, 1.5, len(pairs)), blood)
        sources["waves"] = Component(scalp, drift(rng, RATE, 0.1), 0.3)
        sources["pulse"] = Component(scalp, sine(RATE, 1.1), 0.3)
        for pair, pattern in zip(pairs, np.eye(len(pairs)), strict=True):
            sources[pair] = Component(np.kron(pattern, active), drift(rng, RATE, 0.15), 0.25)
        spec = StreamSpec.plain("fnirs", RATE, [f"{p} {nm}" for p in pairs for nm in WAVELENGTHS])
        shape = len(spec.labels)
        super().__init__(spec, start, lambda n: rng.normal(1, 0.002, (n, shape)), sources, 0.1)

    def activate(self, side: str, start: float, seconds: float, size: float) -> None:
        """The cortex of one side works for a while; its blood follows some 5 s behind."""

        def response(t: np.ndarray) -> np.ndarray:
            return size * (special.gammainc(6, t) - special.gammainc(6, np.maximum(t - seconds, 0)))

        self.add(side, start, seconds + 20, response)
