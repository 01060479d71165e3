"""Trials whose frames a script runs itself, so that none can be repeated."""

import logging
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from psyloop.protocol.listings import described
from psyloop.recordings.events import FAULT_COLUMN
from psyloop.session.engine import Engine

logger = logging.getLogger(__name__)


class Trials:
    """Each row gains the mean of every live value, and what went wrong with the signal."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._outputs: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self._fault = self._told = ""
        self._has_ended_one = False
        self._taken = {*described(engine.protocol.paradigm), FAULT_COLUMN} - {"condition"}

    @property
    def is_running(self) -> bool:
        return self._engine.log.trial_start is not None

    @property
    def is_first(self) -> bool:
        """Whether a trial is running, and none has ended."""
        return self.is_running and not self._has_ended_one

    def begin(self) -> None:
        self._outputs.clear()
        self._fault = ""
        self._engine.begin_trial()

    def call_off(self) -> None:
        self._engine.log.trial_start = None

    def keep(self, name: str, outputs: Sequence[tuple[float, float]]) -> None:
        if (start := self._engine.log.trial_start) is not None:
            self._outputs[name] += [one for one in outputs if one[0] >= start]

    def watch_signals(self) -> None:
        if (start := self._engine.log.trial_start) is None or self._fault:
            return
        self._fault = self._engine.fault(start)
        if self._fault and self._fault != self._told:
            logger.warning(f"{self._fault} The script goes on; see the column {FAULT_COLUMN}.")
            self._told = self._fault

    def end(self, columns: Mapping[str, Any], value_names: Sequence[str]) -> None:
        if not self.is_running:  # it had no frame
            self.begin()
        log, means = self._engine.log, {}
        for name in value_names:
            times, values = tuple(zip(*self._outputs[name], strict=True)) or ((), ())
            means[name] = statistics.fmean(values) if values else None
            log.event(
                "values",
                name,
                times=[round(t, 4) for t in times],
                values=[float(f"{v:.6g}") for v in values],
            )
        taken = self._taken | set(means)
        row = {("psychopy." if key in taken else "") + key: value for key, value in columns.items()}
        row = means | {FAULT_COLUMN: self._fault} | row
        log.trial(**row)
        self._told, self._has_ended_one = self._fault, True
