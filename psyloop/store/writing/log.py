"""The run's tables, markers and recording, which reach the disk as they happen."""

import contextlib
import json
import logging
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from psyloop.errors import UserError
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.events import EngineEvent, Event
from psyloop.recordings.spec import StreamSpec
from psyloop.store import csvfiles
from psyloop.store.blinding import seal, with_levels_sealed
from psyloop.store.facts import SessionFacts
from psyloop.store.files import Flusher, write_whole
from psyloop.store.folders import part_name
from psyloop.store.writing.recorder import Recorder, Track
from psyloop.store.writing.table import Table
from stimuli.inputs import Input

logger = logging.getLogger(__name__)

Push = Callable[[list[Any], float], None]

MARKERS = StreamSpec("markers", 0, ["event"], ["other"], [1.0], "string")
INPUTS = StreamSpec("inputs", 0, ["input"], ["other"], [1.0], "string")
EVENT_COLUMNS = ("time", "block", "trial", "event", "value", "details", "origin")
ANSWER_COLUMNS = (
    "time",
    "block",
    "questionnaire",
    "item",
    "kind",
    "question",
    "answer",
    "correct",
    "guessed",
)
SESSION_EVERY_S = 2.0
TRIAL_COLUMNS = ("trial", "block", "start_time", "end_time", "late_frames")
_OF_THE_TASK = {
    *(EngineEvent.BLOCK_START, EngineEvent.BLOCK_END, EngineEvent.TRIAL_START),
    *(EngineEvent.TRIAL_END, EngineEvent.SCRIPT_STATE, EngineEvent.FEEDBACK_VALUES),
}


class RunLog:
    def __init__(
        self,
        folder: Path,
        session: SessionFacts,
        columns: tuple[str, ...],
        clock: Callable[[], float],
        outlet: Callable[[StreamSpec], Push],
        key: str = "",
    ) -> None:
        """A trial may add to the `columns`. A blind run has a `key`, with which it seals."""
        self._key = key
        self.is_practice = False
        self.before_trial_end: list[Callable[[], None]] = []
        self.folder = folder
        self.session = session
        self.block = 0
        self.trials_done = session["trials"]
        self.trial_start: float | None = None
        self.late_frames = 0
        self.listeners: list[Callable[[Event], None]] = []
        self._published: dict[str, Push] = {}
        self._clock = clock
        self._outlet = outlet
        self._send_marker = outlet(MARKERS)
        self._flushing = threading.Lock()
        self.save_session()
        self.recorder = Recorder(folder / part_name("recording.xdf", len(session["resumed"])))
        self._markers = self.recorder.add(MARKERS)
        self._inputs = self.recorder.add(INPUTS)
        self._trials = Table(folder / "trials.csv", columns and TRIAL_COLUMNS + columns)
        self._events = Table(folder / "events.csv", EVENT_COLUMNS[:-1])
        self._events.widen(EVENT_COLUMNS)  # a resumed run may be of format 1 or 2
        self._answers = Table(folder / "questionnaires.csv", ANSWER_COLUMNS)
        self._tables = (self._trials, self._answers, self._events)
        self._writers: tuple[Table | Recorder, ...] = (*self._tables, self.recorder)
        self.flusher = Flusher(self._flush_and_sync)

    def event(self, name: str, value: Any = "", time: float | None = None, **details: Any) -> None:
        """Log a response or decision, by default at this moment, and send it as a marker."""
        self._note(name, value, time, details)

    def _note(self, name: str, value: Any, time: float | None, details: dict[str, Any]) -> None:
        trial = 0 if self.trial_start is None else self.trials_done + 1
        time = round(self._clock() if time is None else float(time), 6)
        block = self.block
        if self._key:
            value, details = with_levels_sealed([value, details], self._key)
        if self.is_practice:
            if not isinstance(name, EngineEvent) or name in _OF_THE_TASK:  # so no analysis finds it
                details = {"block": block, "value": value, "details": details}
                name, value = EngineEvent.PRACTICE, str(name)
            block = trial = 0
        event = Event.of(time, name, value, details, block, trial)
        fields = {"block": block, "trial": trial, "event": event.name, "value": value}
        self._events.add(
            {"time": time, **fields, "details": details or None, "origin": event.origin}
        )
        marker = csvfiles.to_json({**fields, "details": details, "origin": event.origin})
        self._send_marker([marker], time)
        _record(self._markers, marker, time)
        for listener in self.listeners:
            listener(event)

    def secret(self, value: Any) -> Any:
        """What to log for a value that would tell a blind level. `unblind` makes it readable."""
        return seal(value, self._key) if self._key else value

    def publish(self, name: str, labels: list[str]) -> Push:
        """Open the LSL stream `psyloop-NAME`. Call the result with a list of values and a time."""
        if name not in self._published:  # the script starts over when a block is repeated
            self._published[name] = self._outlet(StreamSpec.plain(name, 0, labels))
        return self._published[name]

    def input(self, one: Input) -> None:
        """Keep a raw key or touch in the recording, from which a run can be replayed."""
        self._keep("input", one.kind, one.time, {"name": one.value, "x": one.x, "y": one.y})

    def keep_file(self, name: str, text: str) -> None:
        """A copy in the recording, by which a later edit of that file shows."""
        self._keep("file", name, self._clock(), {"text": text})

    def _keep(
        self, name: str, value: Any, time: float, details: dict[str, Any], block: int = 0
    ) -> None:
        """In the recording alone."""
        fields = {"block": block, "trial": 0, "event": name, "value": value, "details": details}
        _record(self._inputs, csvfiles.to_json(fields), time)

    def begin_trial(self) -> None:
        self.trial_start, self.late_frames = self._clock(), 0
        self.event(EngineEvent.TRIAL_START, time=self.trial_start)

    def trial(self, **columns: Any) -> None:
        """End the trial. Its row is on disk when this returns."""
        for hook in self.before_trial_end:
            hook()
        now = self._clock()
        columns = with_levels_sealed(columns, self._key) if self._key else columns
        if taken := [key for key in columns if key in TRIAL_COLUMNS]:
            if not {f"script_{key}" for key in taken} <= set(self._trials.columns):
                logger.warning(
                    f"psyloop has a column {taken[0]}, so yours is called script_{taken[0]}."
                )
            columns = {f"script_{k}" if k in taken else k: cell for k, cell in columns.items()}
        if self.is_practice:
            self._note(EngineEvent.TRIAL_END, "", now, columns)
            self.trial_start = None
            return
        self._trials.widen([*TRIAL_COLUMNS, *columns])
        common = (self.trials_done + 1, self.block, self.trial_start, now, self.late_frames)
        self._trials.add(dict(zip(TRIAL_COLUMNS, common, strict=True)) | columns)
        with contextlib.suppress(OSError):  # the row is kept, and the flusher reports the cause
            self._trials.flush()
        self._note(EngineEvent.TRIAL_END, "", now, columns)
        self._keep("late_frames", self.late_frames, now, {"trial": self.trials_done + 1})
        self.trials_done += 1
        self.trial_start, self.late_frames = None, 0

    def answer(self, **columns: Any) -> None:
        now = self._clock()
        if self.is_practice:
            self._note("answer", "", now, columns)
            return
        self._answers.add({"time": now, "block": self.block, **columns})
        self._keep("answer", "", now, columns, self.block)

    def flush(self) -> None:
        """The recording goes first, so that an event on disk always has its signal there too."""
        with self._flushing:
            events = self._events.waiting
            self._trials.flush()
            self._answers.flush()
            self.recorder.flush()
            self._events.flush(events)

    def save_session(self) -> None:
        self._saved = monotonic()
        self.session |= {"trials": self.trials_done, "clock_s": self._clock()}
        text = json.dumps(json.loads(csvfiles.to_json(self.session)), indent=2, ensure_ascii=False)
        write_whole(self.folder / "session.json", text.encode())

    def close(self, status: Any) -> None:
        self.flusher.close()
        if not self._trials.columns:
            self._trials.head(TRIAL_COLUMNS)
        self.session["status"] = status
        try:
            self.recorder.finish()
            self._flush_and_sync()
            self.save_session()
            for table in self._tables:
                if table.file.unwritten:
                    logger.warning(
                        f"{table.file.path} is still open in another program, so it lacks "
                        "rows. They are in the recording, from which reports and exports "
                        "take them."
                    )
        except OSError as error:
            raise UserError(f"{error} {self._rescue()} Then go on with --resume.") from error
        finally:
            for writer in self._writers:
                writer.file.close()

    def _flush_and_sync(self) -> None:
        for table in self._tables:
            table.defend()
        self.flush()
        for writer in self._writers:
            writer.file.sync()
        if monotonic() - self._saved > SESSION_EVERY_S:
            with contextlib.suppress(OSError):  # a virus scanner may hold it for a moment
                self.save_session()

    def _rescue(self) -> str:
        """Put what the run's disk would not take into the system's temporary folder."""
        for writer in self._writers:
            with contextlib.suppress(OSError):
                writer.flush()
        left = {
            one.file.path.name: one.file.unwritten for one in self._writers if one.file.unwritten
        }
        if left:
            with contextlib.suppress(OSError):
                folder = Path(tempfile.mkdtemp(prefix="psyloop-rescued-"))
                for name, data in left.items():
                    (folder / name).write_bytes(data)
                return (
                    "What had been written is safe. The data that could not be written are in "
                    f"{folder}."
                )
        return "What was written is safe."


def _record(track: Track, text: str, time: float) -> None:
    track.queue.append(Chunk(np.array([[text.encode()]], object), np.array([time])))
