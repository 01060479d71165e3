"""The cap from above, with each electrode coloured by its state."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from stimuli.art.sprites import Sprites
from stimuli.screen import Screen
from stimuli.text import FAINT, Label

COLOURS = {"": "#3fae6a", "flat": "#5aa9ff", "noisy": "#ff5a4e", "line noise": "#ffd34e"}
_RADIUS = 0.27


class CapMap:
    """`places` is (channels, 2), with the rim near radius 1. NaN puts a channel in a row below."""

    def __init__(self, screen: Screen, places: Any, title: str, prompt: str) -> None:
        centre = np.array([-screen.width / 4 + 0.03, 0.04])
        unknown = np.flatnonzero(np.isnan(places[:, 0]))
        self._places = centre + _RADIUS * places
        row, column = np.divmod(np.arange(len(unknown)), 20)
        self._places[unknown] = centre + np.column_stack(
            [0.03 * (column - 9.5), -0.38 + 0.03 * row]
        )
        radius = np.hypot(*np.meshgrid(*[np.linspace(-1, 1, 62)] * 2))
        disc = np.dstack([np.ones((62, 62, 3)), np.clip(15 * (1 - radius), 0, 1)])
        self._dots, self._size = (
            Sprites(screen, [disc], len(places)),
            0.03 if len(places) < 100 else 0.018,
        )
        turn = np.linspace(0.1, 2 * np.pi - 0.1, 60)
        outline = np.vstack([np.column_stack([np.sin(turn), np.cos(turn)]), [0, 1.12]])
        self._parts = [
            screen.visual.ShapeStim(
                vertices=centre + _RADIUS * outline, lineColor=FAINT, fillColor=None
            ),
            Label(screen, title, (0, 0.44), 0.04),
            Label(screen, prompt, (0, -0.45), 0.028, FAINT),
        ]
        self._lists = {
            state: Label(
                screen,
                "",
                (0.08, 0.3 - 0.16 * n),
                0.026,
                colour,
                "left",
                screen.width / 2 - 0.12,
                "top",
            )
            for n, (state, colour) in enumerate(COLOURS.items())
        }
        self.update([None] * len(places), {})

    def update(self, states: Sequence[str | None], texts: Mapping[str, str]) -> None:
        """`states` are keys of `COLOURS`, or None while not known. `texts` go beside the map."""
        hexes = [FAINT if state is None else COLOURS[state] for state in states]
        colours = [[byte / 255 for byte in bytes.fromhex(one[1:])] for one in hexes]
        self._dots.place([(0, x, y, self._size, self._size) for x, y in self._places], colours)
        for state, label in self._lists.items():
            label.text = texts.get(state, "")

    def draw(self) -> None:
        for part in (*self._parts, self._dots, *self._lists.values()):
            part.draw()
