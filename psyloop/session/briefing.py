"""What the console is told of a run. Nothing else reaches it, so blinding is kept here."""

import json
import time
from collections import deque
from typing import Any

import numpy as np

from psyloop.recordings.electrodes import flat_positions
from psyloop.recordings.events import Event
from psyloop.recordings.spec import StreamSpec
from psyloop.session.rig import Rig
from psyloop.session.signals import Stream
from psyloop.store.actions import phrase
from psyloop.store.csvfiles import cell, to_json

LAST_TRIALS = 8


class Briefing:
    """`gather` runs on the console's thread, and only reads."""

    def __init__(self, rig: Rig) -> None:
        self._rig, self._outbox = rig, rig.desk.outbox
        self._plan = rig.study.block_plan(rig.lab, rig.name.session)
        self._trials: deque[dict[str, Any]] = deque(maxlen=LAST_TRIALS)
        self._began: tuple[float, float] | None = None
        self._is_signal_lost = self._is_held = False
        self._start, self._wall_start = rig.time, time.time()
        self._about: dict[str, Any] = {}
        rig.log.listeners.append(self._follow)
        if stream := rig.eeg_stream:
            stream.tap = lambda chunk: self._outbox.append(("chunk", chunk))
            self._about = _channels(stream.spec)
        rig.desk.gather = self.gather

    def gather(self) -> dict[str, Any]:
        rig = self._rig
        sent = [self._outbox.popleft() for _ in range(len(self._outbox))]
        veiled_until = rig.steering.veiled_until
        message: dict[str, Any] = {
            "state": self._state(rig.time < veiled_until),
            "channels": self._about,
        }
        if not rig.study.hides_condition:
            message["values"] = [item for kind, item in sent if kind == "value"]
        if (
            chunks := [
                item for kind, item in sent if kind == "chunk" and item.taken[0] > veiled_until
            ]
        ) and rig.eeg_stream:
            values = np.concatenate([chunk.values for chunk in chunks])[:, self._about["columns"]]
            message["samples"] = values, np.concatenate([chunk.taken for chunk in chunks])
        return message

    def seconds_left(self) -> float | None:
        """By the plan, without reading and breaks."""
        rig, finished = self._rig, self._rig.steering.progress.finished
        if len(self._plan) != (rig.steering.n_blocks or len(self._plan)) or not self._plan:
            return None
        left = sum(step.seconds for n, step in enumerate(self._plan, 1) if n not in finished)
        if (began := self._began) and 0 < (block := rig.log.block) <= len(self._plan):
            left -= min(
                rig.time - began[0] - (rig.paused_s - began[1]), self._plan[block - 1].seconds
            )
        return left

    def _follow(self, event: Event) -> None:
        if event.name == "trial_end":
            shown = self._rig.study.console_columns or list(event.details)[:6]
            self._trials.append(
                {"trial": event.trial} | {key: cell(event.details.get(key)) for key in shown}
            )
        elif event.name == "trial_start":
            self._began = self._began or (event.time, self._rig.paused_s)
        elif event.name in ("block_start", "block_end"):
            self._began, self._is_held = None, False
        elif event.name in ("paused", "went_on"):
            self._is_held = event.name == "paused"
        elif event.name in ("signal_lost", "signal_back"):
            self._is_signal_lost = event.name == "signal_lost"

    def _state(self, is_veiled: bool) -> dict[str, Any]:
        rig, steering, session = self._rig, self._rig.steering, self._rig.log.session
        block = rig.log.block
        return {
            key: session[key]
            for key in ("study", "participant", "session", "source", "late_frames", "frames")
        } | {
            "status": "paused" if steering.is_paused or self._is_held else session["status"],
            "time": rig.time,
            "block": block,
            "blocks": steering.n_blocks or len(self._plan),
            "block_name": self._plan[block - 1].name
            if len(self._plan) == steering.n_blocks >= block > 0
            else "",
            "trial": rig.log.trials_done + (rig.log.trial_start is not None),
            "seconds_left": self.seconds_left(),
            "trials": list(self._trials),
            "streams": [self._stream(stream) for stream in rig.streams if not is_veiled],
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
            "failed": {} if is_veiled else self._failed(),
            "is_veiled": is_veiled,
            "is_stimulating": steering.veiled_until == np.inf,
            "hides_condition": rig.study.hides_condition,
            "has_focus": rig.has_focus,
            "is_signal_lost": self._is_signal_lost,
            "line_hz": rig.lab.line_hz,
        }

    def _failed(self) -> dict[str, str]:
        stream = self._rig.eeg_stream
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
            "delay_ms": 1000 * max(0, self._rig.now() - stream.latest)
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
