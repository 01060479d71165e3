"""One frame's pull, filter and decode on a live stream, and how that scales."""

import gc
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import ExitStack

import mne
import mne_lsl
import numpy as np
import pylsl

from benchmarks import peer_bare, peer_mne
from benchmarks.amplifier import amplifier
from benchmarks.decoding import IN_TRIALS, OURS, USED_CHANNELS, Frame
from benchmarks.results import Result, by_turns
from psyloop.devices.streams.inlet import LslFeed
from psyloop.devices.streams.reconnect import Reconnecting
from psyloop.protocol import lab
from psyloop.recordings.chunks import Chunk
from psyloop.session.signals import Signal, Stream
from psyloop.store.writing.recorder import Track

FRAMES = 900
DELAYS = {"neurofeedback": "; our filter lags by about 150 ms, the peer's window by 500 ms"}


def measure() -> Iterator[Result]:
    mne.set_log_level("error")
    mne_lsl.set_log_level("error")
    with amplifier(64, 1000) as name:
        for paradigm in OURS:
            with ExitStack() as cleanup:
                loops = {
                    "mne": peer_mne.PEERS[paradigm](name, cleanup),
                    "bare": peer_bare.PEERS[paradigm](name, cleanup),
                }
                spent = _race(loops | {"ours": ours(paradigm, name, cleanup)})
            ms = {key: float(np.median(own)) for key, own in spent.items()}
            peer, needed = ("MNE-RT", 5) if paradigm == "neurofeedback" else ("mne-lsl", 4)
            for work, over, under, target in (
                (f"times faster than {peer}", "mne", "ours", {"at_least": needed}),
                ("times the bare loop", "ours", "bare", {"at_most": 1}),
            ):
                detail = f"{ms[over]:.3f} ms over {ms[under]:.3f} ms{DELAYS.get(paradigm, '')}"
                yield Result(
                    f"{paradigm} frame: {work}", ms[over] / ms[under], "x", detail, **target
                )
            yield Result(
                f"{paradigm} frame: p99", np.percentile(spent["ours"], 99), "ms", at_most=1.5
            )
        with ExitStack() as cleanup:
            spent = _race({one: ours(one, name, cleanup) for one in IN_TRIALS})
        for paradigm, own in spent.items():
            detail = f"median {np.median(own):.3f} ms, p99 {np.percentile(own, 99):.2f} ms"
            yield Result(f"{paradigm} frame: mean", own.mean(), "ms", detail, at_most=1)
        with amplifier(256, 4000) as large:
            for paradigm in OURS:
                yield from _scaling(paradigm, name, large)


def ours(paradigm: str, name: str, cleanup: ExitStack, stretch: int = 1) -> Frame:
    """Through the very classes that a run uses. The recorder's queue is filled, but not written."""
    found = pylsl.resolve_byprop("name", name, timeout=10)[0]
    feed = Reconnecting(LslFeed(found, "eeg", lab.Stream()), lab.Stream(name=name))
    cleanup.callback(feed.close)
    columns = range(USED_CHANNELS.get(paradigm, len(feed.spec.labels) - 1))
    stream = Stream(feed, Track(1, feed.spec, deque(maxlen=12)))
    outbox: deque[tuple[str, Chunk]] = deque(maxlen=12)
    stream.tap = lambda chunk: outbox.append(("chunk", chunk))
    return (OURS | IN_TRIALS)[paradigm](Signal(stream, columns, 5), stretch)


def _scaling(paradigm: str, small: str, large: str) -> Iterator[Result]:
    with ExitStack() as cleanup:
        loops = {
            "plain": ours(paradigm, small, cleanup),
            "long": ours(paradigm, small, cleanup, 10),
        }
        spent = _race(loops | {"large": ours(paradigm, large, cleanup)})
    plain = np.median(spent["plain"])
    for key, work, limit in (
        ("large", "16 times the samples", 16),
        ("long", "10 times the window", 1.25),
    ):
        detail = f"median {np.median(spent[key]):.3f} ms, mean {spent[key].mean():.3f} ms"
        yield Result(
            f"{paradigm} frame: cost at {work}",
            np.median(spent[key]) / plain,
            "x",
            detail,
            at_most=limit,
        )


def _race(loops: Mapping[str, Frame]) -> dict[str, np.ndarray]:
    """Each loop runs 60 times a second, and wakes from a sleep as it would after a flip."""
    turn_s = 1 / 60 / len(loops)
    gc.disable()
    try:
        return by_turns(loops, FRAMES, lambda: time.sleep(turn_s - time.perf_counter() % turn_s))
    finally:
        gc.enable()
