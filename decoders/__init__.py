"""Signal processing and models, on NumPy and SciPy alone.

The paradigms' decoders stand here, and their building blocks in the folders.

Signals are shaped (samples, channels), in microvolts. Online decoders are causal: `push` gives
the same output however the stream is cut into chunks.
"""

import contextlib
import importlib
from pathlib import Path
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from decoders.core.samples import Samples
    from decoders.lateralisation import Lateralisation
    from decoders.measures.emg import EmgOnsets
    from decoders.models.lda import fit_lda
    from decoders.models.metrics import auc
    from decoders.models.selection import Selection
    from decoders.p300 import P300Decoder, P300Settings
    from decoders.readiness import ReadinessDecoder
    from decoders.signals.filters import CausalFilter, butterworth
    from decoders.signals.spectrum import SlidingSpectrum
    from decoders.workload_index import WorkloadIndex

__all__ = [
    "CausalFilter",
    "EmgOnsets",
    "Lateralisation",
    "P300Decoder",
    "P300Settings",
    "ReadinessDecoder",
    "Samples",
    "Selection",
    "SlidingSpectrum",
    "WorkloadIndex",
    "auc",
    "butterworth",
    "fit_lda",
]
_HOMES = (
    "core.samples signals.filters signals.spectrum models.lda models.metrics models.selection "
    "measures.emg p300 readiness lateralisation workload_index"
)


def __getattr__(name: str) -> Any:
    """The public names load on first use, so that `psyloop check` need not import SciPy."""
    for home in _HOMES.split() if name in __all__ else ():
        if found := getattr(importlib.import_module(f"decoders.{home}"), name, None):
            return found
    raise AttributeError(f"decoders has no {name!r}")


# A researcher's own folder of this name comes first; another psyloop's does not count.
_others = map(Path, extend_path(__path__, __name__)[1:])
__path__[:0] = [str(one) for one in _others if not (one.parent / "psyloop/__init__.py").exists()]
with contextlib.suppress(ImportError):  # this package also works without psyloop
    importlib.import_module("psyloop.compat.paths").install()
