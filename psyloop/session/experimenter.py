"""Pages that wait for the experimenter. No pedal, button or touch of the participant's leaves
them."""

import contextlib
import itertools
import logging
import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from psyloop.session.rig import Rig
from psyloop.session.steering import Prompt
from stimuli.text import Page

logger = logging.getLogger(__name__)

DEAF_S = 0.3  # a press that was meant for the screen before must not skip this one
REHEARSAL_REVIEW_S = 20.0
GO_ON = {"y": "Go on"}
_NUMBERS = itertools.count(1)


def new_prompt(text: str, choices: Mapping[str, str], **more: Any) -> Prompt:
    return Prompt(next(_NUMBERS), text, choices, **more)


@contextlib.contextmanager
def prompting(rig: Rig, text: str, choices: Mapping[str, str], **more: Any) -> Iterator[Prompt]:
    """Show a question in the console too."""
    rig.steering.prompt = prompt = new_prompt(text, choices, **more)
    try:
        yield prompt
    finally:
        rig.steering.prompt = None


def await_answer(
    rig: Rig, prompt: Prompt, frame: Callable[[], float], otherwise: Callable[[], str] = str
) -> str:
    """Show frames until a key or the console has chosen, or `otherwise` says something."""
    shown, keys = frame(), {rig.experimenter_key(choice): choice for choice in prompt.choices}
    while not (answer := prompt.answer or otherwise()):
        frame()
        for one in rig.inputs:
            if one.is_key(*keys) and one.time > shown + DEAF_S:
                prompt.answer = keys[one.value]
    rig.inputs = []
    return answer


def frame_of(rig: Rig, page: Any) -> Callable[[], float]:
    def frame() -> float:
        page.draw()
        return rig.flip()

    return frame


def key_help(rig: Rig, choices: Mapping[str, str]) -> str:
    listed = (f"{rig.experimenter_key(key).upper()}: {what}" for key, what in choices.items())
    return rig.study.text("screen_experimenter_keys", keys="   ".join(listed))


def with_own_keys(rig: Rig, text: str) -> str:
    """A text that names the key Y, in any translation, with the key that does its work."""
    return re.sub(r"\bY\b", rig.experimenter_key("y").upper(), text)


def ask_experimenter(
    rig: Rig,
    name: str,
    text: str,
    choices: Mapping[str, str],
    *,
    hint: str = "",
    is_real: bool = False,
    otherwise: Callable[[], str] = str,
    **more: Any,
) -> str:
    """Ask on the screen and in the console. Returns the choice, or what `otherwise` says.

    A simulated participant stands in for the experimenter, unless a device `is_real`.
    """
    page = Page(rig.screen, text, with_own_keys(rig, hint) or key_help(rig, choices))
    rig.show("confirm", name, is_rehearsal=not is_real, key=rig.experimenter_key("y"))
    with prompting(rig, text, choices, **more) as prompt:
        return await_answer(rig, prompt, frame_of(rig, page), otherwise)


def wait_for_experimenter(rig: Rig, why: str = "The session waits for you.") -> None:
    page = Page(rig.screen, rig.study.text("screen_experimenter"), key_help(rig, GO_ON))
    rig.show("page", "screen_experimenter", key=rig.experimenter_key("y"))
    with prompting(rig, why, GO_ON) as prompt:
        await_answer(rig, prompt, frame_of(rig, page))


def review_calibration(rig: Rig, facts: Mapping[str, Any], problem: str = "") -> None:
    """Let the experimenter accept a decoder that has just been saved, add to its data, or redo it.

    With no console open, the run waits only if there is a `problem`.
    """
    if problem:
        logger.warning(problem)
    is_watched = rig.desk.is_watched and rig.lab.console.review
    if not (problem or is_watched):
        return
    refusals, offers = rig.steering.refusals(), {"m": ("more", "Add more"), "r": ("redo", "Redo")}
    choices = {"y": "Accept"} | {
        key: what for key, (action, what) in offers.items() if not refusals[action]
    }
    page = Page(rig.screen, rig.study.text("screen_experimenter"), key_help(rig, choices))
    # A simulated participant stands in for an experimenter who is not there, or says nothing.
    rig.show(
        "review" if is_watched else "page", "screen_experimenter", key=rig.experimenter_key("y")
    )
    is_rehearsal = rig.log.session["source"] != "lsl"
    ends = rig.time + REHEARSAL_REVIEW_S if is_rehearsal and is_watched else None
    with prompting(
        rig, problem or "The decoder is trained.", choices, facts=facts, ends=ends
    ) as prompt:
        answer = await_answer(
            rig, prompt, frame_of(rig, page), lambda: "y" * (rig.time > (ends or math.inf))
        )
    if answer != "y":
        rig.steering.recalibrate(keeps_trials=answer == "m")
    rig.log.event("calibration_accepted")
