"""A vendor's recording on a run's clock, saved in its folder to take the place of its EEG."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from decoders.core.samples import Array, Samples
from psyloop.errors import UserError
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.events import EngineEvent
from psyloop.recordings.recording import Recording, StoredStream
from psyloop.recordings.spec import StreamSpec
from psyloop.recordings.timing.alignment import NEAR_S, Line, Train, align, trains_in
from psyloop.recordings.triggers import Wiring
from psyloop.store.files import write_whole, writing
from psyloop.store.runs import JOINED_FACTS, JOINED_FILE, Run
from psyloop.store.writing.recorder import Recorder

LEAST_AGREEING = 0.9  # of a file's triggers that fall within the run
MOST_CONFLICTS = 0.02
MARGIN_S = 30.0  # of signal that is kept before and after the run


@dataclass(frozen=True)
class Piece:
    """An unbroken stretch of a file, from `start` to `stop` on the run's clock."""

    stream: StoredStream
    line: Line
    start: float
    stop: float
    strangers: int
    wiring: Wiring

    def blocks(self, like: StreamSpec) -> Iterator[Samples]:
        for block in self.stream.blocks():
            own = Samples(block.values, self.line.to_run(block.times)).between(
                self.start, self.stop
            )
            if len(own):
                yield Samples(own.values[:, self.stream.spec.columns_like(like)], own.times)


def join(
    run: Run, files: Sequence[Recording], check: Callable[[StreamSpec], None]
) -> dict[str, Any]:
    """`check` raises if the study cannot use the files' channels. Nothing is saved until then."""
    sent = _sent(run)
    pieces = sorted(
        (one for file in files for one in _pieces(run, file, sent)), key=lambda p: p.start
    )
    spec = pieces[0].stream.spec
    for before, piece in pairwise(pieces):
        if piece.start < before.stop:
            raise UserError("Two of the files cover the same part of the run. Give each part once.")
        if problem := piece.stream.spec.mismatch(spec):
            raise UserError(f"The files do not go together: {problem}")
    spec = replace(
        spec, role="eeg", scales=[1.0] * len(spec.labels), format="float32", counter=None
    )
    check(spec)
    facts = _facts(run, files, pieces, sent) | {"stream": spec.summary()}
    _save(run, spec, pieces)
    write_whole(run.folder / JOINED_FACTS, json.dumps(facts, indent=2, ensure_ascii=False).encode())
    return facts


def _sent(run: Run) -> Train:
    if not (events := sorted(run.named(EngineEvent.TRIGGER), key=lambda event: event.time)):
        raise UserError(
            f"{run.folder} sent no triggers, so no file can be aligned. That takes lab.triggers."
        )
    times = np.array([event.time for event in events]) + run.protocol.lab.triggers.lag_ms / 1000
    return Train(times, np.array([int(event.value) for event in events]))


def _pieces(run: Run, file: Recording, sent: Train) -> list[Piece]:
    """Each stretch is aligned with each part of the run, whose clock may have been reset."""
    eeg = file.signal()
    stream = next(one for one in file.streams if one.spec is eeg.spec)
    starts = [event.time for event in run.named(EngineEvent.RUN_START)]
    edges = [
        starts[0] - MARGIN_S,
        *(start - 0.001 for start in starts[1:]),
        run.events[-1].time + MARGIN_S,
    ]
    # A marker stands on the first sample after its edge.
    trains = [Train(one.times - 0.5 / eeg.rate, one.codes) for one in trains_in(file.events)]
    readings = [(one, wiring) for one in trains for wiring in Wiring.guesses(sent.codes, one.codes)]
    pieces, problem = [], "none of its triggers follow the run's"
    for first, last in eeg.extent.tolist():
        for start, stop in pairwise(edges):
            part, fits = sent.within(start, stop), []
            for whole, wiring in readings:
                own = Train(part.times, wiring.of(part.codes))
                if line := align(own, train := whole.within(first - 1 / eeg.rate, last)):
                    fits.append((line, own, train, wiring))
            if not fits:
                continue
            line, own, train, wiring = max(fits, key=lambda fit: len(fit[0].sent))
            if fault := _fault(line, own, train):
                problem = fault
                if len(line.sent) > 0.2 * len(train.times) and len(edges) == 2:
                    raise UserError(_refusal(file, run, fault))
                continue
            ends = line.to_run(np.array([first - 0.5 / eeg.rate, last + 0.5 / eeg.rate]))
            after = min(stop, max(e.time for e in run.events if start <= e.time < stop) + MARGIN_S)
            strangers = len(_strangers(line, own, train))
            if wiring == Wiring():
                wiring = Wiring(dead=_silent_lines(part.within(*ends).codes, train.codes))
            pieces.append(
                Piece(stream, line, max(ends[0], start), min(ends[1], after), strangers, wiring)
            )
    if not pieces:
        codes = sorted({int(code) for train in trains[:1] for code in train.codes})
        told = (
            f"{problem}. It has the codes {codes[:12]}, and the run sent "
            f"{np.unique(sent.codes).tolist()[:12]}"
        )
        raise UserError(_refusal(file, run, told))
    return pieces


def _silent_lines(sent: Array, heard: Array) -> int:
    """Those that were raised several times, and that the file never shows."""
    values = (1 << bit for bit in range(8))
    return sum(
        one for one in values if np.count_nonzero(sent & one) > 2 and not (heard & one).any()
    )


def _strangers(line: Line, sent: Train, heard: Train) -> Array:
    """The run's times of the file's triggers that fall within it, and match none of its own."""
    times = np.delete(line.to_run(heard.times), line.heard)
    return times[(times >= sent.times[0] - NEAR_S) & (times <= sent.times[-1] + NEAR_S)]


def _fault(line: Line, sent: Train, heard: Train) -> str:
    """Codes that the run never sends are another device's, and say nothing against the line."""
    is_known = np.isin(heard.codes, sent.codes)
    is_known[line.heard] = True
    known = Train(heard.times[is_known], heard.codes[is_known])
    own = replace(line, heard=np.flatnonzero(np.isin(np.flatnonzero(is_known), line.heard)))
    strangers, missed = _strangers(own, sent, known), np.delete(sent.times, line.sent)
    conflicts = sum(
        bool(len(missed)) and abs(missed - time).min() < NEAR_S for time in strangers[:2000]
    )
    if conflicts > MOST_CONFLICTS * len(line.sent) + 1:
        return f"{conflicts} triggers come at the right time with another code"
    if len(line.sent) < LEAST_AGREEING * (len(line.sent) + len(strangers)):
        minutes = (strangers[0] - sent.times[0]) / 60
        return (
            f"only {len(line.sent)} triggers agree, and {len(strangers)} do not, from minute "
            f"{minutes:.1f}"
        )
    # A few lost samples shift all that follows, though only the last triggers may show it.
    tail = strangers[
        (strangers > sent.times[line.sent[-1]]) | (strangers < sent.times[line.sent[0]])
    ]
    if len(tail) >= 3:
        return f"its first or last {len(tail)} triggers are out of step with the rest"
    return ""


def _refusal(file: Recording, run: Run, fault: str) -> str:
    return (
        f"{file.path} cannot be joined to {run.name}: {fault}. It may be another session's, have "
        "lost samples without marking that, or have a trigger line that is not connected."
    )


def _facts(
    run: Run, files: Sequence[Recording], pieces: Sequence[Piece], sent: Train
) -> dict[str, Any]:
    residuals = 1000 * np.concatenate([piece.line.residuals for piece in pieces])
    longest, trials = max(pieces, key=lambda piece: piece.stop - piece.start), run.trials
    spans = zip(trials.start_time, trials.end_time, strict=True) if len(trials) else ()
    return {
        "files": [file.path.name for file in files],
        "triggers_sent": len(sent.times),
        "triggers_matched": len(residuals),
        "triggers_unknown": sum(piece.strangers for piece in pieces),
        "drift_ppm": round(1e6 * (1 / longest.line.slope - 1), 1),
        "residual_sd_ms": round(float(residuals.std()), 3),
        "residual_max_ms": round(float(abs(residuals).max()), 3),
        "stretches": len(pieces),
        "trials_without_eeg": sum(
            not any(one.start <= start and stop <= one.stop for one in pieces)
            for start, stop in spans
        ),
        "resumes": len(run.session["resumed"]),
        "wiring": list(dict.fromkeys(note for one in pieces for note in one.wiring.notes())),
    }


def _save(run: Run, spec: StreamSpec, pieces: Sequence[Piece]) -> None:
    draft = run.folder / f"{JOINED_FILE}.part"
    with writing(draft):
        draft.unlink(missing_ok=True)
        recorder = Recorder(draft)
        try:
            track = recorder.add(spec)
            for block in (block for piece in pieces for block in piece.blocks(spec)):
                track.queue.append(Chunk(block.values.astype(np.float32), block.times))
                recorder.flush()
            recorder.finish()
            recorder.file.sync()
        finally:
            recorder.file.close()
        (run.folder / JOINED_FACTS).unlink(missing_ok=True)  # never with another file's signal
        draft.replace(run.folder / JOINED_FILE)
