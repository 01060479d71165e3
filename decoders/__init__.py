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
    from decoders.cvep import CvepDecoder, FlickerTrial
    from decoders.envelope import BandEnvelope
    from decoders.imagery import ImageryDecoder
    from decoders.lateralisation import Lateralisation
    from decoders.measures.emg import EmgOnsets
    from decoders.models.lda import fit_lda
    from decoders.models.metrics import auc, bits_per_minute, chance_bound
    from decoders.models.selection import Selection
    from decoders.p300 import P300Decoder, P300Settings
    from decoders.readiness import ReadinessDecoder
    from decoders.signals.filters import CausalFilter, butterworth
    from decoders.signals.spectrum import SlidingSpectrum
    from decoders.ssvep import SsvepDecoder
    from decoders.workload_index import WorkloadIndex

_HOMES = {
    "core.samples": "Samples",
    "signals.filters": "CausalFilter butterworth",
    "signals.spectrum": "SlidingSpectrum",
    "envelope": "BandEnvelope",
    "models.lda": "fit_lda",
    "models.metrics": "auc bits_per_minute chance_bound",
    "models.selection": "Selection",
    "measures.emg": "EmgOnsets",
    "p300": "P300Decoder P300Settings",
    "readiness": "ReadinessDecoder",
    "lateralisation": "Lateralisation",
    "workload_index": "WorkloadIndex",
    "imagery": "ImageryDecoder",
    "ssvep": "SsvepDecoder",
    "cvep": "CvepDecoder FlickerTrial",
}
__all__ = [name for names in _HOMES.values() for name in names.split()]


def __getattr__(name: str) -> Any:
    """The public names load on first use, so that `psyloop check` need not import SciPy."""
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"decoders.{home}"), name)
    raise AttributeError(f"decoders has no {name!r}")


# A researcher's own folder of this name comes first; another psyloop's does not count.
_others = map(Path, extend_path(__path__, __name__)[1:])
__path__[:0] = [str(one) for one in _others if not (one.parent / "psyloop/__init__.py").exists()]
with contextlib.suppress(ImportError):  # this package also works without psyloop
    importlib.import_module("psyloop.compat.paths").install()
