"""Asking before another device's signal is stored as the participant's, and logging that."""

import logging
from collections.abc import Mapping

from psyloop.devices.streams.reconnect import Reconnecting, Stranger
from psyloop.recordings.events import EngineEvent
from psyloop.session.engine import Engine
from psyloop.session.pages.experimenter import new_prompt
from psyloop.session.steering import Prompt
from psyloop.terminal import as_long_as

logger = logging.getLogger(__name__)

CHOICES = {"c": "Change to it: it is this participant's", "n": "Wait for the earlier one"}


class DeviceChanges:
    """The question stands beside the task, which pauses by itself if it needs the stream."""

    def __init__(self, engine: Engine, on_resume: Mapping[str, tuple[str, str]]) -> None:
        self._engine = engine
        self._feeds = [one.feed for one in engine.streams if isinstance(one.feed, Reconnecting)]
        self._declined: set[Stranger] = set()
        self._asked: tuple[Reconnecting, Stranger, Prompt] | None = None
        for role, change in on_resume.items():
            self._log(role, *change)
        if self._feeds:
            engine.after_flip.append(self._follow)

    def _follow(self) -> None:
        if self._asked:
            self._hear(*self._asked)
        for feed in self._feeds:
            while feed.changes:
                self._log(feed.spec.role, *feed.changes.popleft())
            stranger = feed.stranger
            is_new = stranger not in self._declined and stranger != feed.accepted
            if stranger and is_new and not self._engine.steering.prompt:
                self._ask(feed, stranger)

    def _ask(self, feed: Reconnecting, stranger: Stranger) -> None:
        text = (
            f"Stream {feed.spec.role} from {feed.spec.device} has stopped. Another device is in "
            f"sight, which may be another room's: {stranger.device}."
        )
        self._engine.steering.prompt = prompt = new_prompt(text, CHOICES)
        self._asked = feed, stranger, prompt
        self._engine.log.event(EngineEvent.DEVICE_OFFERED, feed.spec.role, device=stranger.device)
        logger.warning(
            f"{text} It is not used unless you choose it in the console, or press "
            f"{self._engine.experimenter_key('c').upper()} while the participant's window waits.",
            extra=as_long_as(lambda: self._engine.steering.prompt is prompt),
        )

    def _hear(self, feed: Reconnecting, stranger: Stranger, prompt: Prompt) -> None:
        engine, answer = self._engine, prompt.answer
        if engine.steering.prompt is prompt and engine.is_waiting_for_signal:
            for choice in CHOICES:
                if any(one.is_key(engine.experimenter_key(choice)) for one in engine.inputs):
                    answer = choice
        if answer == "c":
            feed.accepted = stranger
        elif answer:
            self._declined.add(stranger)
        elif feed.stranger == stranger and engine.steering.prompt is prompt:
            return
        self._asked = None
        if engine.steering.prompt is prompt:
            engine.steering.prompt = None

    def _log(self, role: str, before: str, after: str) -> None:
        self._engine.log.event(EngineEvent.DEVICE_CHANGED, role, before=before, after=after)
