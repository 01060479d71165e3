"""A cued attention trial on the screen."""

import functools
import math
from typing import Any

import numpy as np

from stimuli.angles import Angles, CueLayout
from stimuli.art.colours import ColourScale, grey
from stimuli.art.cue_art import Canvas, central_tiles, placeholder_tiles
from stimuli.art.sprites import Sprites
from stimuli.screen import Screen
from stimuli.text import INK, Label

BAND_LIGHTNESS = 50
_GREEN, _YELLOW = (0.1, 0.8, 0.2), (1.0, 0.9, 0.1)
_PLACEHOLDERS = {
    "vanish": ("crossed", "empty"),
    "appear": ("empty", "marked"),
    "dot": ("empty",) * 2,
}


class CueScene:
    """Set the attributes, then draw. `background` is a lightness, or None for the tricolour."""

    def __init__(
        self,
        screen: Screen,
        angles: Angles,
        layout: CueLayout,
        style: tuple[str, str],
        background: float | None,
        ink: float,
    ) -> None:
        """`style` is the kind of cue and the kind of target."""
        self.is_resting = True
        self.cue = self.target = self.bright_side = ""
        self.colours = {"left": 0.0, "right": 0.0}
        self._cue_style, self._target_style = style
        self._scale, self._is_tricolor = ColourScale(ink), background is None
        self._ink = grey(85 if self._is_tricolor else ink)
        self._fixation = grey(BAND_LIGHTNESS if self._is_tricolor else ink)
        self._is_seen = screen.window is not None
        self._backgrounds = _backgrounds(screen, angles.heights(layout.band_deg / 2), background)
        is_dark = background is not None and background < 30
        self._is_example, self._strong = False, grey(100 if (background or 0) <= 50 else 0)
        self.message = Label(screen, pos=(0, 0.1), height=0.036, color=INK if is_dark else "black")

        side = 2 * math.ceil(layout.reach(angles.distance_px)) + 4
        x, y = (round(angles.pixels(layout.eccentricity_deg) * one) for one in layout.direction)
        places = {"centre": (0, 0), "left": (-x, y), "right": (x, y)}
        tiles = central_tiles(Canvas(angles, (0, 0), side), layout, self._cue_style)
        for place in ("left", "right"):
            own = placeholder_tiles(Canvas(angles, places[place], side), layout)
            tiles |= {f"{name}_{place}": tile for name, tile in own.items()}
        height_px = screen.size_px[1]
        self._parts: dict[str, Any] = {
            name: (index, *np.divide([*places[_place_of(name)], side, side], height_px))
            for index, name in enumerate(tiles)
        }
        self._sprites = Sprites(screen, list(tiles.values()), 6, smooth=False)
        self.discs: dict[str, float] = {}
        """The lightness of a disc under each placeholder."""
        self.selected = ""
        """The side that gets a ring."""
        radius = angles.heights(layout.radius_deg)
        round_part = functools.partial(screen.visual.Circle, edges=64, colorSpace="rgb1")
        centres = {one: np.divide(places[one], height_px) for one in ("left", "right")}
        self._discs = {
            s: round_part(radius=1.5 * radius, pos=at, lineColor=None) for s, at in centres.items()
        }
        ring = {"radius": 1.7 * radius, "fillColor": None, "lineColor": _YELLOW, "lineWidth": 6}
        self._rings = {one: round_part(pos=at, **ring) for one, at in centres.items()}

    def draw(self) -> None:
        if not self._is_seen:
            return
        for part in self._backgrounds[self.bright_side if self._is_tricolor else ""]:
            part.draw()
        for side, lightness in () if self.is_resting else self.discs.items():
            self._discs[side].fillColor = grey(lightness)
            self._discs[side].draw()
        if self.selected:
            self._rings[self.selected].draw()
        shown = [] if self.is_resting else self._shown()
        if self._is_example and not self._is_tricolor:
            shown = [(name, own if own is _YELLOW else self._strong) for name, own in shown]
        self._sprites.place([self._parts[name] for name, _ in shown], [c for _, c in shown])
        self._sprites.draw()
        self.message.draw()

    def example(self) -> None:
        """A cue to the left, and the target there. Its ink is strong, to be seen small."""
        self.is_resting, self.cue, self.target, self.bright_side = False, "left", "left", "left"
        self.message.text, self._is_example = "", True
        self.draw()
        self.is_resting, self.cue, self.target, self._is_example = True, "", "", False

    def _shown(self) -> list[tuple[str, Any]]:
        shown = [("fixation", self._fixation)]
        shown += [("outline", (0, 0, 0))] if self._is_tricolor else []
        if self.cue:
            is_dot = self.cue == "centre" and self._cue_style == "arrow"
            shown.append((f"cue_{self.cue}", _GREEN if is_dot else self._ink))
        for side, colour in self.colours.items():
            shape = _PLACEHOLDERS[self._target_style][side == self.target]
            shown.append((f"{shape}_{side}", self._scale(colour)))
        if self.target and self._target_style == "dot":
            shown.append((f"dot_{self.target}", _YELLOW))
        return shown


def _place_of(name: str) -> str:
    shape, _, place = name.partition("_")
    return place if place and shape != "cue" else "centre"


def _backgrounds(screen: Screen, half_band: float, lightness: float | None) -> dict[str, list[Any]]:
    def strip(left: float, right: float, own: float) -> Any:
        place = {"pos": ((left + right) / 2, 0), "size": (right - left, 1.1)}
        return screen.visual.Rect(**place, fillColor=grey(own), colorSpace="rgb1", lineColor=None)

    edge = screen.width / 2 + 0.01
    if lightness is not None:
        return {"": [strip(-edge, edge, lightness)] if lightness else []}
    band = strip(-half_band, half_band, BAND_LIGHTNESS)
    white = {"left": strip(-edge, -half_band, 100), "right": strip(half_band, edge, 100)}
    return {"": [band]} | {side: [band, one] for side, one in white.items()}
