"""Where the light between a source and a detector goes: diffusion in a uniform half-space.

The sensitivity to absorption at r is G(source, r) G(r, detector) / G(source, detector), and its
integral is the mean length of the light's path (Arridge 1995). G has an image source above an
extrapolated boundary (Haskell et al. 1994). Lengths are in mm, with z the depth.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from decoders.core.samples import Array
from psyloop.protocol.loading import Protocol
from psyloop.reports.pages.page import Page

CORTEX_MM = 14.0  # under scalp, skull and fluid
_REFLECTION = 0.493  # of diffuse light, at a refractive index of 1.4


@dataclass(frozen=True)
class Tissue:
    """An adult's head, near 800 nm."""

    absorption_per_mm: float = 0.017
    scattering_per_mm: float = 0.9

    def fluence(self, sideways_squared: Array | float, depth: Array | float) -> Array:
        """Around an optode, which acts as a point one scattering length deep."""
        source = 1 / self.scattering_per_mm
        diffusion = source / 3
        boundary = 2 * diffusion * (1 + _REFLECTION) / (1 - _REFLECTION)
        decay = np.sqrt(self.absorption_per_mm / diffusion)
        real, image = (
            np.sqrt(sideways_squared + (depth - z) ** 2) for z in (source, -source - 2 * boundary)
        )
        return (np.exp(-decay * real) / real - np.exp(-decay * image) / image) / (
            4 * np.pi * diffusion
        )

    def sensitivity(self, distance_mm: float, x: Array, y: Array, z: Array) -> Array:
        """Path in mm for each mm³. The optodes lie on the x axis, on both sides of 0."""
        outward, inward = (
            self.fluence((x + side * distance_mm / 2) ** 2 + y**2, z) for side in (1, -1)
        )
        return outward * inward / self.fluence(distance_mm**2, 1 / self.scattering_per_mm)

    def path_by_depth(self, distance_mm: float) -> pd.Series:
        """The mean path in mm within each millimetre of depth, by its middle."""
        x, y, z = np.ix_(
            np.arange(0.5, distance_mm / 2 + 30), np.arange(0.5, 35), np.arange(0.5, 45)
        )
        return pd.Series(4 * self.sensitivity(distance_mm, x, y, z).sum(axis=(0, 1)), z.ravel())


def report_sensitivity(page: Page, distances_mm: Mapping[str, float]) -> dict[str, object]:
    tissue, rounded = Tissue(), {name: round(mm) for name, mm in distances_mm.items()}
    paths = {mm: tissue.path_by_depth(mm) for mm in sorted(set(rounded.values()))}
    table = pd.DataFrame(
        {
            "Pair": name,
            "Distance (mm)": distances_mm[name],
            "Mean depth (mm)": np.average(paths[mm].index, weights=paths[mm]),
            "Path in the cortex (%)": 100
            * paths[mm][paths[mm].index > CORTEX_MM].sum()
            / paths[mm].sum(),
        }
        for name, mm in rounded.items()
    )
    page.heading("Estimated sensitivity in depth")
    page.table(
        table,
        f"An estimate, by diffusion in a flat, uniform head whose cortex begins {CORTEX_MM:g} mm "
        "down. The rest of the path is in scalp and skull, whose blood the pair measures too.",
    )
    shown = list(dict.fromkeys([min(paths), max(paths)]))
    x, z = np.meshgrid(np.arange(-35.25, 35.5, 0.5), np.arange(0.25, 30, 0.5))
    caption = (
        "The sensitivity beneath a pair of optodes, on a logarithmic scale. The dashed line is "
        "the top of the cortex."
    )
    with page.figure(
        caption, len(shown), inches=(1.4 + 3.9 * len(shown), 2.3), squeeze=False
    ) as panels:
        for axes, mm in zip(panels[0], shown, strict=True):
            # Summed across the plane of the picture, which tames the peaks at the optodes.
            beneath = tissue.sensitivity(mm, x[..., None], np.arange(0.5, 30), z[..., None]).sum(
                axis=2
            )
            image = axes.pcolormesh(
                x, z, np.log10(beneath / beneath.max()), cmap="magma", vmin=-2, vmax=0
            )
            axes.axhline(CORTEX_MM, color="white", linestyle="--", linewidth=0.8)
            axes.set(
                title=f"{mm} mm apart",
                aspect=1,
                ylim=(30, 0),
                xlabel="Along the pair (mm)",
                ylabel="Depth (mm)",
            )
        panels[0, 0].figure.colorbar(image, ax=panels, label="log₁₀ of the peak's share")
    return {"path_in_cortex_percent": table.set_index("Pair")["Path in the cortex (%)"].to_dict()}


def estimate_sensitivity(protocol: Protocol, page: Page) -> dict[str, object]:
    fnirs = protocol.lab.fnirs
    return report_sensitivity(page, {"usual pair": fnirs.distance_mm} | fnirs.distances_mm)
