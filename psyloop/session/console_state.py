"""What the console is told of a run. Nothing else reaches it, so blinding is kept here."""

import json
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from psyloop.recordings.electrodes import flat_positions
from psyloop.recordings.events import EngineEvent, Event
from psyloop.recordings.spec import StreamSpec
from psyloop.session.consequences import consequences
from psyloop.session.engine import FOCUS_REFUSED, Engine
from psyloop.session.signals import Stream
from psyloop.store.actions import phrase, superseded
from psyloop.store.csvfiles import cell, to_json

LAST_TRIALS = 8
_COURSE = (
    *(EngineEvent.BLOCK_START, EngineEvent.BLOCK_END),
    *(EngineEvent.BLOCK_REPEATED, EngineEvent.TRIAL_END),
)


class ConsoleState:
    """`gather` runs on the console's thread, and only reads."""

    def __init__(self, engine: Engine, earlier: Sequence[Event] = ()) -> None:
        self._engine, self._outbox = engine, engine.console_link.outbox
        self._plan = engine.protocol.public.plan.blocks(engine.name.session)
        self._course = [event for event in earlier if event.kind in _COURSE]
        self._known: tuple[int, list[Event], set[int], float] = -1, [], set(), 0.0
        self._began: tuple[float, float] | None = None
        self._is_signal_lost = self._is_held = False
        self._start, self._wall_start = engine.time, time.time()
        self._about: dict[str, Any] = {}
        engine.log.listeners.append(self._follow)
        if stream := engine.eeg_stream:
            stream.tap = lambda chunk: self._outbox.append(("chunk", chunk))
            self._about = _channels(stream.spec)
        engine.console_link.gather = self.gather

    def gather(self) -> dict[str, Any]:
        engine = self._engine
        sent = [self._outbox.popleft() for _ in range(len(self._outbox))]
        blinded_until = engine.steering.blinded_until
        message: dict[str, Any] = {
            "state": self._state(engine.time < blinded_until),
            "channels": self._about,
        }
        if not engine.plan.hides_condition:
            message["values"] = [item for kind, item in sent if kind == "value"]
        if (
            chunks := [
                item for kind, item in sent if kind == "chunk" and item.taken[0] > blinded_until
            ]
        ) and engine.eeg_stream:
            values = np.concatenate([chunk.values for chunk in chunks])[:, self._about["columns"]]
            message["samples"] = values, np.concatenate([chunk.taken for chunk in chunks])
        return message

    def seconds_left(self) -> float | None:
        """By the plan, without reading and breaks."""
        engine, finished = self._engine, self._engine.steering.progress.finished
        if len(self._plan) != (engine.steering.n_blocks or len(self._plan)) or not self._plan:
            return None
        left = sum(step.seconds for n, step in enumerate(self._plan, 1) if n not in finished)
        if (began := self._began) and 0 < (block := engine.log.block) <= len(self._plan):
            left -= min(
                engine.time - began[0] - (engine.paused_s - began[1]), self._plan[block - 1].seconds
            )
        return left

    def _follow(self, event: Event) -> None:
        if event.kind in _COURSE:
            self._course.append(event)
        if event.kind is EngineEvent.TRIAL_START:
            self._began = self._began or (event.time, self._engine.paused_s)
        elif event.kind in (EngineEvent.BLOCK_START, EngineEvent.BLOCK_END):
            self._began, self._is_held = None, False
        elif event.kind in (EngineEvent.PAUSED, EngineEvent.WENT_ON):
            self._is_held = event.kind is EngineEvent.PAUSED
        elif event.kind in (EngineEvent.SIGNAL_LOST, EngineEvent.SIGNAL_BACK):
            self._is_signal_lost = event.kind is EngineEvent.SIGNAL_LOST

    def _trials(self) -> tuple[list[Event], set[int], float]:
        """Each trial's end, the numbers of those that are superseded, and when the block began."""
        if (count := len(self._course)) != self._known[0]:
            course = self._course[:count]
            starts = [one for one in course if one.kind is EngineEvent.BLOCK_START]
            # A block that has begun again supersedes its broken pass with the next trial.
            coming = [Event.of(0, EngineEvent.TRIAL_END, block=one.block) for one in starts[-1:]]
            ends = [one for one in course if one.kind is EngineEvent.TRIAL_END]
            self._known = count, ends, superseded(course + coming), starts[-1].time if starts else 0
        return self._known[1:]

    def _row(self, end: Event, is_superseded: bool) -> dict[str, Any]:
        engine = self._engine
        shown = engine.protocol.paradigm.console_columns or list(end.details)[:6]
        shown = () if engine.log.session.get("blind") else shown
        cells = {k: cell(end.details.get(k)) for k in shown if k not in engine.plan.unused_columns}
        return {"trial": end.trial} | cells | ({"superseded": True} if is_superseded else {})

    def _state(self, is_blinded: bool) -> dict[str, Any]:
        engine, steering, session = self._engine, self._engine.steering, self._engine.log.session
        block, (ends, gone, began) = engine.log.block, self._trials()
        labels = zip(self._about.get("labels", ()), self._about.get("kinds", ()), strict=True)
        return {
            key: session[key]
            for key in ("study", "participant", "session", "source", "late_frames", "frames")
        } | {
            "status": "paused" if self._is_held else session["status"],
            "is_pausing": steering.is_paused and not (self._is_held or steering.locked),
            "turn": steering.turn,
            "time": engine.time,
            "block": block,
            "blocks": steering.n_blocks or len(self._plan),
            "block_name": "practice"
            if engine.log.is_practice
            else self._plan[block - 1].name
            if len(self._plan) == steering.n_blocks >= block > 0
            else "",
            "trial": engine.log.trials_done + (engine.log.trial_start is not None),
            "seconds_left": self.seconds_left(),
            "trials": [self._row(one, one.trial in gone) for one in ends[-LAST_TRIALS:]],
            "consequences": consequences(engine, [e for e in ends if e.trial not in gone], began),
            "markable": [label for label, kind in labels if kind == "eeg"],
            "streams": [self._stream(stream) for stream in engine.streams if not is_blinded],
            "refusals": steering.refusals(),
            "prompt": (prompt := steering.prompt) and json.loads(to_json(vars(prompt))),
            "log": [
                {
                    "at": self._wall_start + event.time - self._start
                    if event.time >= self._start
                    else None,
                    "text": phrase(event),
                }
                for event in steering.progress.actions[-30:]
            ],
            "marked": sorted(steering.progress.marked),
            "failed": {} if is_blinded else self._failed(),
            "is_blinded": is_blinded,
            "is_stimulating": steering.blinded_until == np.inf,
            "hides_condition": engine.plan.hides_condition,
            "has_focus": engine.has_focus,
            "focus_advice": FOCUS_REFUSED if engine.is_focus_refused else "",
            "is_signal_lost": self._is_signal_lost,
            "line_hz": engine.lab.line_hz,
        }

    def _failed(self) -> dict[str, str]:
        stream = self._engine.eeg_stream
        return (
            {stream.spec.labels[n]: fault for n, fault in stream.guard.faults.items()}
            if stream and stream.guard
            else {}
        )

    def _stream(self, stream: Stream) -> dict[str, Any]:
        track, spec = stream.track, stream.spec
        counted = (
            (track.count - 1) / (track.last - track.first) if track.last > track.first + 1 else None
        )
        return {
            "role": spec.role,
            "rate_hz": getattr(stream.timeline, "rate", counted) if spec.rate else None,
            "delay_ms": 1000 * max(0, self._engine.now() - stream.latest)
            if spec.rate and stream.latest > -np.inf
            else None,
            "gaps": len(stream.timeline.gaps),
        }


def _channels(spec: StreamSpec) -> dict[str, Any]:
    columns = [n for n, kind in enumerate(spec.kinds) if kind != "other"]
    labels = [spec.labels[n] for n in columns]
    places = flat_positions(labels)
    return {
        "columns": columns,
        "labels": labels,
        "kinds": [spec.kinds[n] for n in columns],
        "scales": [spec.scales[n] for n in columns],
        "places": [
            place.round(3).tolist() if np.isfinite(place).all() else None for place in places
        ],
        "rate": spec.rate,
    }
