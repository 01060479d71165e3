"""The keys that both workload tasks have for their analysis."""

from typing import Annotated, Any

from pydantic import Field

from psyloop.protocol.section import Positive, Section

WORKLOAD_HZ = {
    "eeg": (20.0, "the eye regression"),
    "ecg": (12.0, "the heartbeat"),
    "respiration": (0.5, "breathing"),
    "eda": (0.0, "skin conductance"),
}


class Transfer(Section):
    epoch_s: Positive = 60
    """The length of the epochs for training on one task and testing on the other."""
    memory: Annotated[float, Field(gt=0, le=1)] = 0.9
    """λ: how much of their covariance the adaptive filters keep after each epoch."""
    region: list[str] = []
    """The beamformer takes the brain within 50 mm of these electrodes. Empty means all of it."""


def own_models(study: Any) -> list[str]:
    """The lab's estimators that a study names, for its table or for its live index."""
    named = study.own_model, study.index.model if hasattr(study, "index") else ""
    return [name for name in dict.fromkeys(named) if "." in name]
