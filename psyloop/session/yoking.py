"""`rig.feedback`: a session's own feedback values, or those that its partner had."""

import itertools
from collections import defaultdict
from typing import Any

from psyloop.errors import UserError
from psyloop.recordings.events import EngineEvent, Event
from psyloop.store.runs import Run
from psyloop.store.writing.log import RunLog


class Yoke:
    """Values follow the partner's, block by block. An `attempt` starts where theirs did."""

    def __init__(self, log: RunLog, partner: Run | None) -> None:
        self._log, self._is_yoked = log, partner is not None
        self._theirs = _by_trial(partner) if partner else {}
        self._pending: dict[str, list[tuple[Any, Any]]] = defaultdict(list)
        self._series: dict[str, itertools.cycle[Any]] = {}
        self._trials = self._first = 0
        log.before_trial_end.append(self._save)
        log.listeners.append(self._follow)

    def value(self, name: str, own: Any) -> Any:
        if self._is_yoked and name not in self._series:
            if name not in self._theirs:
                raise UserError(
                    f"The partner's session has no feedback called {name!r}. All participants of a "
                    "yoked study need the same script."
                )
            blocks = self._theirs[name]
            trials = blocks.get(self._log.block) or list(itertools.chain(*blocks.values()))
            at = self._first % len(trials)
            self._series[name] = itertools.cycle(itertools.chain(*trials[at:], *trials[:at]))
        shown = next(self._series[name]) if self._is_yoked else own
        self._pending[name].append((own, shown))
        return shown

    def begin_attempt(self) -> None:
        self._save()
        self._series, self._first = {}, self._trials

    def _save(self) -> None:
        pending, self._pending = self._pending, defaultdict(list)
        for name, pairs in pending.items():
            own, shown = map(list, zip(*pairs, strict=True))
            self._log.event(
                EngineEvent.FEEDBACK_VALUES, name, own=own, shown=self._log.secret(shown)
            )

    def _follow(self, event: Event) -> None:
        name = event.value if event.kind is EngineEvent.PRACTICE else event.kind
        if name == EngineEvent.TRIAL_END:
            self._trials += 1
        elif name == EngineEvent.BLOCK_START:
            self._trials = 0
            self._pending.clear()  # of a trial that was broken off
            self.begin_attempt()
        elif name == EngineEvent.BLOCK_END:
            self._save()


def _by_trial(run: Run) -> dict[str, dict[int, list[list[Any]]]]:
    """For each name and each block that has it, the values of each trial that counts."""
    logged = {
        (event.value, trial): event.details["own"]
        for trial, events in run.by_trial.items()
        for event in events
        if event.kind is EngineEvent.FEEDBACK_VALUES
    }
    found: dict[str, dict[int, list[list[Any]]]] = {}
    for name in {name for name, _ in logged}:
        for block, trials in run.trials.groupby("block").trial:
            if any(values := [logged.get((name, trial), []) for trial in trials]):
                found.setdefault(name, {})[int(str(block))] = values
    return found
