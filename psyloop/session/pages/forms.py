"""Asking the participant, and keeping the answers in `questionnaires.csv`."""

import functools
import logging
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from psyloop.recordings.events import EngineEvent
from psyloop.session.engine import Engine, engine_of
from psyloop.session.pages.experimenter import DEAF_S, prompting, wait_for_experimenter
from psyloop.session.pages.prompts import instruct
from stimuli import tlx
from stimuli.inputs import Input
from stimuli.questions import Choice, FreeText, LineScale, Question, Wording

logger = logging.getLogger(__name__)

Asking = TypeVar("Asking", bound=Callable[..., Any])

FOR_THE_EXPERIMENTER = ("iaf", "tracker")


def _once(question: Asking) -> Asking:
    """What comes before the blocks is not asked again when the script is started over."""

    @functools.wraps(question)
    def asked(rig: Any, item: str, *args: Any, **kwargs: Any) -> Any:
        engine = engine_of(rig)
        if engine.is_starting_over and item in engine.early_answers:
            return engine.early_answers[item]
        answer = question(rig, item, *args, **kwargs)
        if not (engine.log.block or engine.progress.finished or engine.log.is_practice):
            engine.early_answers[item] = answer
        return answer

    return cast(Asking, asked)


@_once
def rate(
    rig: Any, item: str, prompt: str, ends: Sequence[str], top: float = 10, steps: int = 100
) -> float:
    """Ask for a mark on a line, and save it in `questionnaires.csv`.

    Args:
        rig: The run's `Rig`.
        item: The questionnaire's name, a dot, and the item's name, such as `"mood.calm"`.
        prompt: The question.
        ends: The labels of the line's left and right end.
        top: The value of the right end. The left end is 0.
        steps: Into how many steps the line is divided.

    Returns:
        The value, from 0 to `top`.
    """
    engine = engine_of(rig)
    scale = LineScale(engine.screen, _wording(engine, prompt, "scale"), ends, top, steps)
    ask(engine, scale, "scale", item, prompt, steps=steps)
    _keep(engine, item, "scale", prompt, scale.value)
    return scale.value


@_once
def choose(
    rig: Any,
    item: str,
    prompt: str,
    options: Sequence[str],
    right: str | None = None,
    guess_mark: str = "",
) -> int:
    """Ask a question with several answers, and save the answer in `questionnaires.csv`.

    Args:
        rig: The run's `Rig`.
        item: The questionnaire's name, a dot, and the item's name, such as `"debrief.group"`.
        prompt: The question.
        options: The answers to choose from.
        right: The correct option, if there is one. The answer is then marked as right or wrong.
        guess_mark: The label of a box that the participant ticks if they have guessed.

    Returns:
        The index of the chosen option, from 0.
    """
    engine = engine_of(rig)
    choice = Choice(engine.screen, _wording(engine, prompt, "choice"), options, guess_mark)
    ask(engine, choice, "choice", item, prompt, options=list(options))
    answer = options[choice.value]
    correct = None if right is None else answer == right
    guessed = choice.is_marked if guess_mark else None
    _keep(engine, item, "choice", prompt, answer, correct=correct, guessed=guessed)
    questionnaire, _, name = item.partition(".")
    if alert := engine.plan.alerts.get((questionnaire, answer), "").replace("{item}", name):
        logger.warning(alert)
        wait_for_experimenter(engine, alert)
    return choice.value


@_once
def write(rig: Any, item: str, prompt: str) -> str:
    """Ask for free text, save it in `questionnaires.csv`, and return it.

    Args:
        rig: The run's `Rig`.
        item: The questionnaire's name, a dot, and the item's name, such as `"debrief.strategy"`.
        prompt: The question.
    """
    engine = engine_of(rig)
    keys = engine.study.text("form_keyboard").split()
    text = FreeText(engine.screen, _wording(engine, prompt, "text"), keys)
    ask(engine, text, "free_text", item, prompt)
    _keep(engine, item, "text", prompt, text.value)
    return text.value


def rate_fatigue(rig: Any, when: str) -> float:
    """Ask how tired the participant is, and return the answer from 0 to 10.

    Args:
        rig: The run's `Rig`.
        when: The item's name in `questionnaires.csv`, such as `"before"`.
    """
    engine = engine_of(rig)
    ends = [engine.study.text(f"form_fatigue_{end}") for end in ("low", "high")]
    return rate(engine, f"fatigue.{when}", engine.study.text("form_fatigue"), ends)


def rate_workload(rig: Any) -> float:
    """Ask the NASA-TLX's six ratings and 15 pairs, and return its score from 0 to 100.

    Args:
        rig: The run's `Rig`.
    """
    engine = engine_of(rig)
    text, rng = engine.study.text, rig.random(f"tlx/{engine.log.block}")
    instruct(engine, "tlx_intro")
    ratings = {}
    for scale in tlx.SCALES:
        prompt = f"{text(f'tlx_{scale}')}\n{text(f'tlx_{scale}_question')}"
        keys = ("tlx_good", "tlx_poor") if scale == "performance" else ("tlx_low", "tlx_high")
        ends = [text(key) for key in keys]
        ratings[scale] = rate(engine, f"tlx.{scale}", prompt, ends, 100, tlx.STEPS)
    winners = []
    for pair in rng.sample(tlx.PAIRS, len(tlx.PAIRS)):
        shown = rng.sample(pair, 2)
        names = [text(f"tlx_{scale}") for scale in shown]
        winners.append(shown[choose(engine, f"tlx.{'_or_'.join(pair)}", text("tlx_pair"), names)])
    score = tlx.tlx_score(ratings, winners)
    _keep(engine, "tlx.score", "scale", "", score)
    return score


def _wording(engine: Engine, prompt: str, kind: str) -> Wording:
    return Wording(
        prompt, engine.study.text("form_confirm"), engine.study.text(f"form_{kind}_hint")
    )


def ask(engine: Engine, question: Question, kind: str, item: str, prompt: str, **seen: Any) -> None:
    engine.screen.show_pointer(True)
    engine.show(EngineEvent(kind), item, **seen)
    question.draw()
    shown = engine.flip()
    if item.partition(".")[0] in FOR_THE_EXPERIMENTER:
        _ask_experimenter(engine, question, prompt, seen.get("options", ()), shown)
    while not question.is_confirmed:
        question.draw()
        engine.flip_page()
        for one in engine.inputs:
            if one.time > shown + DEAF_S:
                question.take(one)
    engine.inputs = []
    engine.screen.show_pointer(False)


def _ask_experimenter(
    engine: Engine, question: Question, text: str, options: Sequence[str], shown: float
) -> None:
    with prompting(engine, text, {str(n): option for n, option in enumerate(options, 1)}) as prompt:
        while not question.is_confirmed:
            question.draw()
            engine.flip_page()
            inputs = [
                one
                for one in engine.inputs
                if one.time > shown + DEAF_S and not one.is_key("space", *engine.participant_keys)
            ]
            if prompt.answer:
                typed = Input(engine.time, "key" if options else "text", prompt.answer)
                inputs = [typed, Input(engine.time, "key", "return")]
            for one in inputs:
                question.take(one)


def _keep(
    engine: Engine, item: str, kind: str, prompt: str, answer: Any, **marks: bool | None
) -> None:
    questionnaire, _, name = item.partition(".")
    engine.log.answer(
        questionnaire=questionnaire, item=name, kind=kind, question=prompt, answer=answer, **marks
    )
