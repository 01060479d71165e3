"""The same loops with pylsl, NumPy and SciPy alone: nothing is recorded, mended or checked."""

from collections.abc import Callable
from contextlib import ExitStack
from itertools import count
from typing import Any

import numpy as np
import pylsl
from scipy import signal

from benchmarks.decoding import FLASH_EVERY, KEPT_CHANNELS, Frame
from decoders.signals.filters import butterworth, notch

_rng = np.random.default_rng(0)
Step = Callable[[np.ndarray], Any]


def _loop(
    name: str, cleanup: ExitStack, prepare: Step, shape: tuple[int, int], every: float, decode: Step
) -> Frame:
    flags = pylsl.proc_clocksync | pylsl.proc_dejitter
    inlet = pylsl.StreamInlet(
        pylsl.resolve_byprop("name", name, timeout=10)[0],
        recover=False,
        processing_flags=flags,
        as_numpy=True,
    )
    inlet.open_stream(10)
    cleanup.callback(inlet.close_stream)
    buffer, window, numbers = np.empty((shape[0], 65), np.float32), np.zeros(shape), count()

    def frame() -> None:
        if n := len(inlet.pull_chunk(0.0, min(999, shape[0] - 1), buffer)[1]):
            window[:-n], window[-n:] = window[n:], prepare(buffer[:n, :64])
        if next(numbers) % every < 1:
            decode(window)

    return frame


def _filter(sections: np.ndarray, n_channels: int) -> Step:
    state = np.zeros((len(sections), 2, n_channels))

    def run(values: np.ndarray) -> np.ndarray:
        filtered, state[:] = signal.sosfilt(sections, values, axis=0, zi=state)
        return filtered

    return run


def speller(name: str, cleanup: ExitStack) -> Frame:
    weights = _rng.standard_normal(16 * 64)
    passed = _filter(np.vstack([butterworth(1000, 0.1, 30, 2), notch(1000, 50)]), 64)
    return _loop(
        name,
        cleanup,
        passed,
        (800, 64),
        FLASH_EVERY,
        lambda w: w.reshape(16, -1, 64).mean(axis=1).ravel() @ weights,
    )


def duel(name: str, cleanup: ExitStack) -> Frame:
    weights, spatial = (
        _rng.standard_normal(11 * KEPT_CHANNELS),
        (np.eye(64) - 1 / 64)[:, :KEPT_CHANNELS],
    )

    def decode(window: np.ndarray) -> float:
        bins = window.reshape(12, -1, KEPT_CHANNELS).mean(axis=1)
        return (bins[1:] - bins[0]).ravel() @ weights

    return _loop(name, cleanup, lambda new: new @ spatial, (1200, KEPT_CHANNELS), 1, decode)


def workload(name: str, cleanup: ExitStack) -> Frame:
    bands = [
        (_filter(butterworth(1000, *hz, 5), 3), _rng.standard_normal((64, 3)))
        for hz in ((4, 7), (8, 13))
    ]
    weights = _rng.standard_normal(6)

    def prepare(new: np.ndarray) -> np.ndarray:
        return np.hstack([passed(new @ filters) for passed, filters in bands])

    return _loop(
        name, cleanup, prepare, (10_000, 6), 60, lambda w: np.log(w.var(axis=0) + 1e-9) @ weights
    )


def attention(name: str, cleanup: ExitStack) -> Frame:
    taper = np.hanning(1000)[:, None]

    def decode(window: np.ndarray) -> np.ndarray:
        return np.diff((abs(np.fft.rfft(window * taper, axis=0)[8:15]) ** 2).mean(axis=0))

    return _loop(name, cleanup, lambda new: new[:, :2], (1000, 2), 60 / 16, decode)


def neurofeedback(name: str, cleanup: ExitStack) -> Frame:
    """The usual way: a window of 1 s, which lags by 500 ms. Nothing watches for artefacts."""
    taper, laplacian = np.hanning(1000), np.array([[1, -0.25, -0.25, -0.25, -0.25]]).T

    def decode(window: np.ndarray) -> float:
        return abs(np.fft.rfft(window[:, 0] * taper)[12:16]).mean()

    return _loop(name, cleanup, lambda new: new[:, :5] @ laplacian, (1000, 1), 60 / 40, decode)


PEERS = {one.__name__: one for one in (speller, duel, workload, attention, neurofeedback)}
