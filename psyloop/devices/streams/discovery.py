"""Searching the network for a lab's streams."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from psyloop.devices.liblsl import pylsl
from psyloop.devices.lsl import SIMULATED
from psyloop.devices.streams.inlet import LslFeed, open_feeds
from psyloop.errors import UserError
from psyloop.protocol.lab import Stream
from psyloop.recordings.description import Description
from psyloop.recordings.meaning import finding

SEARCH_AT_LEAST_S = 1.0  # long enough for a second stream of the same type to answer too
InSight = list[tuple[Description, Any]]
"""Each stream without its channels, and LSL's handle on it."""


def search(streams: Mapping[str, Stream], wait_s: float) -> InSight:
    """The lab's streams on the network, as soon as the required ones are among them."""
    deadline = time.monotonic() + wait_s
    while True:
        answers = pylsl.resolve_streams(SEARCH_AT_LEAST_S)
        visible = [
            (_described(one), one) for one in answers if not one.source_id().startswith(SIMULATED)
        ]
        visible.sort(key=lambda one: (one[0].name, one[0].type))
        told = [description for description, _ in visible]
        has_all = all(
            one.optional or finding.candidates(role, one, told, False)
            for role, one in streams.items()
        )
        if has_all or time.monotonic() > deadline:
            return visible


def pick(role: str, settings: Stream, visible: InSight) -> Any:
    """LSL's handle. A missing stream is an error unless it is optional."""
    told = [description for description, _ in visible]
    if found := finding.choose(role, settings, told):
        return visible[told.index(found)][1]
    if not settings.optional:
        raise UserError(
            f"No LSL stream {finding.sought(role, settings)} was found for lab.streams.{role}. "
            f"Streams in sight: {finding.listing(told) or 'none'}. Start the amplifier's LSL "
            "program, correct the entry, or run without hardware on a simulated participant "
            "(--source sim)."
        )
    return None


def connect(streams: Mapping[str, Stream], wait_s: float) -> list[LslFeed]:
    visible = search(streams, wait_s)
    chosen = {role: pick(role, settings, visible) for role, settings in streams.items()}
    feeds = open_feeds({role: (info, streams[role]) for role, info in chosen.items() if info})
    for feed in feeds:
        spec = feed.spec
        found = finding.how_it_was_found(spec.role, streams[spec.role], feed.description)
        feed.spec = replace(spec, notes=[*found, *spec.notes], device=feed.description.device)
    return feeds


def _described(info: Any) -> Description:
    return Description.from_xml(ElementTree.fromstring(info.as_xml()))
