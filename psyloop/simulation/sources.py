"""A simulated or replayed participant as a session's source of signals."""

import contextlib
import pickle
import queue
import subprocess
import threading
import uuid
from collections.abc import Callable
from dataclasses import replace
from typing import IO, Any

from psyloop.devices import lsl
from psyloop.devices.streams.inlet import LslFeed, open_feeds
from psyloop.errors import UserError
from psyloop.protocol.lab import Stream
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.events import Event
from psyloop.recordings.spec import StreamSpec
from psyloop.session.sources import Source
from psyloop.simulation.mixer import Mixer
from psyloop.simulation.participant import Participant, Sender
from psyloop.system import piped_module
from stimuli.inputs import Input

STARTING_S = 60
_KNOWN = ("rate", "labels", "kinds", "scales", "units", "distances_mm", "counter", "problem")
Maker = Callable[[float], Participant]
"""Makes the participant, who sits down at this time. It must be fit to pickle."""


class DirectFeed:
    xml = ""

    def __init__(self, sender: Sender, clock: Callable[[], float]) -> None:
        self.spec = sender.spec
        self._sender = sender
        self._clock = clock

    def read(self) -> Chunk | None:
        return self._sender.read(self._clock())

    def close(self) -> None:
        pass


class DirectSource(Source):
    """The participant in this process, on the virtual clock."""

    def __init__(self, make: Maker, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._participant = make(clock())
        self.feeds = [DirectFeed(sender, clock) for sender in self._participant.senders]
        self.is_on_demand = all(isinstance(one, Mixer) for one in self._participant.senders)

    def tell(self, event: Event) -> None:
        self._participant.see(event)

    def take_inputs(self) -> list[Input]:
        return self._participant.act(self._clock())


class ProcessSource(Source):
    """The participant in a process of their own, sending signals over real LSL.

    Pipes carry what is shown and pressed. They close with this process, even on a kill, and
    that ends the other one.
    """

    def __init__(self, make: Maker) -> None:
        self._process = piped_module("psyloop.simulation.process")
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()
        try:
            self.feeds = self._connect(make)
        except BaseException:
            self.close()
            raise

    def tell(self, event: Event) -> None:
        self._send(replace(event, time=event.time - self.clock_shift))

    def _send(self, message: Any) -> None:
        with contextlib.suppress(OSError):  # `take_inputs` reports a sender that has died
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def take_inputs(self) -> list[Input]:
        replies = [self._replies.get() for _ in range(self._replies.qsize())]
        if ended := [reply for reply in replies if isinstance(reply, str)]:
            raise UserError(ended[0])
        return [replace(one, time=one.time + self.clock_shift) for one in replies]

    def close(self) -> None:
        super().close()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        try:
            self._process.wait(3)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _connect(self, make: Maker) -> list[LslFeed]:
        token = uuid.uuid4().hex
        self._send((make, token))
        specs: list[StreamSpec] | str = self._replies.get(timeout=STARTING_S)
        if isinstance(specs, str):
            raise UserError(specs)
        feeds = open_feeds(
            {
                spec.role: (lsl.find_simulated(f"{token}-{spec.role}"), Stream(unit="uV"))
                for spec in specs
            },
            look_s=0.3,
        )
        for feed, spec in zip(
            feeds, specs, strict=True
        ):  # the sender knows better than a first look
            known = {key: getattr(spec, key) for key in _KNOWN}
            feed.spec = replace(feed.spec, **known)
        return feeds

    def _listen(self, pipe: IO[bytes]) -> None:
        with pipe, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._replies.put(pickle.load(pipe))
        self._replies.put("The simulated participant's process has ended; see its error above.")
