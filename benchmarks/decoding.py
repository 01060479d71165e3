"""psyloop's live decoders, with made-up weights, each as one frame's work."""

from collections.abc import Callable, Sequence
from itertools import count, cycle
from typing import Any

import numpy as np

from decoders import CvepDecoder, FlickerTrial, ImageryDecoder, Samples, SsvepDecoder
from decoders.core.linear import Linear
from decoders.lateralisation import FeedbackSettings, Lateralisation
from decoders.models.erp_models import ErpModel
from decoders.models.workload import PowerModel
from decoders.neurofeedback import Measure, Neurofeedback
from decoders.p300 import P300Decoder, P300Settings
from decoders.readiness import ReadinessDecoder, ReadinessSettings
from decoders.rewards import Threshold
from decoders.workload_index import WorkloadIndex
from psyloop.session.signals import Signal

FLASH_EVERY, TRIAL_FRAMES = 11, 250  # frames
KEPT_CHANNELS = 10

Frame = Callable[[], Any]
_rng = np.random.default_rng(0)


def _linear(size: int) -> Linear:
    return Linear(_rng.standard_normal(size), 0.0)


def speller(eeg: Signal, stretch: int) -> Frame:
    settings = P300Settings(epoch_ms=800 * stretch, feature_rate_hz=20 / stretch)
    decoder, frames = P300Decoder(eeg.channels, eeg.rate, settings), count()
    decoder.model = ErpModel(_linear(16 * len(eeg.channels)))

    def frame() -> None:
        samples = eeg.pull()
        decoder.push(samples)
        if next(frames) % FLASH_EVERY == 0 and len(samples):
            decoder.mark(samples.times[-1], 0)

    return frame


def predictor(channels: Sequence[str], rate: float, stretch: int = 1) -> ReadinessDecoder:
    settings = ReadinessSettings(window_ms=1200 * stretch)
    decoder = ReadinessDecoder(channels, rate, settings, np.zeros((len(channels), 3)))
    decoder.use(_linear((12 * stretch - 1) * KEPT_CHANNELS), np.arange(KEPT_CHANNELS), 0.0)
    return decoder


def duel(eeg: Signal, stretch: int) -> Frame:
    decoder = predictor(eeg.channels, eeg.rate, stretch)
    return lambda: decoder.push(eeg.pull())


def workload(eeg: Signal, stretch: int) -> Frame:
    index = WorkloadIndex(eeg.channels, eeg.rate, 10 * stretch)
    index.use(PowerModel(list(_rng.standard_normal((2, len(eeg.channels), 3))), _linear(6)))
    return lambda: index.push(eeg.pull())


def attention(eeg: Signal, stretch: int) -> Frame:
    decoder = Lateralisation(eeg.channels, eeg.rate, FeedbackSettings(window_s=stretch))
    decoder.cue(0, "right")
    return lambda: decoder.colours(decoder.push(eeg.pull()))


def _noise(eeg: Signal, seconds: float) -> Samples:
    return Samples.regular(
        _rng.normal(0, 10, (int(seconds * eeg.rate), len(eeg.channels))), eeg.rate
    )


def neurofeedback(eeg: Signal, stretch: int) -> Frame:
    """A Laplacian's band, with four more channels watched for artefacts."""
    sources = np.eye(len(eeg.channels))[:, :5]
    sources[5:9, 0] = -0.25
    own = Neurofeedback(eeg.channels, eeg.rate, sources, [Measure("amplitude", [(0, (12, 15))])])
    own.fit([_noise(eeg, 6)])
    threshold = Threshold(own.rest[:, 0], rule="percentile", window_s=30 * stretch)
    return lambda: [threshold.level(one.values[0]) for one in own.push(eeg.pull())]


def _in_trials(eeg: Signal, decoder: Any, show: Callable[[float], None] = lambda _: None) -> Frame:
    frames = count()

    def frame() -> None:
        if len(samples := eeg.pull()):
            if next(frames) % TRIAL_FRAMES == 0:
                decoder.begin(samples.times[-1])
            show(samples.times[-1])
            decoder.push(samples)

    return frame


def imagery(eeg: Signal, stretch: int) -> Frame:
    trials = [(_noise(eeg, 2).values, "ab"[n % 2]) for n in range(8)]
    return _in_trials(eeg, ImageryDecoder(eeg.channels, eeg.rate, "ab").fit([trials]))


def ssvep(eeg: Signal, stretch: int) -> Frame:
    decoder = SsvepDecoder(eeg.channels, eeg.rate, np.arange(8, 16, 0.2).tolist())
    return _in_trials(eeg, decoder.fit([_noise(eeg, 10)]))


def cvep(eeg: Signal, stretch: int) -> Frame:
    flips = np.arange(240) / 60
    trials = [FlickerTrial(_noise(eeg, 4), flips, _rng.integers(0, 2, 240)) for _ in range(4)]
    decoder = CvepDecoder(eeg.channels, eeg.rate).fit(trials)
    levels = cycle(_rng.integers(0, 2, (126, 40)).astype(float))
    return _in_trials(eeg, decoder, lambda time: decoder.show(time, next(levels)))


OURS = {one.__name__: one for one in (speller, duel, workload, attention, neurofeedback)}
IN_TRIALS = {one.__name__: one for one in (imagery, ssvep, cvep)}
USED_CHANNELS = {"attention": 2, "neurofeedback": 9, "ssvep": 9, "cvep": 9}
"""All channels are pulled and recorded, but these paradigms decode only so many."""
