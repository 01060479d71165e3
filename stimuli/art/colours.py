"""Colours of a known lightness, from CIELAB (D65) to sRGB."""

from typing import Any

import numpy as np

PUBLISHED_A = 80
_WHITE = np.array([0.95047, 1, 1.08883])
_XYZ_TO_LINEAR = np.array(
    [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]]
)


def srgb(lightness: float, a: Any = 0.0) -> Any:
    """(..., 3) from 0 to 1 for L*, a* and b* = 0. A colour that sRGB lacks falls outside."""
    f = (lightness + 16) / 116 + np.multiply.outer(a, [1 / 500, 0, 0])
    xyz = _WHITE * np.where(f > 6 / 29, f**3, 3 * (6 / 29) ** 2 * (f - 4 / 29))
    linear = xyz @ _XYZ_TO_LINEAR.T
    return np.where(linear > 0.0031308, 1.055 * abs(linear) ** (1 / 2.4) - 0.055, 12.92 * linear)


def grey(lightness: float) -> Any:
    return np.full(3, np.clip(srgb(lightness)[1], 0, 1))


class ColourScale:
    """Red at −1, grey at 0, green at +1, at one lightness. a* is scaled to fit sRGB."""

    def __init__(self, lightness: float) -> None:
        tried = np.linspace(0, PUBLISHED_A, 321)
        ends = np.hstack([srgb(lightness, tried), srgb(lightness, -tried)])
        self.a = tried[(abs(ends - 0.5) <= 0.5).all(axis=1)].max(initial=0)
        self._colours = srgb(lightness, np.linspace(self.a, -self.a, 257)).clip(0, 1)

    def __call__(self, value: float) -> Any:
        return self._colours[round(128 * (value + 1))]
