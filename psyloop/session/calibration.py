"""A run's decoder: trained, saved and reviewed in one step, or taken from an earlier session."""

import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from decoders.core.storage import load_model
from psyloop.errors import UserError
from psyloop.protocol.loading import Protocol
from psyloop.recordings.events import EngineEvent
from psyloop.recordings.spec import SAME_RATE, StreamSpec, eeg_of
from psyloop.session.engine import Engine
from psyloop.session.pages.experimenter import review_calibration
from psyloop.session.pages.prompts import while_waiting
from psyloop.session.signals import Signal
from psyloop.store.files import write_whole
from psyloop.store.folders import RunName
from psyloop.store.runs import Run
from psyloop.store.writing.log import RunLog

logger = logging.getLogger(__name__)


class Training(NamedTuple):
    """What the function `train` returns to `rig.calibrate`."""

    decoder: Any
    """An object with `channels`, `rate`, `save(path)` and a class method `load(path)`."""
    figures: Mapping[str, Any] = {}
    """Numbers by name, which are logged in the event `trained`."""
    facts: Mapping[str, Any] = {}
    """What the experimenter is shown, by name. With no facts and no problem, nobody is asked."""
    problem: str = ""
    """Why the decoder may be of no use. The run then waits for the experimenter."""


class Calibrated(NamedTuple):
    decoder: Any
    signal: Signal
    figures: Mapping[str, Any]
    """Those of the training. They are empty if the decoder was loaded."""


def calibrate(
    engine: Engine, kind: Any, train: Callable[[Run], Training], signal: Signal | None
) -> Calibrated:
    log, path = engine.log, engine.log.folder / engine.protocol.paradigm.decoder.file
    is_new = not path.exists()
    found = (
        while_waiting(engine, train, engine.saved_run()) if is_new else Training(kind.load(path))
    )
    if is_new and not log.is_practice:
        if found.figures:
            log.event("trained", **found.figures)
        log.event(EngineEvent.DECODER_SAVED, path.name, blocks=sorted(engine.progress.finished))
        if found.problem:
            log.event(
                EngineEvent.CALIBRATION_OFFERED, facts=dict(found.facts), problem=found.problem
            )
        log.flush()  # so that a saved decoder always has its events
        found.decoder.save(path)
    if (found.facts or found.problem) and not log.is_practice:
        review_calibration(engine, found.facts, found.problem)
    if not (is_new and signal and list(signal.channels) == list(found.decoder.channels)):
        if signal:
            signal.close()
        signal = engine.signal_for(found.decoder)
    return Calibrated(found.decoder, signal, found.figures)


class EarlierDecoder:
    """`given` is a session's number, or a run's folder or its decoder. Making this checks it."""

    def __init__(self, given: str, protocol: Protocol, name: RunName) -> None:
        study, self._saved = protocol.study, protocol.paradigm.decoder
        self._blocks = protocol.plan.calibration(name.session)
        if not self._blocks:
            raise UserError(
                f"Session {name.session} of {name.study} does not calibrate, so it takes no "
                "saved decoder."
            )
        path = (
            replace(name, session=int(given)).folder
            if given.isdecimal()
            else Path(given).expanduser()
        )
        self._path = path / self._saved.file if path.is_dir() else path
        if not (self._path.is_file() and (self._path.parent / "session.json").exists()):
            raise UserError(
                f"There is no run's decoder at {self._path}. Name a session that has calibrated."
            )
        self._run = run = Run(self._path.parent)
        if run.session["paradigm"] != study.paradigm:
            raise UserError(
                f"{run.folder} is a run of {run.session['paradigm']}, and this is one of "
                f"{study.paradigm}."
            )
        if not load_model(self._path)[1]:
            raise UserError(f"{run.folder} had no calibration. Name a session that has calibrated.")
        if run.session["participant"] != name.participant:
            logger.warning(
                f"The saved decoder is {run.session['participant']}'s, not {name.participant}'s."
            )

    def check_streams(self, specs: Sequence[StreamSpec], is_live: bool) -> None:
        if is_live and self._run.is_simulated:
            raise UserError(
                f"{self._path} was trained on a simulated participant. Name a person's."
            )
        header = load_model(self._path)[0]
        spec, _ = eeg_of(specs, header["channels"])
        if not math.isclose(spec.rate, header["rate"], rel_tol=SAME_RATE):
            raise UserError(
                f"{self._path} was trained at {header['rate']:g} Hz, but the EEG has "
                f"{spec.rate:g} Hz."
            )

    def install(self, log: RunLog) -> None:
        write_whole(log.folder / self._saved.file, self._path.read_bytes())
        log.event(
            EngineEvent.DECODER_LOADED,
            f"{self._run.session['study']}/{self._run.name}/{self._path.name}",
        )
        for event in self._run.named(*self._saved.carried_events):
            log.event(event.name, event.value, **event.details)
        for block in range(1, self._blocks[-1] + 1):
            log.event(EngineEvent.BLOCK_SKIPPED, block)
