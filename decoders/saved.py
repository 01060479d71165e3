"""Any saved decoder that gives one running value."""

from pathlib import Path
from typing import Any

from decoders.adaptive_index import AdaptiveIndex
from decoders.core.errors import DecoderError
from decoders.core.storage import load_model
from decoders.lateralisation import Lateralisation
from decoders.readiness import ReadinessDecoder
from decoders.workload_index import WorkloadIndex

_KINDS: dict[str, Any] = {
    "readiness": ReadinessDecoder,
    "workload": WorkloadIndex,
    "adaptive workload": AdaptiveIndex,
    "lateralisation": Lateralisation,
}


def load_decoder(path: Path) -> Any:
    """Read a run's `.npz` file of the duel, of a workload task or of attention feedback.

    Returns:
        Its decoder, which has `channels`, `rate` and `push(samples)`.
    """
    if (kind := load_model(path)[0]["kind"]) not in _KINDS:
        raise DecoderError(
            f"{path} holds a decoder of the kind {kind}, which gives no running value. Name one "
            "from the duel, a workload task or attention feedback."
        )
    return _KINDS[kind].load(path)
