"""The same loops with mne-lsl, MNE and scikit-learn. Each decodes as often as ours does."""

from collections.abc import Callable
from contextlib import ExitStack
from itertools import count
from typing import Any

import numpy as np
from mne.decoding import CSP
from mne.time_frequency import psd_array_welch
from mne_lsl.stream import StreamLSL
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from benchmarks.decoding import FLASH_EVERY, KEPT_CHANNELS, Frame

_rng, _LABELS = np.random.default_rng(0), np.arange(20) % 2


def _stream(name: str, seconds: float, cleanup: ExitStack, picks: Any = "eeg") -> Any:
    stream = StreamLSL(seconds, name=name)
    stream.connect(acquisition_delay=None, processing_flags=["clocksync", "dejitter"], timeout=10)
    cleanup.callback(stream.disconnect)
    return stream.pick(picks)


def _lda(size: int) -> Any:
    return LinearDiscriminantAnalysis().fit(_rng.standard_normal((20, size)), _LABELS)


def _every(frames: float, streams: list[Any], decode: Callable[[], Any]) -> Frame:
    numbers = count()

    def frame() -> None:
        for stream in streams:
            stream.acquire()
        if next(numbers) % frames < 1:
            decode()

    return frame


def speller(name: str, cleanup: ExitStack) -> Frame:
    stream, lda = _stream(name, 1, cleanup), _lda(64 * 16)
    stream.filter(0.1, 30, iir_params={"order": 2, "ftype": "butter"}).notch_filter(50)

    def decode() -> None:
        epoch = stream.get_data(0.8)[0]
        lda.decision_function(epoch.reshape(64, 16, -1).mean(axis=2).reshape(1, -1))

    return _every(FLASH_EVERY, [stream], decode)


def duel(name: str, cleanup: ExitStack) -> Frame:
    stream, lda = _stream(name, 1.3, cleanup), _lda(KEPT_CHANNELS * 11)
    stream.set_eeg_reference("average")

    def decode() -> None:  # once a frame, where ours does so every 10 ms
        window = stream.get_data(1.2, picks=np.arange(KEPT_CHANNELS))[0]
        bins = window.reshape(KEPT_CHANNELS, 12, -1).mean(axis=2)
        lda.decision_function((bins[:, 1:] - bins[:, :1]).reshape(1, -1))

    return _every(1, [stream], decode)


def workload(name: str, cleanup: ExitStack) -> Frame:
    iir, lda = {"order": 5, "ftype": "butter"}, _lda(6)
    streams = [
        _stream(name, 10, cleanup).filter(*band, iir_params=iir) for band in ((4, 7), (8, 13))
    ]
    csp = CSP(3).fit(_rng.standard_normal((20, 64, 200)), _LABELS)

    def decode() -> None:
        lda.decision_function(
            np.hstack([csp.transform(one.get_data()[0][None] + 1e-9) for one in streams])
        )

    return _every(60, streams, decode)


def attention(name: str, cleanup: ExitStack) -> Frame:
    stream = _stream(name, 1, cleanup, ["E0", "E1"])

    def decode() -> None:
        density = psd_array_welch(stream.get_data()[0], 1000, 8, 14, 1000, window="hann")[0]
        np.diff(density.mean(axis=1))

    return _every(60 / 16, [stream], decode)


def neurofeedback(name: str, cleanup: ExitStack) -> Frame:
    """MNE-RT's `sensor_power`, over a window of 1 s, which lags by 500 ms."""
    from mne_rt.tools import compute_bandpower

    stream = _stream(name, 1, cleanup, [f"E{n}" for n in range(5)])

    def decode() -> Any:  # its default, Welch's method, has no bin within this band at 1 kHz
        return compute_bandpower(stream.get_data()[0], 1000, (12, 15), "fft", relative=False).mean()

    return _every(60 / 40, [stream], decode)


PEERS = {one.__name__: one for one in (speller, duel, workload, attention, neurofeedback)}
