"""Signal processing and models, on NumPy and SciPy alone.

Signals are shaped (samples, channels), in microvolts. Online decoders are causal: `push` gives
the same output however the stream is cut into chunks.
"""

import importlib
from typing import Any

# The public names. They load on first use, so that `psyloop check` need not import SciPy.
_MODULES = {
    "CausalFilter": "filters",
    "Lateralisation": "lateralisation",
    "P300Decoder": "p300",
    "ReadinessDecoder": "readiness",
    "Samples": "samples",
    "SlidingSpectrum": "spectrum",
    "WorkloadIndex": "workload_index",
    "butterworth": "filters",
    "fit_lda": "lda",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"decoders has no {name!r}")
    return getattr(importlib.import_module(f"decoders.{_MODULES[name]}"), name)
