"""Pages that wait for the experimenter. No pedal, button or touch of the participant's leaves
them."""

import contextlib
import itertools
import logging
import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from psyloop.recordings.events import EngineEvent
from psyloop.session.engine import Engine, engine_of
from psyloop.session.steering import Prompt
from psyloop.terminal import as_long_as
from stimuli.text import Page

logger = logging.getLogger(__name__)

DEAF_S = 0.3  # a press that was meant for the screen before must not skip this one
REHEARSAL_REVIEW_S = 20.0
GO_ON = {"y": "Go on"}
_NUMBERS = itertools.count(1)


def new_prompt(text: str, choices: Mapping[str, str], **more: Any) -> Prompt:
    return Prompt(next(_NUMBERS), text, choices, **more)


@contextlib.contextmanager
def prompting(
    engine: Engine, text: str, choices: Mapping[str, str], **more: Any
) -> Iterator[Prompt]:
    """Show a question in the console too."""
    engine.steering.prompt = prompt = new_prompt(text, choices, **more)
    try:
        yield prompt
    finally:
        engine.steering.prompt = None


def await_answer(
    engine: Engine, prompt: Prompt, frame: Callable[[], float], otherwise: Callable[[], str] = str
) -> str:
    """Show frames until a key or the console has chosen, or `otherwise` says something."""
    shown, keys = frame(), {engine.experimenter_key(choice): choice for choice in prompt.choices}
    while not (answer := prompt.answer or otherwise()):
        frame()
        for one in engine.inputs:
            if one.is_key(*keys) and one.time > shown + DEAF_S:
                prompt.answer = keys[one.value]
    engine.inputs = []
    return answer


def frame_of(engine: Engine, page: Any) -> Callable[[], float]:
    def frame() -> float:
        page.draw()
        return engine.flip_page()

    return frame


def key_help(engine: Engine, choices: Mapping[str, str]) -> str:
    listed = (f"{engine.experimenter_key(key).upper()}: {what}" for key, what in choices.items())
    return engine.study.text("screen_experimenter_keys", keys="   ".join(listed))


def with_own_keys(engine: Engine, text: str) -> str:
    """A text that names the key Y, in any translation, with the key that does its work."""
    return re.sub(r"\bY\b", engine.experimenter_key("y").upper(), text)


def ask_experimenter(
    engine: Engine,
    name: str,
    text: str,
    choices: Mapping[str, str],
    *,
    hint: str = "",
    is_real: bool = False,
    is_private: bool = False,
    otherwise: Callable[[], str] = str,
    **more: Any,
) -> str:
    """Ask on the screen and in the console. Returns the choice, or what `otherwise` says.

    A simulated participant stands in for the experimenter, unless a device `is_real`. A question
    that `is_private` is left off the participant's screen while a console is open.
    """
    page = Page(engine.screen, text, with_own_keys(engine, hint) or key_help(engine, choices))
    waiting = Page(engine.screen, engine.study.text("screen_experimenter")) if is_private else page

    def frame() -> float:
        (waiting if engine.console_link.is_watched else page).draw()
        return engine.flip_page()

    engine.show(
        EngineEvent.CONFIRM, name, is_rehearsal=not is_real, key=engine.experimenter_key("y")
    )
    with prompting(engine, text, choices, **more) as prompt:
        return await_answer(engine, prompt, frame, otherwise)


def wait_for_experimenter(engine: Engine, why: str = "The session waits for you.") -> None:
    page = Page(engine.screen, engine.study.text("screen_experimenter"), key_help(engine, GO_ON))
    engine.show(EngineEvent.PAGE, "screen_experimenter", key=engine.experimenter_key("y"))
    with prompting(engine, why, GO_ON) as prompt:
        await_answer(engine, prompt, frame_of(engine, page))


def review_calibration(rig: Any, facts: Mapping[str, Any], problem: str = "") -> None:
    """Let the experimenter accept a decoder that has just been saved, add to its data, or redo it.

    With no console open, the run waits only if there is a `problem`. A review that was broken
    off is always held again.
    """
    engine = engine_of(rig)
    # After a resume, the console's page has not connected yet.
    is_resumed = engine.progress.unreviewed and engine.log.session["resumed"]
    is_watched = (engine.console_link.is_watched or is_resumed) and engine.lab.console.review
    if not (problem or is_watched or engine.progress.unreviewed):
        return
    if not engine.progress.unreviewed:
        engine.log.event(EngineEvent.CALIBRATION_OFFERED, facts=dict(facts), problem=problem)
        engine.log.flush()
    if problem:
        logger.warning(problem, extra=as_long_as(lambda: engine.progress.unreviewed))
    refusals, offers = (
        engine.steering.refusals(),
        {"m": ("more", "Add more"), "r": ("redo", "Redo")},
    )
    choices = {"y": "Accept"} | {
        key: what for key, (action, what) in offers.items() if not refusals[action]
    }
    page = Page(engine.screen, engine.study.text("screen_experimenter"), key_help(engine, choices))
    # A simulated participant stands in for an experimenter who is not there, or says nothing.
    engine.show(
        EngineEvent.REVIEW if is_watched else EngineEvent.PAGE,
        "screen_experimenter",
        key=engine.experimenter_key("y"),
    )
    is_rehearsal = engine.log.session["source"] != "lsl"
    ends = engine.time + REHEARSAL_REVIEW_S if is_rehearsal and is_watched else None
    with prompting(
        engine, problem or "The decoder is trained.", choices, facts=facts, ends=ends
    ) as prompt:
        paused_s = engine.paused_s

        def is_late() -> str:
            prompt.ends = ends and ends + engine.paused_s - paused_s
            return "y" if engine.time > (prompt.ends or math.inf) else ""

        answer = await_answer(engine, prompt, frame_of(engine, page), is_late)
    if answer != "y":
        engine.steering.recalibrate(keeps_trials=answer == "m")
    engine.log.event(EngineEvent.CALIBRATION_ACCEPTED)
