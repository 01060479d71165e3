"""A trigger for each stimulus, response and block, and an event for each trigger."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from psyloop.devices.triggers import Pulse, Pulser
from psyloop.protocol.listings import code_key
from psyloop.recordings.events import ENGINE_EVENTS, EngineEvent, Event
from psyloop.store.blinding import BlindLevel
from psyloop.store.writing.log import RunLog
from stimuli.inputs import Input

_RESERVED = {*ENGINE_EVENTS, "response", "touch", "key", "other"}
"""A script's event of such a name must not be sent with the code that psyloop's has."""


class Triggering:
    def __init__(
        self,
        pulser: Pulser,
        codes: Mapping[str, int],
        log: RunLog,
        clock: Callable[[], float],
        tell: Callable[[Event], None],
    ) -> None:
        self._pulser, self._codes, self._log = pulser, codes, log
        self._clock, self._tell = clock, tell
        self._presented: set[tuple[str, bool]] = {("trigger", True)}
        log.listeners.append(self._hear)

    def stimulus(
        self,
        name: str,
        value: Any,
        details: Mapping[str, Any],
        due: float,
        is_on_flip: bool = False,
    ) -> None:
        self._presented.add((name, isinstance(name, EngineEvent)))
        self._send(self._key(name, value, details) or "other", due, is_on_flip)

    def inputs(self, inputs: Iterable[Input], response_keys: Sequence[str]) -> None:
        for one in inputs:
            if one.kind in ("key", "down"):
                own = "response" if one.value in response_keys else "key"
                self._send("touch" if one.kind == "down" else own, self._clock(), since=one.time)

    def log_sent(self) -> None:
        while self._pulser.done:
            pulse = self._pulser.done.popleft()
            if pulse.sent is None:
                self._log.event(EngineEvent.TRIGGER_LOST, pulse.code, pulse.due, of=pulse.of)
                continue
            late_ms = round(1000 * (pulse.sent - pulse.meant), 3)
            told = {"of": pulse.of, "late_ms": late_ms, "on_flip": pulse.is_on_flip}
            self._log.event(EngineEvent.TRIGGER, pulse.code, pulse.sent, **told)
            self._tell(Event.of(pulse.sent, EngineEvent.TRIGGER, pulse.code))

    def finish(self) -> None:
        self._pulser.drain()
        self.log_sent()

    def _hear(self, event: Event) -> None:
        """An event that is neither seen nor heard has a code only if one is listed."""
        if (event.name, bool(event.kind)) not in self._presented and (
            key := self._key(event.kind or event.name, event.value, event.details)
        ):
            self._send(key, self._clock(), since=event.time)

    def _key(self, name: str, value: Any, details: Mapping[str, Any]) -> str:
        if not isinstance(name, EngineEvent) and (name in _RESERVED or self._log.is_practice):
            return ""
        marks = [key for key, own in details.items() if own is True]
        kinds = (details.get("label"), *marks, value)
        keys = (code_key(f"{name}/{one}") for one in kinds if type(one) is not BlindLevel)
        return next((key for key in (*keys, name.casefold()) if key in self._codes), "")

    def _send(
        self, key: str, due: float, is_on_flip: bool = False, since: float | None = None
    ) -> None:
        if code := self._codes[key]:
            self._pulser.send(Pulse(due, code, key, due if since is None else since, is_on_flip))
