"""What the console knows of the run that feeds it. A page that is opened late gets all of it."""

import itertools
import json
import time
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from psyloop.session.console_link import Message
from psyloop.store.csvfiles import to_json

if TYPE_CHECKING:
    from psyloop.console.scope import Scope

JUDGE_EVERY_S, SERIES_S, WATCHED_S = 0.5, 30.0, 5.0


class Live:
    """`tell` passes a command to the run. With none, there is no run."""

    def __init__(self, tell: Callable[[Message], None] | None = None) -> None:
        self.tell = tell
        self.state: Message = {"status": "starting" if tell else "idle", "block": 0, "trial": 0}
        self.scope: Scope | None = None
        self.seen = -np.inf
        """When a page last asked."""
        self._quality: Message = {}
        self._decoder: Message = {}
        self._series: deque[tuple[float, float]] = deque(maxlen=4000)
        self._alerts: deque[Message] = deque(maxlen=20)
        self._numbers, self._judged = itertools.count(1), 0.0

    @property
    def is_watched(self) -> bool:
        return time.monotonic() - self.seen < WATCHED_S

    @property
    def is_running(self) -> bool:
        return self.state["status"] in ("starting", "running", "paused")

    def take(self, message: Message) -> None:
        for text in message.get("alerts", ()):
            self._alert(text)
        for one in list(self._alerts):
            if one["text"] in message.get("over", ()):
                self.dismiss(one["number"])
        if "ended" in message:
            self.end(message["ended"], message["problem"])
        elif "state" in message:
            self.state = message["state"]
            self._follow_signal(message)
            for item in message.get("values", ()):
                self._follow_decoder(*item)

    def end(self, status: str, problem: str = "") -> None:
        if problem:
            self._alert(problem)
        self.state = self.state | {"status": status, "prompt": None, "is_over": True}

    def dismiss(self, number: int) -> None:
        self._alerts = deque((one for one in list(self._alerts) if one["number"] != number), 20)

    def snapshot(self) -> Message:
        now = self.state.get("time", 0)
        series = [
            (round(t - now, 2), value) for t, value in list(self._series) if t > now - SERIES_S
        ]
        channels = (
            {key: self.scope.channels[key] for key in ("labels", "kinds", "places")}
            if self.scope
            else None
        )
        decoder = self._decoder and self._decoder | {"series": series}
        return (
            self.state
            | self._quality
            | {"channels": channels, "decoder": decoder, "alerts": list(self._alerts)}
        )

    def _alert(self, text: str) -> None:
        if all(one["text"] != text for one in list(self._alerts)):
            self._alerts.append({"number": next(self._numbers), "text": text})

    def _follow_signal(self, message: Message) -> None:
        from psyloop.console.scope import Scope

        if self.state["is_blinded"]:
            self.scope, self._quality = None, {}
        elif "samples" in message:
            self.scope = self.scope or Scope(message["channels"], self.state["line_hz"])
            self.scope.add(*message["samples"])
            if time.monotonic() - self._judged > JUDGE_EVERY_S:
                self._judged, self._quality = time.monotonic(), self.scope.judge()

    def _follow_decoder(self, name: str, moment: float, value: Any, details: Message) -> None:
        values = np.nan_to_num(np.asarray(value, float))
        if name != self._decoder.get("name"):
            self._series.clear()
        self._decoder = {"name": name} | json.loads(to_json(details))
        if values.ndim == 2:
            self._decoder["grid"] = values.round(3).tolist()
        elif values.size:
            self._series.append((moment, round(float(values.max()), 3)))
