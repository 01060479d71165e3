"""A page that cannot be overlooked."""

from stimuli.screen import Screen
from stimuli.text import Label, fitted_label


class AlarmPage:
    def __init__(self, screen: Screen, text: str, prompt: str) -> None:
        self._ground = screen.visual.Rect(
            size=(screen.width, 1), fillColor="#8c0f14", lineColor=None
        )
        self._text = fitted_label(screen, text, room=0.5, height=0.09, pos=(0, 0.06))
        self._prompt = Label(screen, prompt, pos=(0, -0.3), height=0.04)

    def draw(self) -> None:
        for part in (self._ground, self._text, self._prompt):
            part.draw()
