"""Starting a stimulator only when the experimenter says so, and never taking its stop on trust."""

import contextlib
import logging
from collections.abc import Iterator

from psyloop.devices.stimulator import ON_TIME_S, State, StimulatorState, Trigger
from psyloop.paradigms.tacs.blinding import Card
from psyloop.paradigms.tacs.keys import Stimulation
from psyloop.session.engine import Engine, engine_of
from psyloop.session.pages.experimenter import ask_experimenter, with_own_keys
from psyloop.session.pages.stop_alarm import current_may_flow, sound_alarm
from psyloop.session.rig import Rig
from psyloop.session.watchdog import WARNING, watched
from psyloop.store.alarms import Alarm

logger = logging.getLogger(__name__)

REPLY_S = 0.3
ASKING_S = 20.0  # at the planned end, the experimenter has this long before the alarm sounds


def confirm(rig: Rig | Engine, key: str, seconds: float = float("inf"), **values: object) -> None:
    """Wait for the experimenter's key or the console. No response button or touch will do.

    Args:
        rig: The run's `Rig`.
        key: The name of the text to show.
        seconds: The longest time to wait.
        **values: What to put in the place of each `{name}` in the text.
    """
    engine = engine_of(rig)
    text, ends = engine.study.text(key, **values), engine.time + seconds
    if (
        ask_experimenter(
            engine,
            key,
            text,
            {"y": "Confirm"},
            hint=engine.study.text("tacs_confirm"),
            is_private=True,
            is_real=engine.lab.stimulator.device == "serial",
            otherwise=lambda: "late" if engine.time > ends else "",
        )
        == "y"
    ):
        engine.log.event("confirmed", key)


@contextlib.contextmanager
def stimulating(rig: Rig, trigger: Trigger, card: Card, settings: Stimulation) -> Iterator[None]:
    """Use this in a `with` statement around the task that has the stimulation.

    It asks for the confirmations and starts the stimulator. Afterwards, or on any error, it makes
    sure that the stimulator is off, or raises the alarm.

    Args:
        rig: The run's `Rig`.
        trigger: The line to the stimulator.
        card: What `write_card` has returned.
        settings: The study's keys under `stimulation`.
    """
    engine = engine_of(rig)
    logger.info(f"Have the second person program the stimulator from {card.path}.")
    confirm(engine, "tacs_screening")
    confirm(engine, "tacs_impedance", kohm=f"{settings.impedance_kohm:g}")
    confirm(engine, "tacs_settings", code=card.code)
    engine.hold_if_paused()
    if trigger.is_wired:
        confirm(engine, "tacs_start_serial")
    alarm = Alarm(engine.log.folder)
    device = StimulatorState(
        trigger, alarm, settings.duration_s, bool(card.frequency_hz), engine.now
    )
    with current_may_flow(engine), _watchdog(engine, alarm), _listening(engine, device, trigger):
        device.arm()
        is_finished = False
        try:
            engine.log.event("stimulation_armed", card.code)
            engine.log.flush()  # a resumed run must know that current may have flowed
            if not trigger.is_wired:
                confirm(engine, "tacs_start_manual")
            device.start()
            if card.frequency_hz:
                engine.apply("current", card.frequency_hz, seconds=settings.duration_s)
            engine.log.event("stimulation_start", card.code, device.started)
            yield
            is_finished = True
        finally:
            device.end()
            engine.log.event("stimulation_end", "complete" if is_finished else "interrupted")
            _see_it_stopped(engine, device, is_finished)


def _watchdog(engine: Engine, alarm: Alarm) -> contextlib.AbstractContextManager[None]:
    if engine.lab.stimulator.device == "simulated" or engine.is_virtual:
        return contextlib.nullcontext()
    hint = with_own_keys(engine, engine.study.text("tacs_confirm_off"))
    return watched(alarm, engine.study.text("tacs_stop_now"), hint, engine.experimenter_key("y"))


@contextlib.contextmanager
def _listening(engine: Engine, device: StimulatorState, trigger: Trigger) -> Iterator[None]:
    def listen() -> None:
        was_running, was_cut = device.state is State.RUNNING, trigger.is_cut
        device.listen()
        if was_running and device.has_stopped_early:
            seconds = round(device.stopped - device.started, 1)
            engine.log.event("stimulation_stopped_early", seconds)
            logger.warning(
                f"The stimulator says that it has stopped, after only {seconds:g} s. Check the "
                "participant and the electrodes. It is not started again."
            )
        if trigger.is_cut and not was_cut:
            engine.log.event("stimulator_lost")
            logger.warning(
                "The cable to the stimulator has failed, so psyloop gets no reply from it, "
                "and cannot stop it."
                " Watch the device yourself."
            )

    engine.after_flip.append(listen)
    try:
        yield
    finally:
        engine.after_flip.remove(listen)


def _see_it_stopped(engine: Engine, device: StimulatorState, is_finished: bool) -> None:
    """If this fails, or Escape leaves it, the alarm's file stays and the watchdog takes over."""
    if engine.lab.stimulator.device == "simulated":
        device.see_off("device")
    # The wait does not end with the reply, whose time would tell current from none.
    patience = engine.now() + (0 if not device.replies else ON_TIME_S if is_finished else REPLY_S)
    try:
        while engine.now() < patience:
            engine.flip()
        if is_finished and not device.replies and device.state is not State.OFF:
            _ask_how_it_ended(engine, device)
        if not (witness := device.witness):
            engine.log.event("stimulator_alarm")
            sound_alarm(
                engine, "tacs_stop_now"
            )  # no reply ends it, since that would tell of current
    except Exception:  # the run may be failing for want of a window, and its own error says more
        logger.warning(WARNING)
        if is_finished:
            raise
    else:
        if device.state is not State.OFF:
            device.see_off("experimenter")
        engine.log.event("stimulation_stopped", witness or "experimenter")


def _ask_how_it_ended(engine: Engine, device: StimulatorState) -> None:
    text, late = engine.study.text, engine.time + ASKING_S
    answer = ask_experimenter(
        engine,
        "tacs_ended",
        text("tacs_ended"),
        {"y": text("tacs_ended_on_time"), "n": text("tacs_ended_otherwise")},
        is_real=engine.lab.stimulator.device == "serial",
        otherwise=lambda: "late" if engine.time > late else "",
        is_alarm=True,
    )
    if answer == "y":
        device.see_off("experimenter")
    elif answer == "n":
        engine.log.event("stimulation_off_plan")
