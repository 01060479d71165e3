"""Asking before another device's signal is stored as the participant's, and logging that."""

import logging
from collections.abc import Mapping

from psyloop.devices.reconnect import Reconnecting, Stranger
from psyloop.session.experimenter import new_prompt
from psyloop.session.rig import Rig
from psyloop.session.steering import Prompt

logger = logging.getLogger(__name__)

CHOICES = {"c": "Change to it: it is this participant's", "n": "Wait for the earlier one"}


class DeviceChanges:
    """The question stands beside the task, which pauses by itself if it needs the stream."""

    def __init__(self, rig: Rig, on_resume: Mapping[str, tuple[str, str]]) -> None:
        self._rig = rig
        self._feeds = [one.feed for one in rig.streams if isinstance(one.feed, Reconnecting)]
        self._declined: set[Stranger] = set()
        self._asked: tuple[Reconnecting, Stranger, Prompt] | None = None
        for role, change in on_resume.items():
            self._log(role, *change)
        if self._feeds:
            rig.after_flip.append(self._follow)

    def _follow(self) -> None:
        if self._asked:
            self._hear(*self._asked)
        for feed in self._feeds:
            while feed.changes:
                self._log(feed.spec.role, *feed.changes.popleft())
            stranger = feed.stranger
            is_new = stranger not in self._declined and stranger != feed.accepted
            if stranger and is_new and not self._rig.steering.prompt:
                self._ask(feed, stranger)

    def _ask(self, feed: Reconnecting, stranger: Stranger) -> None:
        text = (
            f"Stream {feed.spec.role} from {feed.spec.device} has stopped. Another device is in "
            f"sight, which may be another room's: {stranger.device}."
        )
        self._rig.steering.prompt = prompt = new_prompt(text, CHOICES)
        self._asked = feed, stranger, prompt
        self._rig.log.event("device_offered", feed.spec.role, device=stranger.device)
        logger.warning(
            f"{text} It is not used unless you choose it in the console, or press "
            f"{self._rig.experimenter_key('c').upper()} while the participant's window waits."
        )

    def _hear(self, feed: Reconnecting, stranger: Stranger, prompt: Prompt) -> None:
        rig, answer = self._rig, prompt.answer
        if rig.steering.prompt is prompt and rig.is_waiting_for_signal:
            for choice in CHOICES:
                if any(one.is_key(rig.experimenter_key(choice)) for one in rig.inputs):
                    answer = choice
        if answer == "c":
            feed.accepted = stranger
        elif answer:
            self._declined.add(stranger)
        elif feed.stranger == stranger and rig.steering.prompt is prompt:
            return
        self._asked = None
        if rig.steering.prompt is prompt:
            rig.steering.prompt = None

    def _log(self, role: str, before: str, after: str) -> None:
        self._rig.log.event("device_changed", role, before=before, after=after)
