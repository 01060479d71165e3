"""The protocol's `practice`: the script is run for the first trials of a block, then started over.

So any script can be practised, and its blocks and trials keep their numbers.
"""

import logging
from collections.abc import Callable
from typing import Any

from psyloop.errors import UserError
from psyloop.recordings.events import EngineEvent, Event
from psyloop.session.engine import Engine
from psyloop.session.pages.prompts import instruct
from psyloop.session.rig import Rig
from psyloop.session.state import ScriptState
from psyloop.session.steering import PracticeOver, StartOver

logger = logging.getLogger(__name__)


class Practice:
    """Of one block. What the script does before its first block or trial is no practice yet."""

    def __init__(self, engine: Engine, block: int, is_first: bool) -> None:
        self._engine, self.block, self._is_first = engine, block, is_first
        self._left, self.has_begun = engine.study.practice.trials, False

    def begin(self) -> None:
        """Before its block, and before each trial."""
        engine = self._engine
        if not self._left:
            raise PracticeOver
        engine.log.is_practice, engine.is_starting_over = True, False
        if not self.has_begun:
            self.has_begun, engine.study = True, engine.protocol.practice or engine.study
            if self._is_first:
                instruct(engine, "screen_practice")

    def follow(self, event: Event) -> None:
        if event.kind is not EngineEvent.PRACTICE:
            return
        if event.value in self._engine.protocol.paradigm.irreversible_events:
            raise UserError(
                f"Block {self.block} cannot be practised, since its step {event.value!r} may "
                "happen only once. Name another in practice.blocks."
            )
        if event.value == EngineEvent.TRIAL_END:
            self._left -= 1
            if self._left < 0:  # the script logs its trials without beginning them
                raise PracticeOver


def practise(script: Callable[[Rig, Any], None], engine: Engine) -> None:
    keys, session = engine.study.practice, engine.name.session
    is_due = keys.trials and session in (keys.sessions or [session])
    if not is_due or engine.progress.is_past_practice or engine.log.session["source"] == "replay":
        return
    logger.info("Practice.")
    for number, block in enumerate(keys.blocks or engine.plan.practice_blocks):
        while not _went_through(script, engine, Practice(engine, block, not number)):
            pass
    engine.is_starting_over = False
    instruct(engine, "screen_practice_over")
    engine.is_starting_over = True
    engine.log.event(EngineEvent.PRACTICE_DONE)


def _went_through(script: Callable[[Rig, Any], None], engine: Engine, practice: Practice) -> bool:
    """False if the experimenter has asked for it again."""
    log, kept, is_done = engine.log, engine.state, True
    engine.practice, engine.state = practice, ScriptState(log, ())
    engine.practices += 1
    log.listeners.append(practice.follow)
    try:
        try:
            script(Rig(engine), engine.protocol.practice)
            if not practice.has_begun:
                raise UserError(
                    f"The script has no block {practice.block}. Correct practice.blocks."
                )
        except (PracticeOver, StartOver) as end:
            is_done = isinstance(end, PracticeOver)
        if lasting := ", ".join(engine.state.changed_globals()):
            log.event(EngineEvent.STATE_RESET, lasting)
            logger.warning(
                f"The practice has changed the script's global variables {lasting}, and the task "
                "begins with those values. Keep such values in rig.state."
            )
        engine.start_over()
    finally:
        log.listeners.remove(practice.follow)
        log.is_practice, log.block, log.trial_start = False, 0, None
        engine.practice, engine.state, engine.study = None, kept, engine.protocol.study
    return is_done
