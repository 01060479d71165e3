"""Keeping a stream on our clock when its sender's clock is reset."""

import logging

import numpy as np

from experiments.devices.feed import Chunk

logger = logging.getLogger(__name__)

RESET_S = 1.0  # no true stamp lies this far in the future, or behind the one before


class SenderClock:
    """After a reset the samples are placed by when they arrive, until LSL has caught up."""

    def __init__(self, role: str) -> None:
        self._role = role
        self._correction = 0.0
        self._latest = -np.inf

    def follow(self, chunk: Chunk, now: float) -> tuple[Chunk, Chunk | None]:
        """The chunk with its offset corrected, and any rest of it that lies beyond a reset."""
        values, stamps, offset = chunk
        rest = None
        if abs(stamps[-1] - stamps[0]) > RESET_S and len(
            jumps := np.flatnonzero(abs(np.diff(stamps)) > RESET_S)
        ):
            cut = jumps[0] + 1
            rest, values, stamps = (
                Chunk(values[cut:], stamps[cut:], offset),
                values[:cut],
                stamps[:cut],
            )
        first, last = (stamps[n] + offset + self._correction for n in (0, -1))
        if first < self._latest - RESET_S or last > now + RESET_S:
            away = now - (stamps[-1] + offset)
            self._correction = away if abs(away) > RESET_S else 0.0
            logger.warning(f"The clock of stream {self._role} has jumped. Its times are corrected.")
        self._latest = stamps[-1] + offset + self._correction
        return Chunk(values, stamps, offset + self._correction), rest
