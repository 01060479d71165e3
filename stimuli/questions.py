"""Questions that are answered by mouse, touch or keyboard: a line, a choice, a text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from stimuli.inputs import Input
from stimuli.pictures import fitted_picture
from stimuli.screen import Screen
from stimuli.text import ACCENT, INK, Ground, Label, fitted_label

_FILLS = {False: "#23272f", True: "#5c4a12"}
MAX_TEXT = 500


class Button:
    def __init__(
        self,
        screen: Screen,
        text: str,
        pos: tuple[float, float],
        size: tuple[float, float],
        height: float = 0.032,
    ) -> None:
        self.pos, self.size = pos, size
        self._boxes: dict[bool, Any] = {
            lit: screen.visual.Rect(
                pos=pos, size=size, fillColor=fill, lineColor=ACCENT if lit else "#555b66"
            )
            for lit, fill in _FILLS.items()
        }
        room = size[1] * 0.9
        self._label = fitted_label(
            screen, text, room, height, pos=pos, color=INK, width=size[0] - 0.01
        )

    def is_hit(self, one: Input) -> bool:
        across, up = abs(one.x - self.pos[0]), abs(one.y - self.pos[1])
        return one.kind == "down" and across <= self.size[0] / 2 and up <= self.size[1] / 2

    def draw(self, lit: bool = False) -> None:
        self._boxes[lit].draw()
        self._label.draw()


@dataclass(frozen=True)
class Wording:
    prompt: str
    confirm: str
    """On the button that ends the question."""
    hint: str
    progress: str = ""
    back: str = ""
    """On the button that returns to the question before, if there is to be one."""


class Question:
    """Give it every input, and draw it, until it `is_confirmed`. Nothing is preselected."""

    def __init__(self, screen: Screen, wording: Wording) -> None:
        self.value: Any = None
        self.is_confirmed = self.goes_back = False
        self.width = min(1.2, screen.width - 0.16)
        ground = Ground(screen)
        self._ink = ink = ground.ink
        self._labels: list[Any] = [
            ground,
            fitted_label(
                screen, wording.prompt, 0.2, 0.04, pos=(0, 0.36), width=self.width, color=ink
            ),
            fitted_label(screen, wording.hint, room=0.045, height=0.03, pos=(0, -0.468), color=ink),
        ]
        self._confirm = Button(screen, wording.confirm, (0, -0.375), (0.3, 0.075))
        self._labels.append(
            Label(screen, wording.progress, (self.width / 2, -0.375), 0.03, ink, "right")
        )
        place = (0.11 - self.width / 2, -0.375)
        self._back = Button(screen, wording.back, place, (0.22, 0.075)) if wording.back else None

    @property
    def is_answered(self) -> bool:
        return self.value is not None

    def take(self, one: Input) -> None:
        if self.is_confirmed:
            return
        if one.is_key("return") or self._confirm.is_hit(one):
            self.is_confirmed = self.is_answered
        elif self._back and (one.is_key("pageup") or self._back.is_hit(one)):
            self.is_confirmed = self.goes_back = True
        else:
            self._edit(one)

    def draw(self) -> None:
        for label in self._labels:
            label.draw()
        if self.is_answered:
            self._confirm.draw()
        if self._back:
            self._back.draw()

    def _edit(self, one: Input) -> None:
        raise NotImplementedError


class LineScale(Question):
    """A value from 0 to `top`, in so many `steps`."""

    def __init__(
        self, screen: Screen, wording: Wording, ends: Sequence[str], top: float, steps: int
    ) -> None:
        super().__init__(screen, wording)
        self._top, self._steps, self._step = top, steps, 0
        self._half = half = self.width / 2 - 0.06
        self._is_dragging = False
        ticks = np.linspace(-half, half, steps + 1 if steps <= 20 else 11)
        comb = [point for x in ticks for point in ((x, 0), (x, 0.025), (x, 0))]
        self._line = screen.visual.ShapeStim(
            vertices=comb, closeShape=False, lineColor=self._ink, fillColor=None, lineWidth=2
        )
        self._marker = screen.visual.Circle(radius=0.02, fillColor=ACCENT, lineColor=None)
        self._labels += [
            Label(screen, text, (x, -0.05), 0.03, self._ink, width=0.26, anchor="top")
            for text, x in zip(ends, (-half, half), strict=True)
        ]

    def draw(self) -> None:
        super().draw()
        self._line.draw()
        if self.value is not None:
            self._marker.draw()

    def _edit(self, one: Input) -> None:
        if one.kind in ("down", "up"):
            self._is_dragging = one.kind == "down" and abs(one.y) < 0.12
        if self._is_dragging and one.kind in ("down", "move"):
            self._move(round((one.x / self._half + 1) / 2 * self._steps))
        elif one.is_key("left", "right"):
            onward = self._step + (1 if one.value == "right" else -1)
            self._move(self._steps // 2 if self.value is None else onward)
        elif one.is_key("home", "end"):
            self._move(0 if one.value == "home" else self._steps)
        elif one.kind == "key" and one.value.isdecimal():
            self._move(round(int(one.value) / 10 * self._steps))

    def _move(self, step: int) -> None:
        self._step = min(max(step, 0), self._steps)
        self.value = self._top * self._step / self._steps
        self._marker.pos = (self._half * (2 * self._step / self._steps - 1), 0)


class Choice(Question):
    """The index of one option. A `mark`, such as "I guessed", can be ticked beside it."""

    def __init__(
        self,
        screen: Screen,
        wording: Wording,
        options: Sequence[str],
        mark: str = "",
        keys: Sequence[str] = (),
    ) -> None:
        """Options that show numbers of their own get no second one. Those are their `keys`."""
        super().__init__(screen, wording)
        self.keys = list(keys) or [str(n + 1) for n in range(len(options))]
        self.is_marked, self._typed = False, ""
        pitch = min(0.115, 0.44 / len(options))
        size = (min(0.9, self.width), 0.84 * pitch)
        self._options = [
            Button(screen, text if keys else f"{n + 1}.  {text}", (0, 0.18 - n * pitch), size)
            for n, text in enumerate(options)
        ]
        self._marks = [
            Button(screen, f"{box}  {mark}", (0, -0.255), (0.4, 0.065), 0.028)
            for box in ("☐☑" if mark else "")
        ]

    def draw(self) -> None:
        super().draw()
        for index, option in enumerate(self._options):
            option.draw(index == self.value)
        if self._marks:
            self._marks[self.is_marked].draw(self.is_marked)

    def _edit(self, one: Input) -> None:
        if one.kind == "key":  # 1 and then 0 mean 10
            both = self._typed + one.value
            self._typed = both if both in self.keys else one.value
        for index, option in enumerate(self._options):
            if option.is_hit(one) or (one.kind == "key" and self._typed == self.keys[index]):
                self.value = index
        if one.is_key("up", "down"):
            step = 1 if one.value == "down" else -1
            self.value = 0 if self.value is None else (self.value + step) % len(self._options)
        if self._marks and (self._marks[0].is_hit(one) or one.is_key("0", "tab")):
            self.is_marked = not self.is_marked


class FreeText(Question):
    """Typed text, which may be empty. `keys` are the rows of a keyboard on the screen."""

    type_height, last_row = 0.026, " ⌫"

    def __init__(self, screen: Screen, wording: Wording, keys: Sequence[str]) -> None:
        super().__init__(screen, wording)
        self.value = ""
        self._box = screen.visual.Rect(
            pos=(0, 0.135), size=(self.width, 0.24), fillColor="#14161b", lineColor="#555b66"
        )
        corner, inner = (0.015 - self.width / 2, 0.245), self.width - 0.03
        self._written = Label(screen, "", corner, self.type_height, ACCENT, "left", inner, "top")
        self._visible = round(6 * inner / 0.016)
        rows = [*keys, self.last_row]
        across, down = min(0.09, self.width / max(map(len, rows))), 0.31 / len(rows)
        self._keys: list[tuple[str, Button]] = []
        for row, letters in enumerate(rows):
            pitch = 4 * across if row == len(keys) else across
            for column, letter in enumerate(letters):
                pos = ((column - (len(letters) - 1) / 2) * pitch, -0.005 - (row + 0.5) * down)
                size = (pitch - 0.008, down - 0.008)
                self._keys.append((letter, Button(screen, letter.replace(" ", "␣"), pos, size)))

    def draw(self) -> None:
        super().draw()
        self._box.draw()
        self._written.text = self.value[-self._visible :] + "|"
        self._written.draw()
        for _, button in self._keys:
            button.draw()

    def _edit(self, one: Input) -> None:
        tapped = next((letter for letter, button in self._keys if button.is_hit(one)), "")
        if tapped == "⌫" or one.is_key("backspace"):
            self.value = self.value[:-1]
        else:
            self.value = (self.value + (one.value if one.kind == "text" else tapped))[:MAX_TEXT]


class Number(FreeText):
    """Only a number from `low` to `high` can be confirmed."""

    type_height, last_row = 0.09, "⌫"

    def __init__(self, screen: Screen, wording: Wording, low: float, high: float) -> None:
        super().__init__(screen, wording, ["123456", "7890.-"])
        self._low, self._high = low, high

    @property
    def number(self) -> float | None:
        # 1,000 may mean one or a thousand, so three decimals are not taken.
        typed = re.fullmatch(r"-?[0-9]{1,9}([.,][0-9]{1,2})?", self.value.strip())
        return float(typed[0].replace(",", ".")) if typed else None

    @property
    def is_answered(self) -> bool:
        return self.number is not None and self._low <= self.number <= self._high


class Passage(Question):
    """A text among the questions, which is only read."""

    def __init__(self, screen: Screen, wording: Wording, picture: Path | None = None) -> None:
        super().__init__(screen, replace(wording, prompt=""))
        self.value = ""
        room, y = (0.3, -0.17) if picture else (0.7, 0.06)
        self._labels.append(
            fitted_label(screen, wording.prompt, room, 0.038, pos=(0, y), color=self._ink)
        )
        if picture:
            self._labels.append(fitted_picture(screen, picture, (self.width, 0.45), (0, 0.24)))

    def _edit(self, one: Input) -> None:
        self.is_confirmed = one.is_key("space")
