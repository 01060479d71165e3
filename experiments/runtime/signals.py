"""Live streams: recorded whole, and handed to scripts by kind, in microvolts."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from decoders.samples import Array, Samples
from experiments.devices.feed import Feed
from experiments.devices.timeline import Timeline
from experiments.runtime.recorder import Track

BACKLOG_S = 5.0  # enough for a filter to settle after a page of instructions


class Stream:
    """Moves one feed's samples to the recording and to every signal that is taken from it."""

    def __init__(self, feed: Feed, track: Track) -> None:
        self.feed = feed
        self.spec = feed.spec
        self.timeline = Timeline(self.spec.rate, self.spec.max_jitter_s)
        self.latest = -np.inf
        """The time of the newest sample."""
        self.signals: list[Signal] = []
        self._track = track

    def poll(self) -> None:
        while chunk := self.feed.read():
            self._track.queue.append(chunk)
            times = self.timeline.push(chunk.stamps, chunk.clock_offset)
            self.latest = times[-1]
            for signal in self.signals:
                signal.receive(chunk.values, times)


class Signal:
    """Some channels of a live stream. `channels` are their labels; `rate` is nominal, in Hz."""

    def __init__(self, stream: Stream, columns: Sequence[int]) -> None:
        self.channels = [stream.spec.labels[column] for column in columns]
        self.rate = stream.spec.rate
        self._stream = stream
        self._columns = np.array(columns)
        self._scales = np.array(stream.spec.scales)[self._columns]
        self._backlog: deque[Samples] = deque()
        self._nothing = Samples.empty(len(columns))
        stream.signals.append(self)

    def pull(self) -> Samples:
        """The samples since the last pull, or the last 5 s if that is longer ago. Never waits."""
        self._stream.poll()
        if not self._backlog:
            return self._nothing
        raw = Samples.join(self._backlog)
        self._backlog.clear()
        return Samples(raw.values[:, self._columns] * self._scales, raw.times)

    def receive(self, values: Array, times: Array) -> None:
        self._backlog.append(Samples(values, times))
        while times[0] - self._backlog[0].times[-1] > BACKLOG_S:
            self._backlog.popleft()
