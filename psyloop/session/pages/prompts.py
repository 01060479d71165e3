"""Screens between trials: instructions, and waiting for a decoder to train."""

import gc
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from psyloop.devices.responses.buttons import BUTTON
from psyloop.recordings.events import EngineEvent
from psyloop.session.engine import Engine, engine_of
from psyloop.session.pages.experimenter import DEAF_S, wait_for_experimenter
from stimuli.text import Page

Result = TypeVar("Result")

QUICK_S = 0.002  # work that is done by then costs no frame


def instruct(rig: Any, key: str, picture: Callable[[], None] | None = None, **values: Any) -> None:
    """Show one of the study's texts until the participant goes on.

    Args:
        rig: The run's `Rig`.
        key: The text's name under the study's `texts`.
        picture: A function that draws the task. A small copy is shown above the text.
        **values: What to put in the place of each `{name}` in the text.
    """
    engine = engine_of(rig)
    if key == "screen_experimenter":  # as scripts of release 0.1 ask for it
        wait_for_experimenter(engine)
        return
    if engine.is_starting_over:  # they have read what comes before the first block
        return
    page = Page(
        engine.screen,
        engine.study.text(key, **values),
        engine.study.text("screen_continue"),
        picture,
    )
    engine.show(EngineEvent.PAGE, key)
    page.draw()
    shown = engine.flip()
    gc.collect()
    while not goes_on(engine, shown):
        page.draw()
        engine.flip_page()
    engine.inputs = []


def goes_on(engine: Engine, shown: float) -> bool:
    """Whether the last frame had a press or a tap that leaves the page that was `shown` then."""
    return any(
        (one.is_key("space", "return", BUTTON) or one.kind == "down") and one.time > shown + DEAF_S
        for one in engine.inputs
    )


def while_waiting(
    rig: Any, work: Callable[..., Result], *args: Any, frame: Callable[[], object] | None = None
) -> Result:
    """Do slow work on another thread, while the window stays alive and the streams are recorded.

    Args:
        rig: The run's `Rig`.
        work: The function to call. Its result is returned.
        *args: They are passed to `work`.
        frame: A function that draws and flips meanwhile. By default a page asks the participant to
            wait.
    """
    engine = engine_of(rig)
    if engine.is_virtual:
        return work(*args)  # virtual time must not depend on the computer's speed
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work(*args))
        except BaseException as error:
            outcome.set_exception(error)

    page = None if frame else Page(engine.screen, engine.study.text("screen_wait"))
    worker = threading.Thread(target=run, name="psyloop-work", daemon=True)
    worker.start()
    worker.join(QUICK_S)
    while not outcome.done():
        if page:
            page.draw()
        (frame or engine.flip)()
    return outcome.result()
