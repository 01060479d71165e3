"""The electric field of scalp electrodes in a head of concentric spheres (Rush and Driscoll 1968).

The potential of each disc is a series of Legendre polynomials about its axis, whose radial parts
follow from the continuity of potential and current between the layers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from decoders.core.channels import standard_label
from decoders.core.samples import Array
from psyloop.errors import UserError
from psyloop.paradigms.tacs.keys import Stimulation
from psyloop.recordings.electrodes import places_of
from psyloop.reports.pages.page import Page

TERMS = 120
PUBLISHED_V_PER_M = (0.05, 0.11)
DEPTH_M = 0.002  # within the cortex


@dataclass(frozen=True)
class SphericalHead:
    """Brain, fluid, skull and scalp. The conductivities are ROAST's, with grey matter for the
    brain."""

    radii_m: Sequence[float] = (0.078, 0.080, 0.086, 0.092)
    siemens_per_m: Sequence[float] = (0.276, 1.65, 0.01, 0.465)

    def field(self, points: Array, axes: Array, amperes: Array, area_m2: float) -> Array:
        """V/m as (points, 3) within the brain. `axes` (discs, 3) are unit vectors; `amperes` sum to
        0."""
        series, n = self._series(area_m2), np.arange(TERMS + 1)
        radius = np.linalg.norm(points, axis=1, keepdims=True)
        outward = points / radius
        terms = (series * (radius / self.radii_m[0]) ** n / radius).T
        total = np.zeros_like(points)
        for axis, current in zip(axes, amperes, strict=True):
            cosine = outward @ axis
            radial = legendre.legval(cosine, n[:, None] * terms, tensor=False)
            sideways = legendre.legval(cosine, legendre.legder(terms), tensor=False)
            total -= current * (
                radial[:, None] * outward + sideways[:, None] * (axis - cosine[:, None] * outward)
            )
        return total

    def _series(self, area_m2: float) -> Array:
        """The potential at the brain's surface for 1 A, by degree. Degree 0 cancels over a
        montage."""
        n, radii, sigma = np.arange(1, TERMS + 1), self.radii_m, self.siemens_per_m
        # Each layer's solution is a rising part, as rⁿ, and a falling one, as r⁻ⁿ⁻¹.
        rising, falling = np.ones(TERMS), np.zeros(TERMS)
        for layer in range(1, len(radii)):
            potential = rising + falling
            flux = sigma[layer - 1] / sigma[layer] * (n * rising - (n + 1) * falling)
            rising = ((n + 1) * potential + flux) / (2 * n + 1)
            ratio = radii[layer] / radii[layer - 1]
            rising, falling = rising * ratio**n, (potential - rising) / ratio ** (n + 1)
        current_density = sigma[-1] * (n * rising - (n + 1) * falling) / radii[-1]
        at_rim = legendre.legvander(1 - area_m2 / (2 * np.pi * radii[-1] ** 2), TERMS + 1)[0]
        disc = (at_rim[n - 1] - at_rim[n + 1]) / (2 * area_m2)
        return np.append(0, disc / current_density)


class MontageField:
    """At the peak of the sine, which is half the current from peak to peak."""

    def __init__(self, settings: Stimulation, shares: Mapping[str, float]) -> None:
        self.labels = [standard_label(label) for label in shares]
        places = places_of(self.labels)
        if unknown := [
            one for one, place in zip(self.labels, places, strict=True) if np.isnan(place[0])
        ]:
            raise UserError(
                f"stimulation.electrodes: {', '.join(unknown)} is not in the 10-05 system."
            )
        self.axes = places / np.linalg.norm(places, axis=1, keepdims=True)
        given = np.array(list(shares.values()))
        self.amperes = 1e-6 * settings.current_ua / 2 * given / given[given > 0].sum()
        self._head, self._area_m2 = SphericalHead(), 1e-6 * settings.electrode_mm2
        self.cortex_m = self._head.radii_m[0] - DEPTH_M

    def strength(self, points: Array) -> Array:
        """V/m, for points shaped (..., 3)."""
        field = self._head.field(points.reshape(-1, 3), self.axes, self.amperes, self._area_m2)
        return np.linalg.norm(field, axis=1).reshape(points.shape[:-1])

    def maximum(self) -> float:
        """A field without sources is strongest at the edge, so only the cortex is searched."""
        n = np.arange(8000)
        height, turn = 1 - (2 * n + 1) / len(n), n * np.pi * (3 - np.sqrt(5))
        even = np.column_stack(
            [np.sqrt(1 - height**2) * np.cos(turn), np.sqrt(1 - height**2) * np.sin(turn), height]
        )
        return float(self.strength(self.cortex_m * np.vstack([even, self.axes])).max())


def report_field(page: Page, settings: Stimulation) -> dict[str, Any]:
    page.heading("Estimated field")
    if not (shares := settings.current_shares):
        page.text(
            "There is none: the montage is the study's own. List it in stimulation.electrodes."
        )
        return {}
    field = MontageField(settings, shares)
    maximum = field.maximum()
    page.facts(
        {
            "Maximum in the cortex (V/m)": maximum,
            "Published montages (V/m)": "{} to {}".format(*PUBLISHED_V_PER_M),
        }
    )
    page.text(
        f"This is an estimate, for the sine's peak of {settings.current_ua / 2:g} µA in a head of "
        "four spheres. The published figures come from a scan of a real head. Folds, and the "
        "thickness of a person's skull, can change the field by a factor of two."
    )
    _draw(page, field, maximum)
    return {"field_v_per_m": maximum, "published_v_per_m": PUBLISHED_V_PER_M}


def _draw(page: Page, field: MontageField, maximum: float) -> None:
    main = field.axes[abs(field.amperes).argmax()]
    right = np.cross([0, 0, 1] if abs(main[2]) < 0.95 else [0, 1, 0], main)
    right /= np.linalg.norm(right)
    up = np.cross(main, right)
    radius, angle = np.meshgrid(np.linspace(1e-6, 1, 40), np.linspace(0, 2 * np.pi, 91))
    x, y = radius * np.cos(angle), radius * np.sin(angle)
    across = np.multiply.outer(x, right)
    views = {
        "The cortex, facing the main electrode": across
        + np.multiply.outer(y, up)
        + np.multiply.outer(np.sqrt(1 - radius**2), main),
        "A cut, with that electrode on top": across + np.multiply.outer(y, main),
    }
    mm = 1000 * field.cortex_m
    with page.figure("The strength of the estimated field.", 2, inches=(8.6, 3.8)) as panels:
        for axes, (title, points) in zip(panels, views.items(), strict=True):
            strength = field.strength(field.cortex_m * points)
            image = axes.pcolormesh(
                mm * x, mm * y, strength, shading="gouraud", cmap="magma", vmin=0, vmax=maximum
            )
            axes.set(title=title, aspect=1, xlabel="Across (mm)", ylabel="Along (mm)")
        for label, axis in zip(field.labels, field.axes, strict=True):
            if axis @ main > 0:
                place = mm * (axis @ right), mm * (axis @ up)
                panels[0].plot(*place, "o", color="white", markeredgecolor="black")
                panels[0].annotate(
                    label,
                    place,
                    (0, 7),
                    textcoords="offset points",
                    ha="center",
                    bbox={"fc": "white", "lw": 0, "pad": 1, "alpha": 0.8},
                )
        panels[0].figure.colorbar(image, ax=panels, label="Field (V/m)")
