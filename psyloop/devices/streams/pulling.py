"""Pulling samples from an LSL inlet, without waiting."""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np

from decoders.core.samples import Array

Pulled = tuple[Array, Array] | None
"""Values and stamps."""


def puller(inlet: Any, most: int) -> Callable[[], Pulled]:
    """A function that takes up to `most` waiting samples."""

    def pull_publicly() -> Pulled:
        values, stamps = inlet.pull_chunk(0.0, most)
        return (values, stamps) if len(stamps) else None

    try:
        return _NumberPuller(inlet, most).pull
    except (AttributeError, ImportError, TypeError, ctypes.ArgumentError):
        return pull_publicly  # a stream of text, or a pylsl whose inner parts have changed


class _NumberPuller:
    """pylsl's `pull_chunk` spends most of a frame's pull on making its buffers and arguments.

    This calls the same function of liblsl with arguments that are made once. Each pull goes on in
    the buffer where the last one ended, so that nothing is copied, until a new one is needed.
    """

    def __init__(self, inlet: Any, most: int) -> None:
        from pylsl.util import handle_error

        if np.dtype(inlet.np_dtype or object).kind not in "fi":
            raise TypeError("not numbers")
        self._handle_error = handle_error
        self._inlet, self._most, self._width = inlet, most, inlet.channel_count
        self._to_values, self._to_stamps = ctypes.c_void_p(), ctypes.c_void_p()
        self._error, self._filled = ctypes.c_int(), 0
        self._arguments = (
            *(inlet.obj, self._to_values, self._to_stamps),
            *(ctypes.c_size_t(most * self._width), ctypes.c_size_t(most)),
            *(ctypes.c_double(0.0), ctypes.byref(self._error)),
        )
        self._new_buffer()
        nothing = (ctypes.c_size_t(0), ctypes.c_size_t(0))  # tries the call, and takes no sample
        inlet.do_pull_chunk(*self._arguments[:3], *nothing, *self._arguments[5:])

    def pull(self) -> Pulled:
        if self._filled > self._most:
            self._new_buffer()
        first = self._filled
        self._to_values.value = self._values_at + first * self._row_bytes
        self._to_stamps.value = self._stamps_at + first * 8
        count = self._inlet.do_pull_chunk(*self._arguments) // self._width
        if self._error.value:
            self._handle_error(self._error)
        self._filled = last = first + count
        return (self._values[first:last], self._stamps[first:last]) if count else None

    def _new_buffer(self) -> None:
        """Twice as long as a pull can be, and left when half of it is filled."""
        self._values = np.empty((2 * self._most, self._width), self._inlet.np_dtype)
        self._stamps = np.empty(2 * self._most)
        self._values_at, self._stamps_at = self._values.ctypes.data, self._stamps.ctypes.data
        self._row_bytes, self._filled = self._values.strides[0], 0
