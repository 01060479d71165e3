"""Asking the participant, and keeping the answers in `questionnaires.csv`."""

import logging
from collections.abc import Sequence
from typing import Any

from psyloop.session.experimenter import DEAF_S, prompting, wait_for_experimenter
from psyloop.session.prompts import instruct
from psyloop.session.rig import Rig
from stimuli import tlx
from stimuli.inputs import Input
from stimuli.questions import Choice, FreeText, LineScale, Question, Wording

logger = logging.getLogger(__name__)

FOR_THE_EXPERIMENTER = ("iaf", "tracker")


def rate(
    rig: Rig, item: str, prompt: str, ends: Sequence[str], top: float = 10, steps: int = 100
) -> float:
    """A mark on a line from 0 to `top`. `item` is `QUESTIONNAIRE.ITEM`, such as `tlx.effort`."""
    scale = LineScale(rig.screen, _wording(rig, prompt, "scale"), ends, top, steps)
    _ask(rig, scale, "scale", item, prompt, steps=steps)
    _keep(rig, item, "scale", prompt, scale.value)
    return scale.value


def choose(
    rig: Rig,
    item: str,
    prompt: str,
    options: Sequence[str],
    right: str | None = None,
    guess_mark: str = "",
) -> int:
    """The index of the chosen option. With the `right` one given, the answer is marked."""
    choice = Choice(rig.screen, _wording(rig, prompt, "choice"), options, guess_mark)
    _ask(rig, choice, "choice", item, prompt, options=list(options))
    answer = options[choice.value]
    correct = None if right is None else answer == right
    guessed = choice.is_marked if guess_mark else None
    _keep(rig, item, "choice", prompt, answer, correct=correct, guessed=guessed)
    if alert := rig.study.alert_for(item, answer):
        logger.warning(alert)
        wait_for_experimenter(rig, alert)
    return choice.value


def write(rig: Rig, item: str, prompt: str) -> str:
    """Free text."""
    keys = rig.study.text("form_keyboard").split()
    text = FreeText(rig.screen, _wording(rig, prompt, "text"), keys)
    _ask(rig, text, "free_text", item, prompt)
    _keep(rig, item, "text", prompt, text.value)
    return text.value


def rate_fatigue(rig: Rig, when: str) -> float:
    ends = [rig.study.text(f"form_fatigue_{end}") for end in ("low", "high")]
    return rate(rig, f"fatigue.{when}", rig.study.text("form_fatigue"), ends)


def rate_workload(rig: Rig) -> float:
    """The NASA-TLX: six ratings, 15 pairs in random order, and their score."""
    text, rng = rig.study.text, rig.random(f"tlx/{rig.log.block}")
    instruct(rig, "tlx_intro")
    ratings = {}
    for scale in tlx.SCALES:
        prompt = f"{text(f'tlx_{scale}')}\n{text(f'tlx_{scale}_question')}"
        keys = ("tlx_good", "tlx_poor") if scale == "performance" else ("tlx_low", "tlx_high")
        ends = [text(key) for key in keys]
        ratings[scale] = rate(rig, f"tlx.{scale}", prompt, ends, 100, tlx.STEPS)
    winners = []
    for pair in rng.sample(tlx.PAIRS, len(tlx.PAIRS)):
        shown = rng.sample(pair, 2)
        names = [text(f"tlx_{scale}") for scale in shown]
        winners.append(shown[choose(rig, f"tlx.{'_or_'.join(pair)}", text("tlx_pair"), names)])
    score = tlx.tlx_score(ratings, winners)
    _keep(rig, "tlx.score", "scale", "", score)
    return score


def _wording(rig: Rig, prompt: str, kind: str) -> Wording:
    return Wording(prompt, rig.study.text("form_confirm"), rig.study.text(f"form_{kind}_hint"))


def _ask(rig: Rig, question: Question, kind: str, item: str, prompt: str, **seen: Any) -> None:
    rig.screen.show_pointer(True)
    rig.show(kind, item, **seen)
    question.draw()
    shown = rig.flip()
    if item.partition(".")[0] in FOR_THE_EXPERIMENTER:
        _ask_experimenter(rig, question, prompt, seen.get("options", ()), shown)
    while not question.is_confirmed:
        question.draw()
        rig.flip()
        for one in rig.inputs:
            if one.time > shown + DEAF_S:
                question.take(one)
    rig.inputs = []
    rig.screen.show_pointer(False)


def _ask_experimenter(
    rig: Rig, question: Question, text: str, options: Sequence[str], shown: float
) -> None:
    with prompting(rig, text, {str(n): option for n, option in enumerate(options, 1)}) as prompt:
        while not question.is_confirmed:
            question.draw()
            rig.flip()
            inputs = [
                one
                for one in rig.inputs
                if one.time > shown + DEAF_S and not one.is_key("space", *rig.participant_keys)
            ]
            if prompt.answer:
                typed = Input(rig.time, "key" if options else "text", prompt.answer)
                inputs = [typed, Input(rig.time, "key", "return")]
            for one in inputs:
                question.take(one)


def _keep(rig: Rig, item: str, kind: str, prompt: str, answer: Any, **marks: bool | None) -> None:
    questionnaire, _, name = item.partition(".")
    rig.log.answer(
        questionnaire=questionnaire, item=name, kind=kind, question=prompt, answer=answer, **marks
    )
