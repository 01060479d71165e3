"""Opening a run's speaker, triggers and window."""

import logging
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack

from psyloop.cli.request import SourceChoice
from psyloop.devices.display import WindowDisplay
from psyloop.devices.responses.tuio import Touches
from psyloop.devices.triggers import Pulser, WiredPulser
from psyloop.errors import UserError
from psyloop.protocol.lab import Lab
from psyloop.protocol.loading import Protocol
from psyloop.recordings.electrodes import positions
from psyloop.session.sources import Source
from stimuli.errors import StimulusError
from stimuli.speaker import ROUGH_TIMING, DeviceSpeaker, Speaker

logger = logging.getLogger(__name__)

Clock = Callable[[], float]


def open_speaker(protocol: Protocol, choice: SourceChoice, clock: Clock) -> Speaker:
    sound, use = protocol.lab.sound, protocol.plan.sound
    if choice.is_fast or use == "none":
        return Speaker()
    try:
        speaker = DeviceSpeaker(sound.device, sound.volume, clock, sound.lag_ms / 1000)
    except StimulusError as error:
        if not sound.optional and (use == "task" or choice.kind == "lsl"):
            raise
        logger.warning(f"{error} This run goes on in silence.")
        return Speaker()
    logger.info(f"Sound goes to {speaker.output}.")
    if speaker.host_api in ROUGH_TIMING:
        logger.warning(
            f"{speaker.host_api} only estimates when a sound is heard. For exact times, give the "
            "output's name in lab.sound.device and not its number, and close any other program "
            "that uses it."
        )
    return speaker


def open_triggers(
    lab: Lab, choice: SourceChoice, clock: Clock, cleanup: ExitStack
) -> Pulser | None:
    if lab.triggers.device == "none":
        return None
    try:
        pulser = (Pulser if choice.is_fast else WiredPulser)(lab.triggers, clock)
    except UserError as error:
        if choice.kind == "lsl":
            raise
        logger.warning(f"{error} This rehearsal goes on without triggers.")
        return None
    cleanup.callback(pulser.close)
    return pulser


def uses_tracker(protocol: Protocol, choice: SourceChoice) -> bool:
    """A rehearsal has its simulated gaze, unless the mouse is to stand in."""
    model = protocol.lab.eye_tracker.model
    is_there = model != "none" and (choice.kind == "lsl" or model == "mouse")
    return (
        is_there
        and not choice.is_fast
        and (protocol.plan.uses_gaze or not protocol.paradigm.package)
    )


def in_background(opening: Callable[[], Source], cleanup: ExitStack) -> "Future[Source]":
    pool = ThreadPoolExecutor(1)
    coming = pool.submit(opening)
    pool.shutdown(wait=False)
    cleanup.callback(lambda: None if coming.exception() else coming.result().close())
    return coming


def open_window(
    protocol: Protocol,
    source: str,
    clock: Clock,
    cleanup: ExitStack,
    is_ready: Callable[[], bool] = lambda: True,
) -> WindowDisplay:
    """It asks the participant to wait while its frames are measured, and until all `is_ready`."""
    lab = protocol.lab
    touches = Touches(lab.tuio, clock) if lab.tuio.enabled else None
    if touches:
        cleanup.callback(touches.close)
    times_keys = source == "lsl" and protocol.plan.takes_presses
    waiting = protocol.study.text("screen_wait")
    display = WindowDisplay(lab.monitor, clock, touches, times_keys, waiting=waiting)
    cleanup.callback(display.screen.close)
    if display.keys["problem"]:
        logger.warning(f"Keys are timed only to a frame. {display.keys['problem']}")
    positions()  # the channels' places, which the run will need
    while not is_ready():
        display.draw_waiting()
        display.flip()
    return display
