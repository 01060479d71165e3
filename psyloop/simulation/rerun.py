"""A recording of psyloop's own, played again with its presses and touches."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from decoders.core.samples import Samples
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.events import EngineEvent, Event
from psyloop.recordings.recording import Recording, StoredStream
from psyloop.simulation.participant import Participant, ParticipantSpec
from psyloop.simulation.replay import SegmentPlayer
from stimuli.inputs import Input

IN_STEP_S = 0.1  # a smaller slip is let stand, since a jump would cut the signal


def recorded_seed(recordings: Sequence[Recording], paradigm: str) -> int | None:
    """The seed that gives the stimulus order, if this is one run of psyloop's own of the
    paradigm."""
    starts = (
        recordings[0].named(EngineEvent.RUN_START)
        if len(recordings) == 1 and recordings[0].is_own
        else []
    )
    return starts[0].details["seed"] if starts and starts[0].value == paradigm else None


class StreamPlayer(SegmentPlayer):
    """A whole stream, read from its file as it is needed."""

    def __init__(self, stream: StoredStream, start: float) -> None:
        super().__init__(stream.spec, start)
        self._stream = stream
        self._rewind()

    def read(self, now: float) -> Chunk | None:
        if not len(self._samples):
            return None
        wanted = now - self._shift
        if wanted - 1 < self._samples.times[0] > self._first:
            self._rewind()
        while wanted > self._samples.times[-1] and (block := next(self._blocks, None)):
            self._samples = Samples.join(
                [self._samples.between(wanted - 30, np.inf), self._cued(block)]
            )
        return super().read(now)

    def _rewind(self) -> None:
        self._blocks = self._stream.blocks()
        self._samples = self._cued(next(self._blocks, self._samples[:0]))
        self._first = self._samples.times[0] if len(self._samples) else 0

    def _cued(self, block: Samples) -> Samples:
        return Samples(block.values.astype(np.float32), block.times - 0.5 / self.spec.rate)


class Rerun(Participant):
    """Keeps in step with the script at each trial's start. Pages are answered afresh."""

    def __init__(self, who: ParticipantSpec, start: float, recording: Recording) -> None:
        super().__init__(who, start)
        self._players = [StreamPlayer(stream, start) for stream in recording.streams]
        self.senders += self._players
        self._inputs = [e for e in recording.named("input") if e.details["name"] != "escape"]
        self._trials: dict[int, list[list[float]]] = defaultdict(list)
        for event in recording.named(EngineEvent.TRIAL_START, EngineEvent.TRIAL_END):
            if event.kind is EngineEvent.TRIAL_START:
                self._trials[event.block].append([event.time, event.time])
            else:
                self._trials[event.block][-1][1] = event.time
        self._shift = np.inf
        self._cue(start - recording.named(EngineEvent.RUN_START)[0].time)

    def on_trial_start(self, event: Event) -> None:
        if self._trials[event.block]:
            first, last = self._trials[event.block].pop(0)
            self._cue(event.time - first)
            for one in self._inputs:
                if first < one.time <= last:
                    details = one.details
                    self.do(
                        Input(
                            one.time + event.time - first,
                            one.value,
                            details["name"],
                            details["x"],
                            details["y"],
                        )
                    )

    def _cue(self, shift: float) -> None:
        if abs(shift - self._shift) > IN_STEP_S:
            self._shift = shift
            for player in self._players:
                player.play(shift)
