"""How haemoglobin absorbs near-infrared light."""

from collections.abc import Sequence
from importlib import resources

import numpy as np
from scipy.io import loadmat

from decoders.core.samples import Array


def extinction(wavelengths_nm: Sequence[float]) -> Array:
    """(wavelengths, 2) for HbO and HbR in 1/(cm·M): Prahl's table, which comes with MNE."""
    with (resources.files("mne") / "data" / "extinction_coef.mat").open("rb") as file:
        table = loadmat(file)["extinct_coef"]
    return np.column_stack([np.interp(wavelengths_nm, table[:, 0], table[:, n]) for n in (1, 2)])
