"""The page that stands until somebody or something confirms that a stimulator has stopped."""

import contextlib
import functools
import logging
import math
from collections.abc import Callable, Iterator

from psyloop.session.experimenter import await_answer, prompting, with_own_keys
from psyloop.session.rig import Rig
from psyloop.session.watchdog import WARNING
from psyloop.store.alarms import Alarm, standing_alarms
from stimuli.alarm import AlarmPage
from stimuli.clips import tone

logger = logging.getLogger(__name__)

BEEP_EVERY_S = 2.0
SETTLING_S = 6.0  # for the ramp, and for railed channels to come back


def sound_alarm(rig: Rig, key: str, is_settled: Callable[[], bool] = bool) -> None:
    """Until the experimenter has seen that it is off, or it `is_settled` in another way."""
    logger.warning(WARNING)
    hint = with_own_keys(rig, rig.study.text("tacs_confirm_off"))
    page, due = AlarmPage(rig.screen, rig.study.text("tacs_stop_now"), hint), rig.time

    def frame() -> float:
        nonlocal due
        if rig.time >= due:
            rig.speaker.play(tone(1200, 0.3), rig.now() + rig.speaker.lead_s)
            due = rig.time + BEEP_EVERY_S
        page.draw()
        return rig.flip()

    is_rehearsal = rig.lab.stimulator.device != "serial"
    rig.show("confirm", key, is_rehearsal=is_rehearsal, key=rig.experimenter_key("y"))
    with prompting(rig, WARNING, {"y": "I have seen that it is off"}, is_alarm=True) as prompt:
        await_answer(rig, prompt, frame, lambda: "settled" if is_settled() else "")


@contextlib.contextmanager
def current_may_flow(rig: Rig) -> Iterator[None]:
    """Nothing but ending can steer the run meanwhile, and nothing shows or judges the signals."""
    rig.steering.locked = "The stimulator may be running."
    rig.blind_signals(math.inf)
    try:
        yield
    finally:
        rig.steering.locked = ""
        rig.blind_signals(rig.time + SETTLING_S)


def settle_alarms(rig: Rig) -> None:
    """Before anything else: an earlier run, or this one before a crash, may have left one on."""
    is_live = rig.log.session["source"] == "lsl"  # a simulated person vouches for no other run
    for alarm in standing_alarms(rig.name.out):
        if is_live or alarm.path.parent == rig.log.folder:
            with current_may_flow(rig):
                sound_alarm(rig, "tacs_not_again", functools.partial(_is_lifted, alarm))
            rig.log.event("stimulation_stopped", "experimenter")
            alarm.lift()


def _is_lifted(alarm: Alarm) -> bool:
    """As it is when the experimenter answers in the watchdog's window."""
    return not alarm.stands
