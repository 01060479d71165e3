"""Live streams: recorded whole, and handed to scripts by kind, in microvolts."""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from decoders.core.channels import column_index
from decoders.core.samples import Array, Deferred, Samples
from psyloop.devices.feed import Feed
from psyloop.recordings.chunks import Chunk, Repairer
from psyloop.recordings.timing.timeline import Timeline
from psyloop.session.channel_guard import ChannelGuard
from psyloop.store.writing.recorder import Track


class SignalLost(BaseException):
    """Raise this within a trial to have `rig.attempt` run the trial again.

    It is no `Exception`, so it passes through a script's `except Exception`.
    """


class Stream:
    """Moves one feed's samples to the recording and to every signal that is taken from it."""

    def __init__(
        self, feed: Feed, track: Track, clock_shift: float = 0.0, is_live: bool = True
    ) -> None:
        """A replay is not live: it holds all channels still while it waits."""
        self.feed = feed
        self.spec = feed.spec
        self.timeline = Timeline.of(self.spec)
        self.guard = (
            ChannelGuard(self.spec) if "eeg" in self.spec.kinds and self.spec.rate else None
        )
        self.vital: set[int] = set()
        """Columns for which only their neighbours can stand in."""
        self.latest = -np.inf
        """The time of the newest sample."""
        self.listeners: list[Callable[[Array, Array], None]] = []
        """Each gets every chunk's times, and its raw values with failed channels repaired."""
        self.tap: Callable[[Chunk], None] | None = None
        """Gets every chunk as it was sent, with its times."""
        self.is_decoded = False
        self.is_calibrating = False
        """Whether its device is meant to send nothing, so that a gap is no fault."""
        self.pulled = np.nan
        """The time of the newest sample that a script has taken since the last flip."""
        self.track, self._shift, self._is_live = track, clock_shift, is_live
        self._repairer = Repairer()

    def poll(self) -> None:
        chunks = []
        while chunk := self.feed.read():
            chunks.append(chunk)
        if not chunks:
            return
        if self._shift:
            chunks = [one._replace(clock_offset=one.clock_offset + self._shift) for one in chunks]
        for chunk in self.timeline.push(chunks):
            self._pass_on(chunk)

    def finish(self) -> None:
        self.poll()
        for chunk in self.timeline.finish():
            self._pass_on(chunk)

    def _pass_on(self, chunk: Chunk) -> None:
        chunk = self.guard.watch(chunk) if self.guard else chunk
        self.track.queue.append(chunk)
        if self.tap:
            self.tap(chunk)
        values, times = self._repairer.push(chunk), chunk.taken
        newest = values.item(-1, 0)
        if newest == newest or not np.isnan(values[-1]).all():  # NaNs are no signal
            self.latest = times.item(-1)
        for listener in self.listeners:
            listener(values, times)

    def fault(self, since: float, now: float, stall_s: float) -> str:
        """What has gone wrong with a decoded stream since a moment, if anything."""
        if not self.is_decoded:
            return ""
        if self.timeline.gaps and self.timeline.gaps[-1][1] > since:
            return f"Stream {self.spec.role} has a gap."
        if now - self.latest > max(stall_s + self.spec.burst_s, 4 / self.spec.rate):
            return f"Stream {self.spec.role} has stopped."
        if self.guard and self.guard.is_dead and self._is_live:
            return f"Stream {self.spec.role} is flat on most channels."
        if self.guard and (lost := self.vital & self.guard.without_neighbours):
            return (
                f"Channel {self.spec.labels[min(lost)]} has failed, and has no neighbour "
                f"to stand in."
            )
        return ""


class Signal:
    """Some channels of a live stream, as `rig.signal` returns them.

    Attributes:
        channels: The channels' labels.
        rate: The sampling rate in Hz.
    """

    def __init__(self, stream: Stream, columns: Sequence[int], keep_s: float) -> None:
        self.channels = [stream.spec.labels[column] for column in columns]
        self.rate = stream.spec.rate
        self._stream = stream
        self._keep_s = keep_s
        self._columns = column_index(columns)
        scales = np.array(stream.spec.scales)[self._columns]
        self._scales = None if (scales == 1).all() else scales
        self._backlog: deque[tuple[Array, Array]] = deque()
        self._nothing = Samples.empty(len(columns))
        stream.listeners.append(self.receive)
        stream.is_decoded = True
        if len(columns) <= 2:  # the mean of all channels would say nothing of so few
            stream.vital |= set(columns)

    def pull(self) -> Samples:
        """Return the samples that have come since the last pull. It never waits.

        Returns:
            `Samples`, whose `values` are shaped (samples, channels), in µV. There may be none.
        """
        self._stream.poll()
        if not (backlog := self._backlog):
            return self._nothing
        raw, times = (
            backlog[0] if len(backlog) == 1 else map(np.concatenate, zip(*backlog, strict=True))
        )
        backlog.clear()
        self._stream.pulled = times.item(-1)
        # The recording has yet to save these times, and a script may change its own in place.
        return Deferred(raw, times.copy(), self._in_microvolts)

    def _in_microvolts(self, raw: Array) -> Array:
        values = raw[:, self._columns].astype(float)
        return values if self._scales is None else values * self._scales

    @property
    def failed(self) -> dict[str, str]:
        """The fault of each channel that is being interpolated, by its label."""
        guard, labels = self._stream.guard, self._stream.spec.labels
        return {labels[n]: fault for n, fault in guard.faults.items()} if guard else {}

    def close(self) -> None:
        """Stop gathering samples for this signal. The stream is still recorded."""
        if self.receive in self._stream.listeners:
            self._stream.listeners.remove(self.receive)

    def receive(self, values: Array, times: Array) -> None:
        while self._backlog and times.item(0) - self._backlog[0][1].item(-1) > self._keep_s:
            self._backlog.popleft()
        self._backlog.append((values, times))
