"""Keeping the maths libraries' thread pools from competing with the frame loop."""

import os

_POOL_SIZES = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def one_thread_for_maths() -> None:
    """Takes effect in this process if NumPy is not imported yet, and in every child."""
    for name in _POOL_SIZES:
        os.environ.setdefault(name, "1")
