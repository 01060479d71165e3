"""Where signals come from: the lab, or a participant who is simulated or replayed."""

import contextlib
import pickle
import queue
import subprocess
import sys
import threading
import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from experiments.devices import lsl
from experiments.devices.feed import Chunk, Feed
from experiments.devices.reconnect import Reconnecting
from experiments.devices.spec import StreamSpec
from experiments.errors import UserError
from experiments.events import Event
from experiments.protocol.lab import Lab, Stream
from experiments.simulation.participant import Recipe, Sender
from stimuli.inputs import Input

STARTING_S = 60


class Source:
    """Feeds, and someone to show things to. A person needs no telling, and uses the keyboard."""

    feeds: Sequence[Feed] = ()
    clock_shift = 0.0
    """The run's clock less the LSL clock: 0, unless the run was resumed after a reboot."""

    def tell(self, event: Event) -> None:
        pass

    def take_inputs(self) -> list[Input]:
        return []

    def close(self) -> None:
        for feed in self.feeds:
            feed.close()


class LabSource(Source):
    def __init__(self, lab: Lab) -> None:
        feeds = lsl.connect(lab.streams, lab.stream_wait_s)
        self.feeds = [Reconnecting(feed, lab.streams[feed.spec.role]) for feed in feeds]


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

    def __init__(self, recipe: Recipe, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._participant = recipe.create(clock())
        self.feeds = [DirectFeed(sender, clock) for sender in self._participant.senders]

    def tell(self, event: Event) -> None:
        self._participant.see(event)

    def take_inputs(self) -> list[Input]:
        return self._participant.act(self._clock())


class ProcessSource(Source):
    """The participant in a process of their own, sending signals over real LSL.

    Pipes carry what is shown and pressed. They close with this process, even on a kill, and
    that ends the other one.
    """

    def __init__(self, recipe: Recipe) -> None:
        self._process: Any = subprocess.Popen(
            [sys.executable, "-m", "experiments.simulation.process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=Path(__file__).parents[2],  # where no file of the user's can shadow a library
        )
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()
        try:
            self.feeds = self._connect(recipe)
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

    def _connect(self, recipe: Recipe) -> list[lsl.LslFeed]:
        token = uuid.uuid4().hex
        self._send((recipe, token))
        specs: list[StreamSpec] | str = self._replies.get(timeout=STARTING_S)
        if isinstance(specs, str):
            raise UserError(specs)
        return lsl.open_feeds(
            {
                spec.role: (lsl.find_simulated(f"{token}-{spec.role}"), Stream(unit="uV"))
                for spec in specs
            }
        )

    def _listen(self, pipe: IO[bytes]) -> None:
        with pipe, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._replies.put(pickle.load(pipe))
        self._replies.put("The simulated participant's process has ended; see its error above.")
