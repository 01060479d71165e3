"""Imagined movements, from the power of the sensorimotor rhythms."""

from collections.abc import Sequence
from itertools import count, takewhile
from pathlib import Path

import numpy as np
from scipy import fft, optimize, signal, special

from decoders.core.errors import DecoderError
from decoders.core.samples import Array, Batch, Samples
from decoders.core.storage import load_model, save_model
from decoders.signals.filters import StepRemover
from decoders.spatial.covariance import shrunk_covariance, whitening
from decoders.spatial.csp import csp
from decoders.spatial.riemann import matrix_function

START_S, WINDOW_S, STEP_S = 0.5, 1.0, 0.125
BANDS_HZ = {"csp": [(8, 30)], "auto": [(8, 12), (12, 16), (16, 22), (22, 30), (8, 30)]}
COMPONENTS = 6
RIDGE = 0.05  # a second of a narrow band cannot fill a covariance matrix
FIRST_TRIALS, MEMORY_TRIALS = 4, 40


class ImageryDecoder:
    """Tells imagined movements apart, eight times a second.

    With `model="csp"` it uses common spatial patterns at 8 to 30 Hz, and LDA. With `"auto"` it uses
    the covariances of five bands in the tangent space, with logistic regression.

    Args:
        channels: The channels' labels.
        rate: The sampling rate in Hz.
        classes: The names of the movements, such as `["left", "right"]`.
        model: `"auto"` or `"csp"`.
    """

    def __init__(
        self, channels: Sequence[str], rate: float, classes: Sequence[str], model: str = "auto"
    ) -> None:
        self.channels, self.rate, self.classes = list(channels), rate, list(classes)
        self.model, self._length = model, round(WINDOW_S * rate)
        if rate <= 60:
            raise DecoderError(f"Imagery needs a sampling rate above 60 Hz, but it is {rate:g} Hz.")
        hz = fft.rfftfreq(self._length, 1 / rate)
        self._bins = np.flatnonzero((hz >= 8) & (hz <= 30))
        own = hz[self._bins]
        self._bands = np.array([(own >= a) & (own <= b) for a, b in BANDS_HZ[model]], float)
        self._taper = signal.windows.hann(self._length, sym=False)[:, None]
        self._filters = np.eye(len(channels))
        self._weights = self._bias = self.centre = np.empty(0)
        self.seen = 0
        """How many trials the centre has followed since the training."""

    def fit(self, sessions: Sequence[Sequence[tuple[Array, str]]]) -> "ImageryDecoder":
        """Train on labelled trials, and return this object.

        Args:
            sessions: For each session, its trials in order. A trial is its EEG from the cue on,
                shaped (samples, channels) in µV, and its class.
        """
        labels = np.array([self.classes.index(name) for own in sessions for _, name in own], int)
        counts = np.bincount(labels, minlength=len(self.classes))
        if counts.min() < 3:
            raise DecoderError(
                f"Training needs 3 trials of each class, but {self.classes[counts.argmin()]} has "
                f"{counts.min()}. Record more trials."
            )
        self._filters = np.eye(len(self.channels))
        broad = np.array([self._broad(values) for own in sessions for values, _ in own])
        self._filters = _spatial_filters(broad, labels)
        features = []
        for own in filter(None, sessions):
            windows = [self._covariances(self._windows(values)) for values, _ in own]
            self.recentre(np.mean([one.mean(axis=0) for one in windows], axis=0))
            features += [self._features(one).mean(axis=0) for one in windows]
        fit = _logistic if self.model == "auto" else _lda
        self._weights, self._bias = fit(np.array(features), labels)
        return self

    def begin(self, cue_time: float) -> None:
        """Start a trial.

        Args:
            cue_time: When its cue was shown, in seconds.
        """
        self._cued, self._batch, self._done = cue_time, Batch(), 0
        self._signal, self._seen_now = np.empty((0, self._filters.shape[1])), list[Array]()
        self._step_remover = StepRemover(len(self.channels))

    def push(self, samples: Samples) -> Samples:
        """Take new samples, and score each window that they complete.

        Args:
            samples: New samples, shaped (samples, channels), in µV.

        Returns:
            Scores, shaped (windows, classes). Their mean over a trial is each class's log
            likelihood. The first window ends 1.5 s after the cue.
        """
        if len(samples) and samples.times[0] < self._cued:
            samples = samples.between(self._cued, np.inf)
        self._batch.add(samples)
        if len(self._signal) + self._batch.count < self._end(self._done):
            return Samples.empty(len(self.classes))
        new = self._step_remover.push(self._batch.take().values) @ self._filters
        self._signal, ends = np.vstack([self._signal, new]), []
        while (end := self._end(self._done)) <= len(self._signal):
            ends.append(end)
            self._done += 1
        found = self._covariances(np.array([self._signal[n - self._length : n] for n in ends]))
        self._seen_now += list(found)
        scores = self._features(found) @ self._weights + self._bias
        return Samples(scores, self._cued + np.array(ends) / self.rate)

    def windows_in(self, seconds: float) -> int:
        """Return how many scores a trial has.

        Args:
            seconds: The trial's length from its cue.
        """
        return int((seconds - START_S - WINDOW_S) / STEP_S + 1e-6) + 1

    def adapt(self, windows: int) -> None:
        """Move the centre towards the trial that has ended. No label is used.

        The first trials of a session move it most. With the model `"csp"` it stays.

        Args:
            windows: How many of the trial's first windows count.
        """
        if self.model == "auto" and self._seen_now:
            trial = np.mean(self._seen_now[:windows], axis=0)
            # An artefact must not drag the centre away for minutes.
            size = np.einsum("bij,bjk,bki->b", self._white, trial, self._white) / len(trial[0])
            share = 1 / min(FIRST_TRIALS + self.seen, MEMORY_TRIALS)
            tamed = trial / np.maximum(size / 4, 1)[:, None, None]
            self.recentre((1 - share) * self.centre + share * tamed, self.seen + 1)

    def recentre(self, centre: Array, seen: int = 0) -> None:
        """Go on from an earlier centre, as after a resume.

        Args:
            centre: The mean covariances, shaped (bands, components, components).
            seen: How many trials that centre has followed.
        """
        self.centre, self.seen = np.asarray(centre), seen
        self._white = matrix_function(self.centre, lambda values: np.maximum(values, 1e-12) ** -0.5)

    def save(self, path: Path) -> None:
        """Write the decoder to a file.

        Args:
            path: A name that ends with `.npz`.
        """
        header = {key: getattr(self, key) for key in ("channels", "rate", "classes", "model")}
        arrays = {"filters": self._filters, "weights": self._weights, "bias": self._bias}
        save_model(path, "imagery", header, arrays | {"centre": self.centre})

    @classmethod
    def load(cls, path: Path) -> "ImageryDecoder":
        """Read a decoder that `save` has written.

        Args:
            path: Its `.npz` file.
        """
        header, arrays = load_model(path, "imagery")
        own = cls(*(header[key] for key in ("channels", "rate", "classes", "model")))
        own._filters, own._weights, own._bias = (arrays[k] for k in ("filters", "weights", "bias"))
        own.recentre(arrays["centre"])
        return own

    def _end(self, window: int) -> int:
        return int((START_S + window * STEP_S) * self.rate) + self._length

    def _windows(self, values: Array) -> Array:
        own = StepRemover(len(self.channels)).push(values) @ self._filters
        ends = list(takewhile(lambda end: end <= len(own), map(self._end, count())))
        if not ends:
            raise DecoderError(f"A trial must last {START_S + WINDOW_S:g} s, but one is shorter.")
        return np.array([own[end - self._length : end] for end in ends])

    def _spectra(self, windows: Array) -> Array:
        centred = windows - windows.mean(axis=1, keepdims=True)
        return fft.rfft(centred * self._taper, axis=1)[:, self._bins] / self._length

    def _broad(self, values: Array) -> Array:
        spectra = self._spectra(self._windows(values)[::4]).reshape(-1, len(self.channels))
        return (spectra.conj().T @ spectra).real / len(spectra)

    def _covariances(self, windows: Array) -> Array:
        """(windows, samples, components) to (windows, bands, components, components)."""
        spectra = self._spectra(windows)
        products = (spectra.conj()[..., None] * spectra[..., None, :]).real
        return np.einsum("bf,wfij->wbij", self._bands, products)

    def _features(self, covariances: Array) -> Array:
        if self.model == "csp":
            return np.log(np.maximum(np.einsum("wbii->wi", covariances), 1e-12))
        size = covariances.shape[-1]
        centred = self._white @ covariances @ self._white + RIDGE * np.eye(size)
        rows, columns = np.triu_indices(size)
        return matrix_function(centred, np.log)[..., rows, columns].reshape(len(covariances), -1)


def _spatial_filters(covariances: Array, labels: Array) -> Array:
    """Each class's CSP filters against the others, with no direction twice."""
    sizes = np.einsum("tii->t", covariances)
    if not np.median(sizes):
        raise DecoderError("The training data are flat. Check the amplifier and electrodes.")
    tamed = covariances / np.maximum(sizes / np.median(sizes) / 2, 1)[:, None, None]
    if (classes := labels.max() + 1) == 2:
        return csp(tamed, labels, COMPONENTS)
    found = np.hstack([csp(tamed, labels == n, 2) for n in range(classes)])
    if found.shape[1] <= whitening(tamed.mean(axis=0)).shape[1]:
        return found
    return whitening(tamed.mean(axis=0))


def _lda(table: Array, labels: Array) -> tuple[Array, Array]:
    means = np.array([table[labels == n].mean(axis=0) for n in range(labels.max() + 1)])
    scatter = shrunk_covariance(table - means[labels])
    weights = np.linalg.solve(scatter + 1e-9 * np.eye(len(scatter)), means.T)
    return weights, -np.einsum("cf,fc->c", means, weights) / 2


def _logistic(table: Array, labels: Array) -> tuple[Array, Array]:
    """Weights (features, classes) and biases. Classes count alike, and the penalty is the usual."""
    wanted = np.eye(labels.max() + 1)[labels]
    shares = (wanted / wanted.mean(axis=0) / wanted.shape[1]).sum(axis=1, keepdims=True)
    design = np.column_stack([table, np.ones(len(table))])

    def loss(flat: Array) -> tuple[float, Array]:
        weights = flat.reshape(design.shape[1], -1)
        logs = special.log_softmax(design @ weights, axis=1)
        penalised = np.vstack([weights[:-1], 0 * weights[-1:]])
        slope = design.T @ (shares * (np.exp(logs) - wanted)) + 2 * penalised
        return (penalised**2).sum() - (shares * wanted * logs).sum(), slope.ravel()

    start = np.zeros(design.shape[1] * wanted.shape[1])
    best = optimize.minimize(loss, start, method="L-BFGS-B", jac=True).x
    weights = best.reshape(design.shape[1], -1)
    return weights[:-1], weights[-1]
