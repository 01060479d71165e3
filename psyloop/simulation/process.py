"""The simulated participant's own process. It ends when its parent's pipe closes."""

import contextlib
import importlib
import os
import pickle
import queue
import threading
import time
from typing import IO, Any

from psyloop.devices import lsl
from psyloop.devices.liblsl import pylsl
from psyloop.recordings.electrodes import positions
from psyloop.recordings.events import Event
from psyloop.simulation.participant import Participant
from psyloop.system import fine_timers, parent_pipes
from psyloop.terminal import MISTAKES

TICK_S = 0.002


def main() -> None:
    lsl.stay_on_this_computer()
    pipe, replies = parent_pipes()
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, messages), daemon=True).start()
    importlib.import_module("psyloop.simulation.eeg")  # while the parent loads its own libraries
    positions()
    make, token = messages.get()
    try:
        with fine_timers():
            _live(make(pylsl.local_clock()), token, messages, replies)
    except MISTAKES as error:
        _reply(replies, str(error))


def _listen(pipe: IO[bytes], messages: "queue.SimpleQueue[Any]") -> None:
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(pipe))
    os._exit(0)


def _reply(pipe: IO[bytes], message: Any) -> None:
    try:
        pickle.dump(message, pipe)
        pipe.flush()
    except OSError:
        os._exit(0)


def _live(
    participant: Participant, token: str, seen: "queue.SimpleQueue[Event]", replies: IO[bytes]
) -> None:
    specs = [sender.spec for sender in participant.senders]
    outlets = [lsl.publish(s, s.role, s.role, f"{token}-{s.role}", simulated=True) for s in specs]
    _reply(replies, specs)
    while True:
        now = pylsl.local_clock()
        while not seen.empty():
            participant.see(seen.get())
        for action in participant.act(now):
            _reply(replies, action)
        for sender, outlet in zip(participant.senders, outlets, strict=True):
            while chunk := sender.read(now):
                outlet.push_chunk(chunk.values, chunk.stamps.tolist())
        time.sleep(TICK_S)


if __name__ == "__main__":
    main()
