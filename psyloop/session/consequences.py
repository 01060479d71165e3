"""What each of the experimenter's actions would cost now, in words for the console's dialogs."""

import math
from collections.abc import Sequence

from psyloop.errors import counted
from psyloop.recordings.events import Event
from psyloop.session.engine import Engine


def consequences(engine: Engine, trials: Sequence[Event], began: float) -> dict[str, str]:
    """`trials` are the ends of those that still count. The present pass of a block `began` then."""
    block, steering = engine.log.block, engine.steering
    is_open = bool(block) and block not in engine.progress.finished
    earlier = sum(one.block == block and one.time < began for one in trials)
    own = sum(one.block == block for one in trials)
    broken_off = (
        f" Block {block} then starts again{_superseding(own - earlier)}." if is_open else ""
    )
    if engine.log.is_practice:
        return {
            "repeat": "The practice starts again.",
            "skip": "The rest of this practice block is left out.",
            "end": (
                "No trial of the task is lost. If you resume the run, the practice starts again."
            ),
        }
    calibration = sum(one.block in steering.calibration for one in trials)
    previous = sum(one.block == block - 1 for one in trials)
    return {
        "repeat": f"Block {block} starts again{_superseding(own)}."
        + (" That includes its earlier passes." if earlier else ""),
        "repeat_previous": f"Block {block - 1} is run again{_superseding(previous)}.{broken_off}",
        "skip": f"The rest of block {block} is left out for good. Its finished trials are kept."
        if is_open
        else f"The questions after block {block} are left out for good. Its trials are kept.",
        "more": "The calibration is run once more, and the decoder is trained on all its passes."
        + broken_off,
        "redo": f"The calibration is run anew{_superseding(calibration)}.{broken_off}",
        "end": _ending(engine, is_open, own - earlier),
    }


def _ending(engine: Engine, is_open: bool, trials: int) -> str:
    block = engine.log.block
    if engine.steering.blinded_until == math.inf:
        return (
            "This breaks off the stimulation, which cannot be given again in this session. Make "
            "sure that the stimulator stops. If you resume the run, it goes on without the rest "
            "of the stimulation."
        )
    saved = "All that has been recorded is saved."
    if engine.log.session.get("own_window"):
        return f"{saved} This experiment has its own loop, so it cannot be resumed."
    if is_open:
        return f"{saved} If you resume the run, block {block} starts again{_superseding(trials)}."
    if block in engine.progress.questions_due:
        return f"{saved} If you resume the run, the questions after block {block} are asked again."
    return f"{saved} If you resume the run, no finished block is repeated."


def _superseding(trials: int) -> str:
    if not trials:
        return ""
    return f", and its {counted(trials, 'trial')} so far will be marked as superseded"
