"""Recordings played as if the person were here."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from decoders.samples import Samples
from experiments.analysis.formats import open_recording
from experiments.analysis.recordings import Excerpt, StoredStream, joined
from experiments.devices.feed import Chunk
from experiments.devices.spec import StreamSpec
from experiments.events import Event
from experiments.paradigms import Paradigm
from experiments.simulation.participant import Participant, Recipe

BLOCK_S = 0.02
SPLICE_S = 0.25  # a real gap between excerpts, so that no filter rings at the join


def load_excerpts(paradigm: Paradigm, files: Sequence[Path]) -> list[Excerpt]:
    """The stretch of recording for each block."""
    if not (files and paradigm.cuts_recordings):
        return []
    recordings = [open_recording(file) for file in files]
    joined(recordings, [0.0] * len(recordings))  # refuses recordings from different set-ups
    return paradigm.part("simulation", "excerpts")(recordings)


class Tape:
    """Sends one stream of an excerpt once it is started; until then, its first sample."""

    def __init__(self, spec: StreamSpec, start: float) -> None:
        self.spec = replace(spec, scales=[1.0] * len(spec.labels), format="float32", max_jitter_s=0)
        self._start = start
        self._block = max(1, round(BLOCK_S * spec.rate))
        self._sent = 0
        self._samples = Samples.empty(len(spec.labels))
        self._shift = np.inf

    def load(self, stream: StoredStream, excerpt: Excerpt) -> None:
        self._sent += round(SPLICE_S * self.spec.rate) if len(self._samples) else 0
        columns = stream.spec.columns_like(self.spec)
        pieces = [block.between(excerpt.start, excerpt.stop) for block in stream.blocks()]
        whole = Samples.join(pieces)
        # Half a sample earlier, so that a search finds the nearest sample.
        times = whole.times - excerpt.start - 0.5 / self.spec.rate
        self._samples = Samples(whole.values[:, columns].astype(np.float32), times)
        self._shift = np.inf

    def play(self, start: float) -> None:
        self._shift = start

    def read(self, now: float) -> Chunk | None:
        due = int((now - self._start) * self.spec.rate) // self._block * self._block
        if due <= self._sent:
            return None
        stamps = self._start + np.arange(self._sent, due) / self.spec.rate
        self._sent = due
        rows = self._samples.times.searchsorted(stamps - self._shift, "right") - 1
        return Chunk(self._samples.values[rows.clip(0)], stamps)


class Replay(Participant):
    """Plays the next excerpt when a block's first stimulus, `begin`, is shown."""

    def __init__(self, recipe: Recipe, start: float) -> None:
        super().__init__(recipe, start)
        self._excerpts = load_excerpts(recipe.paradigm, recipe.recordings)
        self._tapes = [Tape(s.spec, start) for s in self._excerpts[0].recording.streams]
        self.senders += self._tapes
        self._loaded = -1
        self._load(0)

    def on_begin(self, event: Event) -> None:
        self._load(event.value - 1)
        for tape in self._tapes:
            tape.play(event.time)

    def on_block_end(self, event: Event) -> None:
        self._load(event.value)

    def _load(self, index: int) -> None:
        if index != self._loaded and index < len(self._excerpts):
            self._loaded, excerpt = index, self._excerpts[index]
            for tape, stream in zip(self._tapes, excerpt.recording.streams, strict=True):
                tape.load(stream, excerpt)
