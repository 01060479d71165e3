"""Degrees of visual angle on a flat screen, seen from straight in front of its centre."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Angles:
    """Converts visual angles to places on the screen.

    Attributes:
        size_px: The screen's width and height in pixels.
        width_cm: The picture's width.
        distance_cm: From the eyes to the screen.
    """

    size_px: tuple[int, int]
    width_cm: float
    distance_cm: float

    @property
    def height_cm(self) -> float:
        return self.width_cm * self.size_px[1] / self.size_px[0]

    @property
    def distance_px(self) -> float:
        return self.distance_cm * self.size_px[0] / self.width_cm

    def pixels(self, degrees: float) -> float:
        """How far from the centre a point lies that is seen at this angle."""
        return self.distance_px * math.tan(math.radians(degrees))

    def degrees(self, pixels: Any) -> Any:
        """(points, 2) from the centre, as angles in the same directions."""
        away = np.maximum(np.hypot(*pixels.T), 1e-9)[:, None]
        return pixels / away * np.degrees(np.arctan(away / self.distance_px))

    def heights(self, degrees: float) -> float:
        """Return how far from the centre a point lies, in screen heights.

        Args:
            degrees: The angle at which it is seen.
        """
        return self.pixels(degrees) / self.size_px[1]


@dataclass(frozen=True)
class CueLayout:
    """The sizes of a cued attention trial, in degrees."""

    fixation_deg: float
    radius_deg: float
    thin_line_deg: float
    thick_line_deg: float
    eccentricity_deg: float
    below_deg: float
    band_deg: float

    @property
    def direction(self) -> tuple[float, float]:
        """Towards the right placeholder."""
        return math.cos(math.radians(self.below_deg)), -math.sin(math.radians(self.below_deg))

    def reach(self, distance: float) -> float:
        """How far a placeholder extends from its own centre, in the unit of `distance`."""
        outer = self.eccentricity_deg + self.radius_deg + self.thick_line_deg / 2
        near, far = (math.tan(math.radians(one)) for one in (self.eccentricity_deg, outer))
        return distance * (far - near)

    def extent_cm(self, distance_cm: float) -> tuple[float, float]:
        """The width and height of screen that the trial needs."""
        away = distance_cm * math.tan(math.radians(self.eccentricity_deg))
        across, down = (2 * (abs(x) * away + self.reach(distance_cm)) for x in self.direction)
        return across, down
