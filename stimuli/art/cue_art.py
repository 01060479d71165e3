"""The shapes of a cued attention trial, as white tiles that are shown pixel for pixel."""

from typing import Any

import numpy as np

from stimuli.angles import Angles, CueLayout


class Canvas:
    """A square of pixels around a place. `x` and `y` are degrees from it, as the eye sees them.

    So a circle far from the centre is drawn a little stretched, and looks round and true to size.
    """

    def __init__(self, angles: Angles, centre_px: tuple[int, int], side: int) -> None:
        offsets = np.arange(side) - (side - 1) / 2
        across, up = np.meshgrid(centre_px[0] + offsets, centre_px[1] - offsets)
        rays = np.dstack([across, up, np.full_like(up, angles.distance_px)])
        rays /= np.linalg.norm(rays, axis=2, keepdims=True)
        axis = np.array([*centre_px, angles.distance_px])
        axis /= np.linalg.norm(axis)
        right = np.array([axis[2], 0, -axis[0]]) / np.hypot(axis[0], axis[2])
        self.x, self.y = (np.degrees(np.arcsin(rays @ v)) for v in (right, np.cross(axis, right)))
        self.radius = np.hypot(self.x, self.y)
        self._pixel_deg = 1 / angles.pixels(1)

    def ring(self, radius: float, line: float) -> Any:
        return abs(self.radius - radius) - line / 2

    def cross(self, radius: float, line: float, is_turned: bool = False) -> Any:
        x, y = (
            np.array([self.x + self.y, self.x - self.y]) / np.sqrt(2)
            if is_turned
            else (self.x, self.y)
        )
        return np.maximum(np.minimum(abs(x), abs(y)) - line / 2, self.radius - radius)

    def tile(self, distance: Any) -> Any:
        """From each pixel's distance to the outline, negative inside."""
        opacity = np.clip(0.5 - distance / self._pixel_deg, 0, 1)
        return np.dstack([np.ones((*opacity.shape, 3)), opacity])


def central_tiles(canvas: Canvas, layout: CueLayout, cue: str) -> dict[str, Any]:
    radius, line, dot = layout.radius_deg, layout.thin_line_deg, layout.fixation_deg / 2
    ring = canvas.ring(radius, line)
    shapes = {"fixation": canvas.radius - dot, "outline": canvas.ring(dot, dot / 4)}
    shapes |= {"cue_centre": ring if cue == "half_circle" else canvas.radius - 2 * dot}
    shapes |= {"dot_centre": canvas.radius - 2 * dot}
    for side, x in (("left", -canvas.x), ("right", canvas.x)):
        head = np.maximum((abs(canvas.y) + x - radius / 2) / np.sqrt(2), -x)
        shaft = np.maximum(abs(canvas.y) - dot, abs(x + radius / 4) - radius / 4 - line)
        shapes[f"cue_{side}"] = (
            np.maximum(ring, -x) if cue == "half_circle" else np.minimum(head, shaft)
        )
    return {name: canvas.tile(shape) for name, shape in shapes.items()}


def placeholder_tiles(canvas: Canvas, layout: CueLayout) -> dict[str, Any]:
    radius, line = layout.radius_deg, layout.thick_line_deg
    ring = canvas.ring(radius, line)
    shapes = {
        "empty": ring,
        "crossed": np.minimum(ring, canvas.cross(radius, line)),
        "marked": np.minimum(ring, canvas.cross(radius, layout.thin_line_deg, is_turned=True)),
        "dot": canvas.radius - layout.fixation_deg,
    }
    return {name: canvas.tile(shape) for name, shape in shapes.items()}
