"""Text on the screen."""

from collections.abc import Callable
from typing import Any

from stimuli.art.colours import grey
from stimuli.lettering import as_drawn
from stimuli.screen import Screen

INK = "#f0f0f0"
FAINT = "#9a9a9a"
ACCENT = "#ffd34e"


class Label:
    """A text that is laid out only when it changes: doing so every frame is slow, and leaks."""

    def __init__(
        self,
        screen: Screen,
        text: str = "",
        pos: tuple[float, float] = (0, 0),
        height: float = 0.035,
        color: str = INK,
        align: str = "center",
        width: float | None = None,
        anchor: str = "center",
    ) -> None:
        self.text = self._laid_out = text
        self._pixel = 1 / screen.size_px[1]
        width = width or min(1.3, screen.width - 0.1)
        self._ems = width / height
        self._stimulus: Any = screen.visual.TextStim(
            text=as_drawn(text, self._ems) or " ",
            font=screen.font,
            pos=pos,
            height=height,
            color=color,
            alignText=align,
            anchorHoriz=align,
            anchorVert=anchor,
            wrapWidth=width,
        )

    @property
    def size(self) -> tuple[float, float]:
        """Width and height as laid out; zero without a window."""
        self._lay_out()
        width, height = self._stimulus.boundingBox
        return width * self._pixel, height * self._pixel

    def fit(self, text: str, width: float, height: float) -> None:
        """Show one line, in type of this height or as much smaller as the width needs."""
        self.text, self._stimulus.height = text, height
        if self.size[0] > width:
            self._stimulus.height = 0.97 * height * width / self.size[0]

    def draw(self) -> None:
        if self.text:
            self._lay_out()
            self._stimulus.draw()

    def _lay_out(self) -> None:
        if self.text != self._laid_out:
            self._stimulus.text, self._laid_out = as_drawn(self.text, self._ems), self.text


def fitted_label(screen: Screen, text: str, room: float, height: float, **style: Any) -> Label:
    """A label whose type is made smaller until it is no taller than `room`."""
    while (label := Label(screen, text, height=height, **style)).size[1] > room and height > 0.012:
        height *= 0.88
    return label


class Ground:
    """What a page is drawn on, and the `ink` that can be read on it."""

    def __init__(self, screen: Screen) -> None:
        lightness = screen.page_lightness
        self.ink = "black" if lightness > 50 else "white" if lightness else INK
        style = {"fillColor": grey(lightness), "colorSpace": "rgb1", "lineColor": None}
        self._fill = (
            screen.visual.Rect(size=(screen.width + 0.1, 1.1), **style) if lightness else None
        )

    def draw(self) -> None:
        if self._fill:
            self._fill.draw()


class Page:
    """A message that fills the screen. Call `draw()` in each frame.

    Args:
        screen: The participant's screen.
        text: The message.
        prompt: A line for the foot of the page.
        picture: A function that draws the task. A small copy is shown above the text.
    """

    def __init__(
        self, screen: Screen, text: str, prompt: str = "", picture: Callable[[], None] | None = None
    ) -> None:
        """`picture` draws the task, which is then shown small above the text."""
        room, height, y = (0.42, 0.032, -0.155) if picture else (0.76, 0.038, 0.04)
        ground = Ground(screen)
        self._parts = (
            ground,
            *([screen.picture_of(picture, 0.38, (0, 0.28))] if picture else []),
            fitted_label(screen, text, room=room, height=height, pos=(0, y), color=ground.ink),
            fitted_label(
                screen,
                prompt,
                room=0.09,
                height=0.034,
                pos=(0, -0.43),
                color=ground.ink,
                width=screen.width - 0.1,
            ),
        )

    def draw(self) -> None:
        for part in self._parts:
            part.draw()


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
