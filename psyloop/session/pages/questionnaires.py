"""Asking the protocol's `questionnaires`, an item at a time."""

import math
from typing import Any

from psyloop.protocol.questionnaires import Item, Questionnaire
from psyloop.recordings.events import EngineEvent
from psyloop.session.engine import Engine
from psyloop.session.pages.forms import ask
from psyloop.session.steering import StartOver
from stimuli.questions import Choice, FreeText, LineScale, Number, Passage, Question, Wording

SLIDER_STEPS = 100
_KINDS = {"likert": "choice", "slider": "scale", "number": "text"}


def ask_due(engine: Engine, due: str, when: str = "") -> None:
    """Each is asked once, however often the script starts over."""
    for form in engine.study.questionnaires.due(due):
        if (mark := f"{form.name}, {when or due}") not in engine.progress.answered:
            _go_through(engine, form, when or due)
            engine.log.event(EngineEvent.QUESTIONNAIRE_DONE, mark)


def ask_between_blocks(engine: Engine) -> None:
    """Outside any block, so that repeating one supersedes no answer."""
    block, chosen = engine.log.block, engine.study.questionnaires.after_blocks
    if block > 1 and not engine.practice and (not chosen or block - 1 in chosen):
        engine.log.block = 0
        try:
            ask_due(engine, "between_blocks", f"after block {block - 1}")
        finally:
            engine.log.block = block


def _go_through(engine: Engine, form: Questionnaire, when: str) -> None:
    """Answers can change until the last is given, so they are saved then, or on a break-off."""
    questions: dict[int, tuple[Question, str, dict[str, Any]]] = {}
    at = 0
    try:
        while at < len(form.items):
            if at not in questions:
                questions[at] = _question(engine, form, at)
            question, kind, seen = questions[at]
            question.is_confirmed = question.goes_back = False
            ask(engine, question, kind, f"form/{form.name}.{form.names[at]}", "", **seen)
            at += -1 if question.goes_back else 1
    except StartOver:  # it will be asked again at once
        at = 0
        raise
    finally:
        _save(engine, form, when, [questions[n][0] for n in range(at)])


def _question(engine: Engine, form: Questionnaire, at: int) -> tuple[Question, str, dict[str, Any]]:
    """With its event's name, and what a simulated participant sees of it."""
    item, text, screen = form.items[at], engine.study.text, engine.screen
    kind, ends = _KINDS.get(item.type, item.type), (*item.numbers[:1], *item.numbers[-1:])
    limits = f" ({ends[0]:g} … {ends[1]:g})" if item.type == "number" and ends else ""
    hint = (
        ""
        if kind == "description"
        else text(f"form_{'number' if item.type == 'number' else kind}_hint")
    )
    wording = Wording(
        item.text + limits,
        text("form_confirm"),
        hint,
        text("form_progress", number=at + 1, total=len(form.items)),
        text("form_back") if at else "",
    )
    if item.is_chosen:
        choice = Choice(screen, wording, item.options, keys=item.printed_numbers)
        return choice, EngineEvent.CHOICE, {"options": item.options, "keys": choice.keys}
    if item.type == "slider":
        labels = item.options or [f"{end:g}" for end in ends]
        line = LineScale(screen, wording, (labels[0], labels[-1]), 1, SLIDER_STEPS)
        return line, EngineEvent.SCALE, {"steps": SLIDER_STEPS}
    if item.type == "number":
        number = Number(screen, wording, *(ends or (-math.inf, math.inf)))
        return number, EngineEvent.FREE_TEXT, {"ends": ends or (0, 100)}
    if item.type == "text":
        return FreeText(screen, wording, text("form_keyboard").split()), EngineEvent.FREE_TEXT, {}
    return Passage(screen, wording, item.picture), EngineEvent.PAGE, {}


def _save(engine: Engine, form: Questionnaire, when: str, answered: list[Question]) -> None:
    numbers: dict[int, float] = {}
    common = {"questionnaire": form.name, "when": when}
    for at, (name, item, question) in enumerate(
        zip(form.names, form.items, answered, strict=False)
    ):
        if item.type == "description":
            continue
        answer, number = _answer(item, question)
        answer, number = _plain(answer), _plain(number)
        numbers |= {} if number is None else {at: number}
        kind = "scale" if item.type in ("slider", "number") else _KINDS.get(item.type, item.type)
        engine.log.answer(
            item=name, kind=kind, question=item.text, answer=answer, number=number, **common
        )
    for name, score in form.scores(numbers).items():
        engine.log.answer(item=name, kind="score", number=_plain(score), **common)


def _answer(item: Item, question: Question) -> tuple[Any, float | None]:
    if item.is_chosen:
        return item.options[question.value], item.numbers[question.value]
    if item.type == "slider":
        number = item.numbers[0] + question.value * (item.numbers[-1] - item.numbers[0])
        return number, number
    if isinstance(question, Number):
        return question.number, question.number
    return question.value, None


def _plain(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
