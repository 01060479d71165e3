"""Spatio-spectral decomposition (Nikulin, Nolte and Curio 2011)."""

from decoders.covariance import generalised_eigen
from decoders.samples import Array


def ssd(inside: Array, flanks: Array, count: int) -> Array:
    """Filters (channels, count) with the most power in a band over that in its flanks."""
    return generalised_eigen(inside, flanks)[1][:, :count]
