"""The run's tables, markers and recording, which reach the disk as they happen."""

import json
import threading
from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from experiments import csvfiles
from experiments.columns import trial_columns
from experiments.devices.feed import Chunk
from experiments.devices.spec import StreamSpec
from experiments.files import GrowingFile, Scribe, write_whole
from experiments.runtime.recorder import Recorder, Track
from stimuli.inputs import Input

Push = Callable[[list[Any], float], None]

MARKERS = StreamSpec("markers", 0, ["event"], ["other"], [1.0], "string")
INPUTS = StreamSpec("inputs", 0, ["input"], ["other"], [1.0], "string")
EVENT_COLUMNS = ("time", "block", "trial", "event", "value", "details")
ANSWER_COLUMNS = (
    "time",
    "block",
    "questionnaire",
    "item",
    "question",
    "answer",
    "correct",
    "guessed",
)
TRIAL_COLUMNS = ("trial", "block", "start_time", "end_time", "late_frames")


class Table:
    """A CSV file. The first row that is added fixes its columns."""

    def __init__(self, path: Path, columns: tuple[str, ...] = ()) -> None:
        self.file = GrowingFile(path)
        self.columns = columns
        self._queue: deque[str] = deque()
        self._flushing = threading.Lock()
        if columns:
            self.head(columns)

    def head(self, columns: tuple[str, ...]) -> None:
        self.columns = columns
        self._queue.append(csvfiles.BOM + csvfiles.line(columns))

    def add(self, row: Mapping[str, Any]) -> None:
        if not self.columns:
            self.head(tuple(row))
        if new := [key for key in row if key not in self.columns]:
            raise ValueError(f"{self.file.path.name} has no column {new}; give it in every row.")
        self._queue.append(csvfiles.line(csvfiles.cell(row.get(key)) for key in self.columns))

    def flush(self) -> None:
        with self._flushing:
            lines = [self._queue.popleft() for _ in range(len(self._queue))]
            self.file.write("".join(lines).encode())


class RunLog:
    """`event`, `trial`, `publish` and `folder` are for scripts."""

    def __init__(
        self,
        folder: Path,
        session: dict[str, Any],
        clock: Callable[[], float],
        outlet: Callable[[StreamSpec], Push],
    ) -> None:
        self.folder = folder
        self.session = session
        self.block = 0
        self.trials_done = 0
        self.trial_start: float | None = None
        self.late_frames = 0
        self._clock = clock
        self._outlet = outlet
        self._send_marker = outlet(MARKERS)
        self.save_session()
        self.recorder = Recorder(folder / "recording.xdf")
        self._markers = self.recorder.add(MARKERS)
        self._inputs = self.recorder.add(INPUTS)
        own = tuple(trial_columns(session["paradigm"]))
        self._trials = Table(folder / "trials.csv", own and TRIAL_COLUMNS + own)
        self._events = Table(folder / "events.csv", EVENT_COLUMNS)
        self._answers = Table(folder / "questionnaires.csv", ANSWER_COLUMNS)
        self._writers = (self._trials, self._answers, self._events, self.recorder)
        self.scribe = Scribe(self._flush_and_sync)

    def event(self, name: str, value: Any = "", time: float | None = None, **details: Any) -> None:
        """Log a response or decision, by default at this moment, and send it as a marker."""
        trial = 0 if self.trial_start is None else self.trials_done + 1
        time = round(self._clock() if time is None else float(time), 6)
        fields = {"block": self.block, "trial": trial, "event": name, "value": value}
        self._events.add({"time": time, **fields, "details": details or None})
        marker = csvfiles.to_json({**fields, "details": details})
        self._send_marker([marker], time)
        _record(self._markers, marker, time)

    def publish(self, name: str, labels: list[str]) -> Push:
        """Open the LSL stream `psyloop-NAME`. Call the result with a list of values and a time."""
        return self._outlet(StreamSpec.plain(name, 0, labels))

    def input(self, one: Input) -> None:
        """Keep a raw key or touch in the recording, from which a run can be replayed."""
        details = {"name": one.value, "x": one.x, "y": one.y}
        fields = {"block": 0, "trial": 0, "event": "input", "value": one.kind, "details": details}
        _record(self._inputs, csvfiles.to_json(fields), one.time)

    def begin_trial(self) -> None:
        self.trial_start, self.late_frames = self._clock(), 0
        self.event("trial_start", time=self.trial_start)

    def trial(self, **columns: Any) -> None:
        """End the trial. Its row is on disk when this returns."""
        now = self._clock()
        common = (self.trials_done + 1, self.block, self.trial_start, now, self.late_frames)
        self._trials.add(dict(zip(TRIAL_COLUMNS, common, strict=True)) | columns)
        self._trials.flush()
        self.event("trial_end", time=now)
        self.trials_done += 1
        self.trial_start, self.late_frames = None, 0

    def answer(self, **columns: Any) -> None:
        self._answers.add({"time": self._clock(), "block": self.block, **columns})

    def flush(self) -> None:
        for writer in self._writers:
            writer.flush()

    def save_session(self) -> None:
        self.session["trials"] = self.trials_done
        text = json.dumps(json.loads(csvfiles.to_json(self.session)), indent=2, ensure_ascii=False)
        write_whole(self.folder / "session.json", text.encode())

    def close(self, status: str) -> None:
        self.scribe.close()
        if not self._trials.columns:
            self._trials.head(TRIAL_COLUMNS)
        self.session["status"] = status
        try:
            self.recorder.finish()
            self._flush_and_sync()
            self.save_session()
        finally:
            for writer in self._writers:
                writer.file.close()

    def _flush_and_sync(self) -> None:
        self.flush()
        for writer in self._writers:
            writer.file.sync()


def _record(track: Track, text: str, time: float) -> None:
    track.queue.append(Chunk(np.array([[text.encode()]], object), np.array([time])))
