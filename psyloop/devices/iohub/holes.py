"""Putting back the samples that a tracker leaves out when it does not see the eyes."""

import numpy as np

from decoders.core.samples import Array

HOLE_S = 0.03  # its two cameras are not in step, so shorter pauses are usual
LATE_S = 0.1  # a sample that is not here by then is taken for missing
LONGEST_S = 2.0  # after which the stream falls silent, as that of a lost tracker should


class Holes:
    """Pupil Core's plugin drops a blink, and a glance off the screen. They become NaN here."""

    def __init__(self, rate: float) -> None:
        self._step, self._seen, self._sent = 1 / rate, np.nan, np.nan

    def filled(self, rows: Array, now: float) -> Array:
        """`rows` begin with their time. With none, a hole that is still open is filled so far."""
        parts = [rows[:0]]
        for row in rows:
            if not row[0] <= self._sent:
                parts += [self._missing(row[0], rows.shape[1]), row[None]]
                self._seen = self._sent = row[0]
        if not len(rows):
            parts.append(self._missing(now - LATE_S, rows.shape[1]))
        return np.vstack(parts)

    def _missing(self, until: float, width: int) -> Array:
        if not until - self._seen > max(HOLE_S, 2.5 * self._step):
            return np.empty((0, width))
        end = min(until, self._seen + LONGEST_S) - self._step / 2
        times = np.arange(self._sent + self._step, end, self._step)
        self._sent = times[-1] if len(times) else self._sent
        return np.column_stack([times, np.full((len(times), width - 1), np.nan)])
