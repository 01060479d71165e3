"""Spatial references, as matrices that (samples, channels) are multiplied by."""

import numpy as np

from decoders.core.errors import DecoderError
from decoders.core.samples import Array

NEIGHBOURS = 4


def reference_matrix(name: str, places: Array) -> Array:
    """`none`, `average`, or `laplacian`: each channel minus the mean of its four nearest.

    `places` is (channels, 3); only the Laplacian needs more of it than its length.
    """
    n_channels = len(places)
    if name == "none" or n_channels == 1:
        return np.eye(n_channels)
    if name == "average":
        return np.eye(n_channels) - 1 / n_channels
    if np.isnan(places).any():
        raise DecoderError("A Laplacian needs 10-05 labels. List such channels in `channels`.")
    matrix, count = np.eye(n_channels), min(NEIGHBOURS, n_channels - 1)
    for channel, place in enumerate(places):
        nearest = np.argsort(np.linalg.norm(places - place, axis=1))[1 : count + 1]
        matrix[nearest, channel] = -1 / count
    return matrix
