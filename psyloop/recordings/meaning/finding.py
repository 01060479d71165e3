"""Which of the streams in sight, or in a file, an entry of `lab.streams` means."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from psyloop.errors import UserError
from psyloop.protocol.lab import Stream
from psyloop.recordings.description import Description

_UNTYPED = ("", "signal", "data", "exg", "none")
OWN_NAMES = "psyloop-"
"""How the names of the markers and indices that a run sends begin. They are no device's."""
_TYPES = {"fnirs": "nirs", "buttons": "markers"}


class SeveralStreams(UserError):
    def __init__(self, role: str, candidates: Sequence[Description]) -> None:
        key = next(
            (
                k
                for k in ("name", "type", "source_id", "host")
                if len({getattr(one, k) for one in candidates}) > 1
            ),
            "name",
        )
        super().__init__(
            f"lab.streams.{role} matches {len(candidates)} streams: {listing(candidates)}. Set "
            f"lab.streams.{role}.{key} to one of: "
            f"{', '.join(getattr(one, key) for one in candidates)}."
        )
        self.role, self.candidates = role, candidates


def candidates(
    role: str, settings: Stream, visible: Sequence[Description], lenient: bool = True
) -> list[Description]:
    """The best matches. Only with `lenient` may a stream stand in that does not say its type."""
    for key in ("source_id", "host"):
        if wanted := getattr(settings, key):
            visible = [one for one in visible if getattr(one, key).casefold() == wanted.casefold()]
    if role == "buttons" or not (settings.name or "").casefold().startswith(OWN_NAMES):
        visible = [one for one in visible if one.rate or not one.name.startswith(OWN_NAMES)]
    types = {settings.type.casefold()} if settings.type else {role.casefold(), _TYPES.get(role)}
    typed = [one for one in visible if one.type.casefold() in types]
    untyped = [one for one in visible if lenient and is_untyped_signal(one)]
    if not settings.name:
        return typed or (untyped if "eeg" in types else [])
    name = settings.name.casefold()
    exact = [one for one in visible if one.name.casefold() == name]
    loose = [
        one
        for one in visible
        if _begins(one.name.casefold(), name) or fnmatchcase(one.name.casefold(), name)
    ]
    choices = (
        [one for one in exact if one in typed],
        exact if len(exact) == 1 else [],  # a whole name is enough, whatever the type
        [one for one in loose if one in typed],
        [one for one in loose if one in untyped or not settings.type],
    )
    return next(filter(None, choices), [])


def _begins(whole: str, start: str) -> bool:
    """`Amp1` is no beginning of `Amp12`, whose number is another."""
    return whole.startswith(start) and not re.match(r"\d\d", whole[len(start) - 1 :])


def choose(role: str, settings: Stream, visible: Sequence[Description]) -> Description | None:
    if len(found := candidates(role, settings, visible)) > 1:
        raise SeveralStreams(role, found)
    return found[0] if found else None


def how_it_was_found(role: str, settings: Stream, found: Description) -> list[str]:
    name, wanted = (
        (settings.name or "").casefold(),
        settings.type or ("" if settings.name else role),
    )
    if name and name != found.name.casefold() and _begins(found.name.casefold(), name):
        return [
            f"No stream is named just {settings.name}, so {found} is taken. If that is not the "
            f"right device, write the whole name in lab.streams.{role}.name."
        ]
    is_other = bool(settings.name) and not candidates(role, settings, [found])
    if not is_other and (
        not wanted or found.type.casefold() in (wanted.casefold(), _TYPES.get(role))
    ):
        return []
    return [
        f"No stream {sought(role, settings)} fits, so {found} is taken. lab.streams.{role}.name "
        "and .type override that."
    ]


def sought(role: str, settings: Stream) -> str:
    named = f"named {settings.name} " if settings.name else ""
    return (
        named + (f"of type {settings.type or role}" if settings.type or not named else "")
    ).strip()


def is_untyped_signal(stream: Description) -> bool:
    return is_untyped(stream) and stream.rate > 0


def listing(streams: Sequence[Description]) -> str:
    return "; ".join(map(str, streams))


def is_untyped(stream: Description) -> bool:
    return stream.type.casefold() in _UNTYPED and stream.format != "string"
