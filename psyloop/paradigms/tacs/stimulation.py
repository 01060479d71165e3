"""Starting a stimulator only when the experimenter says so, and never taking its stop on trust."""

import contextlib
import logging
from collections.abc import Iterator

from psyloop.devices.stimulator import ON_TIME_S, State, StimulatorState, Trigger
from psyloop.paradigms.tacs.blinding import Card
from psyloop.paradigms.tacs.keys import Stimulation
from psyloop.session.experimenter import ask_experimenter, with_own_keys
from psyloop.session.rig import Rig
from psyloop.session.stop_alarm import current_may_flow, sound_alarm
from psyloop.session.watchdog import WARNING, watched
from psyloop.store.alarms import Alarm

logger = logging.getLogger(__name__)

REPLY_S = 0.3
ASKING_S = 20.0  # at the planned end, the experimenter has this long before the alarm sounds


def confirm(rig: Rig, key: str, seconds: float = float("inf"), **values: object) -> None:
    """Wait for the experimenter's key or the console. No response button or touch will do."""
    text, ends = rig.study.text(key, **values), rig.time + seconds
    if (
        ask_experimenter(
            rig,
            key,
            text,
            {"y": "Confirm"},
            hint=rig.study.text("tacs_confirm"),
            is_real=rig.lab.stimulator.device == "serial",
            otherwise=lambda: "late" if rig.time > ends else "",
        )
        == "y"
    ):
        rig.log.event("confirmed", key)


@contextlib.contextmanager
def stimulating(rig: Rig, trigger: Trigger, card: Card, settings: Stimulation) -> Iterator[None]:
    logger.info(f"Have the second person program the stimulator from {card.path}.")
    confirm(rig, "tacs_screening")
    confirm(rig, "tacs_impedance", kohm=f"{settings.impedance_kohm:g}")
    confirm(rig, "tacs_settings", code=card.code)
    rig.hold_if_paused()
    if trigger.is_wired:
        confirm(rig, "tacs_start_serial")
    alarm = Alarm(rig.log.folder)
    device = StimulatorState(trigger, alarm, settings.duration_s, bool(card.frequency_hz), rig.now)
    with current_may_flow(rig), _watchdog(rig, alarm), _listening(rig, device, trigger):
        device.arm()
        is_finished = False
        try:
            rig.log.event("stimulation_armed", card.code)
            rig.log.flush()  # a resumed run must know that current may have flowed
            if not trigger.is_wired:
                confirm(rig, "tacs_start_manual")
            device.start()
            if card.frequency_hz:
                rig.apply("current", card.frequency_hz, seconds=settings.duration_s)
            rig.log.event("stimulation_start", card.code, device.started)
            yield
            is_finished = True
        finally:
            device.end()
            rig.log.event("stimulation_end", "complete" if is_finished else "interrupted")
            _see_it_stopped(rig, device, is_finished)


def _watchdog(rig: Rig, alarm: Alarm) -> contextlib.AbstractContextManager[None]:
    if rig.lab.stimulator.device == "simulated" or rig.is_virtual:
        return contextlib.nullcontext()
    hint = with_own_keys(rig, rig.study.text("tacs_confirm_off"))
    return watched(alarm, rig.study.text("tacs_stop_now"), hint, rig.experimenter_key("y"))


@contextlib.contextmanager
def _listening(rig: Rig, device: StimulatorState, trigger: Trigger) -> Iterator[None]:
    def listen() -> None:
        was_running, was_cut = device.state is State.RUNNING, trigger.is_cut
        device.listen()
        if was_running and device.has_stopped_early:
            seconds = round(device.stopped - device.started, 1)
            rig.log.event("stimulation_stopped_early", seconds)
            logger.warning(
                f"The stimulator says that it has stopped, after only {seconds:g} s. Check the "
                "participant and the electrodes. It is not started again."
            )
        if trigger.is_cut and not was_cut:
            rig.log.event("stimulator_lost")
            logger.warning(
                "The cable to the stimulator has failed, so psyloop can neither hear it nor stop "
                "it. Watch the device yourself."
            )

    rig.after_flip.append(listen)
    try:
        yield
    finally:
        rig.after_flip.remove(listen)


def _see_it_stopped(rig: Rig, device: StimulatorState, is_finished: bool) -> None:
    """If this fails, or Escape leaves it, the alarm's file stays and the watchdog takes over."""
    if rig.lab.stimulator.device == "simulated":
        device.see_off("device")
    # The wait does not end with the reply, whose time would tell current from none.
    patience = rig.now() + (0 if not device.replies else ON_TIME_S if is_finished else REPLY_S)
    try:
        while rig.now() < patience:
            rig.flip()
        if is_finished and not device.replies and device.state is not State.OFF:
            _ask_how_it_ended(rig, device)
        if not (witness := device.witness):
            rig.log.event("stimulator_alarm")
            sound_alarm(rig, "tacs_stop_now")  # no reply ends it, since that would tell of current
    except Exception:  # the run may be failing for want of a window, and its own error says more
        logger.warning(WARNING)
        if is_finished:
            raise
    else:
        if device.state is not State.OFF:
            device.see_off("experimenter")
        rig.log.event("stimulation_stopped", witness or "experimenter")


def _ask_how_it_ended(rig: Rig, device: StimulatorState) -> None:
    text, late = rig.study.text, rig.time + ASKING_S
    answer = ask_experimenter(
        rig,
        "tacs_ended",
        text("tacs_ended"),
        {"y": text("tacs_ended_on_time"), "n": text("tacs_ended_otherwise")},
        is_real=rig.lab.stimulator.device == "serial",
        otherwise=lambda: "late" if rig.time > late else "",
        is_alarm=True,
    )
    if answer == "y":
        device.see_off("experimenter")
    elif answer == "n":
        rig.log.event("stimulation_off_plan")
