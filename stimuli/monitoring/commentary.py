"""What a demo adds to the participant's screen: a caption, and the decoder's output."""

from collections import deque
from collections.abc import Mapping

import numpy as np

from stimuli.screen import Screen
from stimuli.text import ACCENT, FAINT, Label

SPAN_S = 10.0
LEFT, WIDTH, BOTTOM, HEIGHT = 0.03, 0.42, 0.3, 0.13


class Commentary:
    def __init__(self, screen: Screen) -> None:
        self._left = LEFT - screen.width / 2
        self.caption = Label(screen, "", (screen.width / 2 - LEFT, 0.475), 0.024, FAINT, "right")
        self._name = Label(screen, "", (self._left, 0.465), 0.024, ACCENT, "left")
        line = {
            "vertices": [(0, 0), (0, 0.1)],
            "closeShape": False,
            "fillColor": None,
            "lineWidth": 2,
        }
        self._curve = screen.visual.ShapeStim(lineColor=ACCENT, **line)
        self._level = screen.visual.Rect(size=(WIDTH, 0.002), fillColor=FAINT, lineColor=None)
        self._points: deque[tuple[float, float]] = deque()
        self._levels: list[float] = []

    def add(self, name: str, time: float, value: float, lines: Mapping[str, float]) -> None:
        self._name.text = f"{name}, with {' and '.join(lines)}" if lines else name
        self._points.append((time, value))
        self._levels = list(lines.values())
        while time - self._points[0][0] > SPAN_S:
            self._points.popleft()

    def draw(self, now: float) -> None:
        self.caption.draw()
        if len(self._points) < 2 or now - self._points[-1][0] > 2:
            return
        times, values = np.transpose(self._points)
        low, high = (
            min(values.min(), *self._levels, np.inf),
            max(values.max(), *self._levels, -np.inf),
        )
        scale = HEIGHT / (high - low or 1)
        for level in self._levels:
            self._level.pos = self._left + WIDTH / 2, BOTTOM + scale * (level - low)
            self._level.draw()
        self._curve.vertices = np.column_stack(
            [
                self._left + WIDTH * (1 + (times - times[-1]) / SPAN_S),
                BOTTOM + scale * (values - low),
            ]
        )
        self._curve.draw()
        self._name.draw()
