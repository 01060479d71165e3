"""Whether a study's flicker could provoke a seizure, and whether its durations can be shown.

The limits are those of WCAG 2.3.1, and of the Epilepsy Foundation's consensus (Harding et al. 2005,
Epilepsia 46, 1423). Fisher et al. (2005, ibid., 1426) found 15 to 25 Hz the most provocative.
"""

import math
from collections.abc import Iterator
from typing import Annotated, NamedTuple

from pydantic import BaseModel, Field

from psyloop.protocol.lab import Monitor
from psyloop.protocol.section import Positive, Section

SAFE_HZ, SAFE_STERADIANS, SAFE_CONTRAST = 3.0, 0.006, 0.1
WORST_HZ, SAFE_STRIPE_PAIRS = (15, 25), 5
_ON_SCREEN = "on screen"
ShownFor = Annotated[Positive, _ON_SCREEN]
"""A duration that the screen must show. Its key ends in `_ms` or `_s`."""


class Flicker(NamedTuple):
    """Something that flashes, from which `psyloop check` works out the photosensitivity warning."""

    what: str
    """The subject of the warning's sentence, such as `"The matrix"`."""
    hz: float
    """How many times a second it flashes."""
    area: float
    """The area that flashes, in square screen heights."""
    contrast: float
    """The change of luminance, as a share of the screen's brightest."""
    remedy: str
    """What would make it safer, such as `"lower the contrast"`."""
    stripe_pairs: int = 0
    """How many pairs of light and dark stripes change direction. They are a risk at any rate."""

    def steradians(self, monitor: Monitor) -> float:
        """Of a disc of that area, straight ahead."""
        height_cm = monitor.width_cm * monitor.window_px[1] / monitor.window_px[0]
        radius_cm = height_cm * math.sqrt(self.area / math.pi)
        return 2 * math.pi * (1 - monitor.distance_cm / math.hypot(monitor.distance_cm, radius_cm))

    def is_risky(self, monitor: Monitor) -> bool:
        is_large = self.steradians(monitor) > SAFE_STERADIANS
        is_worst = WORST_HZ[0] - 0.5 <= self.hz <= WORST_HZ[1] + 0.5
        flashes = self.hz > SAFE_HZ + 1e-6 and (is_large or is_worst)
        is_striped = self.stripe_pairs > SAFE_STRIPE_PAIRS and is_large
        return self.contrast >= SAFE_CONTRAST and (flashes or is_striped)

    def described(self, monitor: Monitor) -> str:
        return (
            f"{self.what} flashes {self.hz:.3g} times a second, over "
            f"{self.steradians(monitor):.2g} steradians, with a luminance change of "
            f"{self.contrast:.0%}."
        )

    def warning(self, monitor: Monitor) -> str:
        worst = " Rates from 15 to 25 a second are the most dangerous." if self.hz > 12 else ""
        limits = [f"{SAFE_HZ:g} flashes a second"] if self.hz > SAFE_HZ + 1e-6 else []
        if self.stripe_pairs > SAFE_STRIPE_PAIRS:
            limits.append(
                f"{SAFE_STRIPE_PAIRS} pairs of moving stripes (it has {self.stripe_pairs})"
            )
        return (
            f"{self.described(monitor)} That is above the accepted limit of "
            f"{' and '.join(limits)}, and can provoke a seizure in a photosensitive person.{worst} "
            f"Screen every participant, or {self.remedy}."
        )


class OwnFlicker(Section):
    rate_hz: Positive
    """How many times a second your stimulus flashes."""
    size: Annotated[float, Field(gt=0, le=3)] = 1
    """The side of a square as large as all that flashes at once, in screen heights."""
    contrast: Annotated[float, Field(ge=0, le=1)] = 1
    """The change of luminance, as a share of the screen's brightest."""

    @property
    def described(self) -> Flicker:
        return Flicker(
            "The script's stimulus", self.rate_hz, self.size**2, self.contrast, "slow it down"
        )


def whole_frames(seconds: float, monitor: Monitor) -> float:
    return max(1, round(seconds * monitor.refresh_hz)) / monitor.refresh_hz


def luminance(grey: float) -> float:
    """Of an sRGB level from 0 to 1."""
    return ((grey + 0.055) / 1.055) ** 2.4 if grey > 0.04045 else grey / 12.92


def too_brief(section: BaseModel, monitor: Monitor, path: str = "") -> Iterator[str]:
    """A warning for each duration that is shorter than a frame."""
    frame_ms = 1000 / monitor.refresh_hz
    for key, field in type(section).model_fields.items():
        if isinstance(value := getattr(section, key), BaseModel):
            yield from too_brief(value, monitor, f"{path}{key}.")
        elif _ON_SCREEN in field.metadata:
            in_ms = key.endswith("_ms")
            if (value if in_ms else 1000 * value) < 0.95 * frame_ms:
                hint = f" If you meant {value:g} s, write {1000 * value:g}." if in_ms else ""
                yield (
                    f"{path}{key} is {value:g} {'ms' if in_ms else 's'}, which is shorter than a "
                    f"frame of {frame_ms:.1f} ms, so it would last a whole frame."
                    f"{hint if value < 2 else ''}"
                )
