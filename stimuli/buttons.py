"""A box with a text in it, for a mouse or a finger."""

from typing import Any

from stimuli.inputs import Input
from stimuli.screen import Screen
from stimuli.text import ACCENT, INK, fitted_label

_FILLS = {False: "#23272f", True: "#5c4a12"}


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
