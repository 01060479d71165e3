"""The signal of a neurofeedback session: band measures, forty times a second, without artefacts."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from decoders.core.errors import DecoderError
from decoders.core.samples import Array, Batch, Continuity, Recent, Samples
from decoders.core.storage import load_model, save_model
from decoders.envelope import LENGTH_S, envelope_taps, measured_delay_ms
from decoders.measures.artefacts import ArtefactWatch
from decoders.signals.filters import StepRemover

TICK_HZ = 40
"""How many times a second the feedback is updated."""
SETTLING_S = 1.0
LEAST_CLEAN_S = 2.0
_TINY = 1e-6


class Measure(NamedTuple):
    """One number from one or two bands of the sources.

    Attributes:
        kind: `amplitude` in µV; `ratio` or `asymmetry`, which is the first part over the second in
            dB; `coherence` from 0 to 1; or `decoder`, whose values are pushed from outside.
        parts: For each part, a source's number and its band's edges in Hz.
        smoothing_s: The time constant with which the value follows.
    """

    kind: str
    parts: Sequence[Sequence[Any]]
    smoothing_s: float = 0.0


class Reading(NamedTuple):
    """Each measure's value at a time. While `is_held`, they are those from before the artefact."""

    time: float
    values: list[float]
    is_held: bool


class Neurofeedback:
    """Follows measures of some sources, and holds them during blinks, muscle activity and pops.

    Args:
        channels: The channels' labels.
        rate: The sampling rate in Hz.
        sources: Spatial filters, shaped (channels, sources). All are watched for artefacts,
            whether or not a measure uses them.
        measures: The rewarded measure, and then any that inhibit the reward.
        delay_ms: The delay of the band filters. See `BandEnvelope`.
        artefacts: The arguments of the artefact watch: `line_hz`, `step_uv`, `muscle_factor` and
            `hold_ms`.
    """

    def __init__(
        self,
        channels: Sequence[str],
        rate: float,
        sources: Array,
        measures: Sequence[Measure],
        delay_ms: float = 100,
        artefacts: dict[str, float] | None = None,
    ) -> None:
        self.channels, self.rate, self.sources = list(channels), rate, sources
        self.measures, self.delay_ms = list(measures), delay_ms
        self.rest = np.empty((0, len(measures)))
        """The clean values at rest, shaped (readings, measures). `fit` sets them."""
        self.measured_delay_ms: float | None = None
        """That of the rewarded band's filter, in the rest that `fit` was given."""
        self._artefacts, self._length = artefacts or {}, round(LENGTH_S * rate)
        self._parts = [part for one in measures for part in one.parts]
        top_hz = max((band[1] for _, band in self._parts), default=0)
        self.watch = ArtefactWatch(rate, top_hz, **self._artefacts)
        self._use([envelope_taps(rate, band, delay_ms) for _, band in self._parts])
        self._history = Recent(sources.shape[1:], self._length, "F")
        self._batch = Batch()
        self._continuity, self._outside = Continuity(rate), list[tuple[float, float]]()
        self._due, self._needs_outside = 0, measures[0].kind == "decoder"
        self._restart()

    @property
    def origin(self) -> float:
        """The time of the first sample since the last gap."""
        return self._continuity.origin

    def fit(self, rest: Sequence[Samples], outside: Samples | None = None) -> None:
        """Fit the filters to this person, and learn what an artefact and a usual value are.

        Args:
            rest: Stretches of their EEG at rest with open eyes, shaped (samples, channels), in µV.
            outside: For a measure of the kind `decoder`, its values over those stretches.
        """
        pieces = [piece for one in rest for piece in one.unbroken(self.rate) if len(piece)]
        own = [StepRemover(self.sources.shape[1]).push(one.values @ self.sources) for one in pieces]
        taps = [
            envelope_taps(self.rate, band, self.delay_ms, [one[:, source] for one in own])
            for source, band in self._parts
        ]
        self._use(taps)
        self.watch.fit(own)
        self._continuity, self._batch = Continuity(self.rate), Batch()
        readings = self.push(Samples.join(pieces), outside)
        self._continuity, self._batch, self._outside = Continuity(self.rate), Batch(), []
        self.rest = np.array([one.values for one in readings if not one.is_held])
        if len(self.rest) < LEAST_CLEAN_S * TICK_HZ or not np.ptp(self.rest, axis=0).all():
            raise DecoderError(
                f"The rest has only {len(self.rest) / TICK_HZ:.1f} s without artefacts, or its "
                "signal is flat. Check the electrodes, and record a longer rest."
            )
        if self.measures[0].parts:
            source, band = self._parts[0]
            longest = max(own, key=len)[:, source]
            self.measured_delay_ms = measured_delay_ms(longest, self.rate, band, taps[0])

    def push(self, samples: Samples, outside: Samples | None = None) -> list[Reading]:
        """Take new samples, and return a reading for each 25 ms that they complete.

        Args:
            samples: New samples, shaped (samples, channels), in µV.
            outside: For a measure of the kind `decoder`, that decoder's new values.
        """
        self._batch.add(samples)
        if outside is not None:
            self._outside += zip(outside.times.tolist(), outside.values.tolist(), strict=True)
        if self._seen + self._batch.count < self._due:
            return []
        found = []
        for piece, is_new_stretch in self._continuity.split(self._batch.take()):
            values = piece.values.dot(self.sources)
            if is_new_stretch:
                self._restart(piece.times.item(0))
                self._history.append(np.tile(values[0], (self._length, 1)))
            recent = self._history.append(values)
            self._seen += len(piece.times)
            while (spare := self._seen - self._due) >= 0:
                end = len(recent) - spare
                found.append(
                    self._read(recent[end - self._length : end], piece.times.item(-1 - spare))
                )
                self._ticks += 1
                self._due = int(self._ticks * self.rate / TICK_HZ)
        return found

    def save(self, path: Path) -> None:
        """Write it to a `.npz` file."""
        header = {key: getattr(self, key) for key in ("channels", "rate", "measures", "delay_ms")}
        arrays = {"sources": self.sources, "taps": self._taps, "rest": self.rest}
        arrays["limits"] = np.array(self.watch.limits)
        save_model(path, "neurofeedback", header | {"artefacts": self._artefacts}, arrays)

    @classmethod
    def load(cls, path: Path) -> "Neurofeedback":
        """Read what `save` has written."""
        header, arrays = load_model(path, "neurofeedback")
        measures = [Measure(*one) for one in header["measures"]]
        own = cls(
            *(header["channels"], header["rate"], arrays["sources"], measures),
            *(header["delay_ms"], header["artefacts"]),
        )
        own._taps, own.rest, own.watch.limits = (
            arrays["taps"],
            arrays["rest"],
            arrays["limits"].tolist(),
        )
        return own

    def _use(self, taps: list[Array]) -> None:
        rows = [row for one in taps for row in (one.real[::-1], one.imag[::-1])]
        self._taps = np.reshape(rows, (-1, self._length))

    def _restart(self, time: float = -math.inf) -> None:
        self._seen, self._ticks, self._due = 0, 1, int(self.rate / TICK_HZ)
        self._held_until, self._values = time + SETTLING_S, [0.0] * len(self.measures)
        taps = iter(self._taps.reshape(-1, 2, self._length))
        self._followers = [_Follower(one, taps) for one in self.measures]
        self._outside = [one for one in self._outside if one[0] >= time]

    def _read(self, window: Array, time: float) -> Reading:
        if self.watch.hold_s(window):  # only then can there be a NaN, or a jump to a rail
            _remove_steps(window)
            self._held_until = max(self._held_until, time + self.watch.hold_s(window))
        outside = self._outside_at(time) if self._outside else None
        if time < self._held_until or (outside is None and self._needs_outside):
            return Reading(time, self._values, True)
        self._values = []
        for follower in self._followers:
            self._values.append(follower.value(window, outside))
        return Reading(time, self._values, False)

    def _outside_at(self, time: float) -> float | None:
        while len(self._outside) > 1 and self._outside[1][0] <= time:
            del self._outside[0]
        return self._outside[0][1] if self._outside[0][0] <= time else None


class _Follower:
    """One measure's running value. Each of its parts takes the next real and imaginary `taps`."""

    def __init__(self, measure: Measure, taps: Iterator[Array]) -> None:
        self._kind = measure.kind
        self._parts = [(source, next(taps)) for source, _ in measure.parts]
        self._kept = math.exp(-1 / (TICK_HZ * measure.smoothing_s)) if measure.smoothing_s else 0
        self._means: list[Any] = []

    def value(self, window: Array, outside: float | None) -> float:
        waves = []
        for source, taps in self._parts:
            waves.append(complex(*taps.dot(window[:, source]).tolist()))
        terms: list[Any] = [*map(abs, waves)] or [outside]
        if self._kind == "coherence":
            terms = [terms[0] ** 2, terms[1] ** 2, waves[0] * waves[1].conjugate()]
        if self._kept:
            for n, old in enumerate(self._means):
                terms[n] += self._kept * (old - terms[n])
            self._means = terms
        if len(terms) == 1:
            return terms[0]
        if self._kind == "coherence":
            return abs(terms[2]) ** 2 / (terms[0] * terms[1] + _TINY)
        return 20 * math.log10((terms[0] + _TINY) / (terms[1] + _TINY))


def _remove_steps(window: Array) -> None:
    """In place, and at the level of its last finite values, so that the next samples join on."""
    newest = np.isfinite(window[::-1]).argmax(axis=0)
    level = np.nan_to_num(window[-1 - newest, np.arange(window.shape[1])], posinf=0, neginf=0)
    cleaned = StepRemover(window.shape[1]).push(window)
    window[:] = cleaned + (level - cleaned[-1])
