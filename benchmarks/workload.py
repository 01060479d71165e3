"""Cross-validating the workload models on a whole session of 64 channels at 1 kHz."""

import multiprocessing
import tempfile
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from threadpoolctl import threadpool_limits

from benchmarks.results import Result, timed
from decoders.models.workload import MODELS
from decoders.models.workload_validation import Session, balanced_accuracy, leave_one_run_out
from decoders.signals.bands import BandCovariances
from psyloop.paradigms.shared.workload.epochs import read_pieces
from psyloop.recordings.formats import read_recording
from psyloop.recordings.own import xdf
from psyloop.recordings.spec import StreamSpec
from psyloop.simulation.noise import rhythm

RATE, BLOCK_S, N_RUNS = 1000, 90, 4
CHANNELS = ["Fz", "Pz", *(f"E{n}" for n in range(62))]
SHARED_MODELS = ("ChCla", "ChReg", "SFCla", "SFReg")  # MNE has no cSPoC


def measure() -> Iterator[Result]:
    from benchmarks.peer_workload import cross_validate

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "session.xdf"
        write_session(path, 67)
        short, long = (_in_new_process(path, blocks, MODELS) for blocks in (8, 67))
        seconds, _, accuracy = _in_new_process(path, 64, SHARED_MODELS)
        data = np.empty((64, 64 * BLOCK_S * RATE))
        spans = [(n * BLOCK_S - 1e-4, (n + 1) * BLOCK_S - 1e-4) for n in range(64)]
        for part, block in zip(
            np.hsplit(data, 64), read_recording(path).signal().stretches(spans), strict=True
        ):
            part[:] = block.values.T
    theirs, their_accuracy = timed(lambda: cross_validate(data, RATE, *_design(64)))
    yield Result(
        "workload models, 96 min: times faster than MNE",
        theirs / seconds,
        "x",
        f"{theirs:.0f} s over {seconds:.1f} s",
        5,
    )
    detail = f"means of four models: {accuracy:.3f} and {their_accuracy:.3f}"
    yield Result(
        "workload models: accuracy less MNE's", accuracy - their_accuracy, "", detail, -0.02
    )
    yield Result("all six models, 100 min: peak memory", long[1], "GB", at_most=1.5)
    detail = f"{short[0]:.1f} s and {long[0]:.1f} s"
    yield Result(
        "all six models: time at 100 min over 12 min",
        long[0] / short[0],
        "x",
        detail,
        at_most=67 / 8,
    )


def _design(blocks: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each block's label, error rate and run."""
    labels, noise = np.arange(blocks) % 2, np.random.default_rng(1).normal(0, 0.03, blocks)
    return labels, 0.1 + 0.12 * labels + noise, np.arange(blocks) * N_RUNS // blocks


def write_session(path: Path, blocks: int) -> StreamSpec:
    """As a run would, in chunks of 200 ms. Theta rises with the label, and alpha falls."""
    rng, spec = np.random.default_rng(0), StreamSpec.plain("eeg", RATE, CHANNELS)
    spec = replace(spec, max_jitter_s=0.1)
    sources, patterns = (rhythm(rng, RATE, 5.5), rhythm(rng, RATE, 10)), rng.normal(0, 0.5, (2, 64))
    with path.open("wb") as file:
        file.write(xdf.file_header() + xdf.stream_header(1, spec, ""))
        for block, label in enumerate(_design(blocks)[0]):
            sizes = np.exp(np.array([0.25, -0.25]) * label + rng.normal(0, 0.1, 2))
            values = 10 * rng.standard_normal((BLOCK_S * RATE, 64), np.float32)
            values += np.column_stack([one(len(values)) for one in sources]) * sizes @ patterns
            stamps = block * BLOCK_S + np.arange(len(values)) / RATE
            for first in range(0, len(values), 200):
                file.write(
                    xdf.samples(1, spec, values[first : first + 200], stamps[first : first + 200])
                )
    return spec


def _in_new_process(path: Path, blocks: int, models: Sequence[str]) -> tuple[float, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_ours, path, blocks, models).result()


def _ours(path: Path, blocks: int, models: Sequence[str]) -> tuple[float, float, float]:
    """Seconds from the file on disk to the accuracies, the peak memory in GB, and their mean."""
    labels, errors, runs = _design(blocks)
    starts, peak, done = np.arange(0, blocks * BLOCK_S, 15), [0], threading.Event()
    table = pd.DataFrame(
        {
            "start": starts,
            "stop": starts + 15,
            "epoch": starts // BLOCK_S,
            "run": runs[starts // BLOCK_S],
        }
    )

    def watch_memory() -> None:
        while not done.wait(0.02):
            peak[0] = max(peak[0], psutil.Process().memory_info().rss)

    def validate() -> dict[str, np.ndarray]:
        pieces, _ = read_pieces(read_recording(path).signal(), table, BandCovariances(RATE))
        return leave_one_run_out(Session(pieces, CHANNELS, None, labels, errors), models)[0]

    threading.Thread(target=watch_memory, daemon=True).start()
    with threadpool_limits(1):
        seconds, outputs = timed(validate)
    done.set()
    return (
        seconds,
        peak[0] / 1e9,
        float(np.mean([balanced_accuracy(o, labels) for o in outputs.values()])),
    )
