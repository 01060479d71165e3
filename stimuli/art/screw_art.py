"""The screw game's pictures, as RGBA tiles. Each is drawn from distances to its outline."""

from typing import Any

import numpy as np

SIDE = 124
# Vermilion, yellow, blue and white differ in lightness too, and stay apart with colour blindness.
COLOURS = np.array([[213, 74, 0], [240, 218, 66], [30, 120, 230], [240, 240, 245]]) / 255
STEEL, EMPTY = np.array([0.55, 0.58, 0.63]), np.array([0.17, 0.19, 0.23])
GOOD, BAD = np.array([0.2, 0.9, 0.5]), np.array([1.0, 0.25, 0.3])

_X, _Y = np.meshgrid(np.linspace(-1, 1, SIDE), np.linspace(1, -1, SIDE))


def screw(colour: Any) -> Any:
    """Lying on its side: a domed, slotted head on the left, and a threaded shank with a tip."""
    dome = np.maximum((np.hypot((_X + 0.58) / 0.4, _Y / 0.95) - 1) * 0.4, _X + 0.58)
    head = np.maximum(dome, -_box(-0.98, 0, 0.16, 0.13))
    thread = np.cos(2 * np.pi * (5.5 * _X + 0.45 * _Y))
    radius = np.minimum(0.42 + 0.1 * thread * (_X > -0.42), 1.6 * (0.98 - _X))
    shank = np.maximum((abs(_Y) - radius) / 2.5, -0.6 - _X)
    shade = np.where(_X > -0.42, 0.86 + 0.14 * thread, 1) * (0.95 - 0.3 * (_Y - 0.25) ** 2)
    return _tile(np.minimum(head, shank), colour * shade[..., None])


def segment(colour: Any) -> Any:
    """One storey of the bucket, between steel walls."""
    is_wall = (abs(_X) > 0.88) | (_Y < -0.84)
    shade = (1 - 0.25 * _X**2)[..., None]
    return _tile(_box(0, 0, 1.01, 1.01), np.where(is_wall[..., None], STEEL, colour) * shade)


def rim() -> Any:
    """The bucket's flared mouth."""
    outline = np.maximum(abs(_X) - 0.92 - 0.07 * _Y, abs(_Y) - 1.01)
    return _tile(outline, STEEL * (1.15 - 0.3 * _X**2)[..., None])


def button(colour: Any, is_down: bool) -> Any:
    """A disc; pressed, it is smaller and wears a ring."""
    radius = np.hypot(_X, _Y)
    ringed = np.minimum(radius - 0.62, abs(radius - 0.9) - 0.06)
    return _tile(ringed if is_down else radius - 0.9, colour * (0.9 + 0.1 * _Y)[..., None])


def tick() -> Any:
    return _tile(
        np.minimum(_line(-0.7, 0, -0.2, -0.55), _line(-0.2, -0.55, 0.75, 0.6)) - 0.17, GOOD
    )


def cross() -> Any:
    return _tile(np.minimum(_line(-0.6, -0.6, 0.6, 0.6), _line(-0.6, 0.6, 0.6, -0.6)) - 0.17, BAD)


def plate() -> Any:
    return _tile(_box(0, 0, 2, 2), EMPTY * 1.3)


def _box(x: float, y: float, half_width: float, half_height: float) -> Any:
    return np.maximum(abs(_X - x) - half_width, abs(_Y - y) - half_height)


def _line(x0: float, y0: float, x1: float, y1: float) -> Any:
    dx, dy = x1 - x0, y1 - y0
    along = np.clip(((_X - x0) * dx + (_Y - y0) * dy) / (dx**2 + dy**2), 0, 1)
    return np.hypot(_X - x0 - along * dx, _Y - y0 - along * dy)


def _tile(distance: Any, colour: Any) -> Any:
    opacity = np.clip(0.5 - distance * SIDE / 4, 0, 1)
    return np.dstack([np.broadcast_to(np.clip(colour, 0, 1), (SIDE, SIDE, 3)), opacity])
