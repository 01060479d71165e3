"""A causal workload index: 0 as in the low calibration run, and 1 as in the high one."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from decoders.core.errors import DecoderError
from decoders.core.samples import NO_SCORES, Array, Batch, Continuity, Recent, Samples
from decoders.core.storage import load_model, save_model
from decoders.models.estimator import keep_text, saved_readout
from decoders.models.workload import PowerModel, WorkloadTrainer
from decoders.signals.bands import BANK_HZ, ORDER, Pieces, bank_at
from decoders.signals.filters import Cascade, StepRemover, butterworth

STEP_S = 1.0


class WorkloadIndex:
    """The live workload index. `load` the one that a screw game or an n-back has trained.

    It is scaled so that the low calibration gives 0 and the high one gives 1.

    Args:
        channels: The channels' labels.
        rate: The sampling rate in Hz.
        window_s: Each index comes from the band powers of so many seconds.
    """

    def __init__(self, channels: Sequence[str], rate: float, window_s: float) -> None:
        self.channels, self.rate, self.window_s = list(channels), rate, window_s
        self.model: PowerModel | None = None
        self._sections = [butterworth(rate, *band, ORDER) for band in bank_at(rate).values()]
        self._step, self._steps = round(STEP_S * rate), max(1, round(window_s / STEP_S))
        self._continuity = Continuity(rate)
        self._step_remover, self._batch = StepRemover(len(channels)), Batch()

    @property
    def origin(self) -> float:
        """The time of the first sample since the last gap."""
        return self._continuity.origin

    def fit(self, name: str, pieces: Pieces, labels: Array) -> None:
        """`pieces` are an epoch each, and made with `passes=1` to match the causal filters."""
        model = WorkloadTrainer(pieces, self.channels, None).fit(name, labels, None)
        scores = model.score(pieces, None)
        low, high = scores[labels == 0].mean(), scores[labels == 1].mean()
        # An unsupervised model may not separate the runs. Never stretch its noise, or flip it.
        span = max(high - low, scores.std(), 1e-9)
        readout = model.readout.rescaled(1 / span, 0.5 - (low + high) / 2 / span)
        self.use(PowerModel(model.filters, readout))

    def push(self, samples: Samples) -> Samples:
        """Take new samples, and return the index, shaped (steps,), for each second that they
        complete.

        Args:
            samples: New samples, shaped (samples, channels), in µV.
        """
        if self.model is None:
            raise DecoderError("Fit or load the index before pushing samples.")
        self._batch.add(samples)
        if self._batch.count < min(self._step - self._count, self._step / 12):
            return NO_SCORES
        values, times = [], []
        for piece, is_new_stretch in self._continuity.split(self._batch.take()):
            if is_new_stretch:
                self.use(self.model)
            self._waiting.append(
                Samples(self._step_remover.push(piece.values) @ self._both, piece.times)
            )
            self._count += len(piece)
            for power, time in self._finished_steps():
                values.append(self.model.readout.score(np.log(np.maximum(power, 1e-12))[None])[0])
                times.append(time)
        return Samples(np.array(values), np.array(times)) if times else NO_SCORES

    def save(self, path: Path) -> None:
        """Write the decoder to a file.

        Args:
            path: A name that ends with `.npz`.
        """
        if self.model is None:
            raise RuntimeError("Fit the index before saving it.")
        header = {"channels": self.channels, "rate": self.rate, "window_s": self.window_s}
        filters = dict(zip(BANK_HZ, self.model.filters, strict=False))
        keep_text(self.model.readout, path)
        save_model(path, "workload", header, filters | self.model.readout.to_arrays())

    @classmethod
    def load(cls, path: Path) -> "WorkloadIndex":
        """Read a decoder that `save` has written.

        Args:
            path: Its `.npz` file.
        """
        header, arrays = load_model(path, "workload")
        index = cls(header["channels"], header["rate"], header["window_s"])
        readout = saved_readout(arrays, path)
        index.use(PowerModel([arrays[band] for band in BANK_HZ if band in arrays], readout))
        return index

    def use(self, model: PowerModel) -> None:
        self.model, self._both = model, np.hstack(model.filters)
        self._bands = [
            Cascade(one, own.shape[1])
            for one, own in zip(self._sections, model.filters, strict=False)
        ]
        self._edges = np.cumsum([own.shape[1] for own in model.filters])[:-1]
        self._sums = Recent(self._both.shape[1:], self._steps)
        self._total = np.zeros((1, self._both.shape[1]))
        self._sums.append(self._total)
        self._waiting: list[Samples] = []
        self._count = 0
        self._step_remover.reset()

    def _finished_steps(self) -> Iterator[tuple[Array, float]]:
        while self._count >= self._step:
            waiting = Samples.join(self._waiting)
            step, self._waiting = waiting[: self._step], [waiting[self._step :]]
            self._count -= self._step
            pairs = zip(self._bands, np.hsplit(step.values, self._edges), strict=True)
            passed = np.hstack([band.push(values) for band, values in pairs])
            self._total = self._total + (passed**2).mean(axis=0)
            sums = self._sums.append(self._total)
            if len(sums) > self._steps:
                yield (sums[-1] - sums[-1 - self._steps]) / self._steps, step.times[-1]
