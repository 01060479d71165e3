"""The page that stands until somebody or something confirms that a stimulator has stopped."""

import contextlib
import functools
import logging
import math
from collections.abc import Callable, Iterator

from psyloop.recordings.events import EngineEvent
from psyloop.session.engine import Engine
from psyloop.session.pages.experimenter import await_answer, prompting, with_own_keys
from psyloop.session.watchdog import WARNING
from psyloop.store.alarms import Alarm, standing_alarms
from psyloop.terminal import as_long_as
from stimuli.clips import tone
from stimuli.text import AlarmPage

logger = logging.getLogger(__name__)

BEEP_EVERY_S = 2.0
SETTLING_S = 6.0  # for the ramp, and for railed channels to come back


def sound_alarm(engine: Engine, key: str, is_settled: Callable[[], bool] = bool) -> None:
    """Until the experimenter has seen that it is off, or it `is_settled` in another way."""
    answers: list[str] = []  # the alert outlasts a run that ends without one
    logger.warning(WARNING, extra=as_long_as(lambda: not answers))
    hint = with_own_keys(engine, engine.study.text("tacs_confirm_off"))
    page, due = AlarmPage(engine.screen, engine.study.text("tacs_stop_now"), hint), engine.time

    def frame() -> float:
        nonlocal due
        if engine.time >= due:
            engine.speaker.play(tone(1200, 0.3), engine.now() + engine.speaker.lead_s)
            due = engine.time + BEEP_EVERY_S
        page.draw()
        return engine.flip()

    is_rehearsal = engine.lab.stimulator.device != "serial"
    engine.show(
        EngineEvent.CONFIRM, key, is_rehearsal=is_rehearsal, key=engine.experimenter_key("y")
    )
    with prompting(engine, WARNING, {"y": "I have seen that it is off"}, is_alarm=True) as prompt:
        answers.append(await_answer(engine, prompt, frame, lambda: "off" if is_settled() else ""))


@contextlib.contextmanager
def current_may_flow(engine: Engine) -> Iterator[None]:
    """Nothing but ending can steer the run meanwhile, and nothing shows or judges the signals."""
    engine.steering.locked = "The stimulator may be running."
    engine.blind_signals(math.inf)
    try:
        yield
    finally:
        engine.steering.locked = ""
        engine.blind_signals(engine.time + SETTLING_S)


def settle_alarms(engine: Engine) -> None:
    """Before anything else: an earlier run, or this one before a crash, may have left one on."""
    is_live = engine.log.session["source"] == "lsl"  # a simulated person vouches for no other run
    for alarm in standing_alarms(engine.name.out):
        if is_live or alarm.path.parent == engine.log.folder:
            with current_may_flow(engine):
                sound_alarm(engine, "tacs_not_again", functools.partial(_is_lifted, alarm))
            engine.log.event("stimulation_stopped", "experimenter")
            alarm.lift()


def _is_lifted(alarm: Alarm) -> bool:
    """As it is when the experimenter answers in the watchdog's window."""
    return not alarm.stands
