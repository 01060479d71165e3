"""A line for each block, in the Runner's output or the terminal."""

import logging

from psyloop.recordings.events import EngineEvent, Event
from psyloop.session.engine import Engine

logger = logging.getLogger(__name__)


class Narration:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._plan = engine, engine.protocol.public.plan.blocks(engine.name.session)
        self._calibration = engine.protocol.public.plan.calibration(engine.name.session)
        engine.log.listeners.append(self._follow)
        logger.info(f"Saving to {engine.log.folder}")

    def _follow(self, event: Event) -> None:
        if event.kind is not EngineEvent.BLOCK_START:
            return
        engine, steering = self._engine, self._engine.steering
        line = f"Block {event.block} of {steering.n_blocks}"
        left = ""
        if len(self._plan) == steering.n_blocks:
            line += f": {self._plan[event.block - 1].name}"
            seconds = sum(
                step.seconds
                for n, step in enumerate(self._plan, 1)
                if n not in steering.progress.finished
            )
            left = f" About {max(1, round(seconds / 60))} min left."
        logger.info(f"{line}.{left}")
        if engine.commentary:
            is_closed = self._calibration and event.block > self._calibration[-1]
            loop = (
                ". The decoder is at work"
                if is_closed
                else (". The decoder learns from this" if event.block in self._calibration else "")
            )
            engine.commentary.caption.text = f"Simulated. {line.partition(' on ')[0]}{loop}"
