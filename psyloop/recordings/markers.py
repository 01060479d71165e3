"""From a file's markers, in any form, to named events."""

import functools
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from psyloop.errors import UserError
from psyloop.recordings.events import Event, name_key, tidy_name
from psyloop.recordings.readers.raw import Mark
from psyloop.recordings.recording import Recording
from psyloop.recordings.triggers import worded_code

Codes = Mapping[str, Sequence[str]]
"""For each event's name, the markers that mean it."""
MOST_LISTED = 12
SUSPECT_S = 0.05
DOUBLED_S = 0.013  # less than a frame of a usual screen


def named_events(marks: Sequence[Mark], codes: Codes, path: Path, notes: list[str]) -> list[Event]:
    """A marker that has no code is called what its first field says."""
    names = _coded(marks, codes, path, notes)
    notes += [*_crowded(marks, names), *_replaced(marks, names)]
    taken = {name_key(name) for name in names.values()}
    events = []
    for n, mark in enumerate(marks):
        own = tidy_name(next(filter(None, mark.fields.values()), ""))
        name = names.get(n, f"uncoded_{own}" if name_key(own) in taken else own)
        events.append(
            mark.event or Event(mark.time, name, "", mark.details | {"fields": mark.fields})
        )
    return (
        sorted(events, key=lambda event: round(event.time, 6))
        if not any(m.event and m.event.trial for m in marks)
        else events
    )


def _coded(marks: Sequence[Mark], codes: Codes, path: Path, notes: list[str]) -> dict[int, str]:
    """Bare codes are all sought in one field, so that a trial's number is never taken for one."""
    wanted: dict[str, str] = {}
    for name, own in codes.items():
        for code in own:
            if wanted.setdefault(_code_key(code), tidy_name(name)) != tidy_name(name):
                raise UserError(f"The code {code!r} is given to two events. Give it to one.")
    explicit: dict[int, str] = {}
    by_field: dict[str, dict[int, str]] = defaultdict(dict)
    by_word: dict[str, dict[int, str]] = defaultdict(dict)
    for n, mark in enumerate(marks if wanted else ()):
        for field, text in mark.fields.items():
            for key in _keys(text):
                if key in wanted:
                    by_field[field][n] = wanted[key]
                for called in {field, "annotation" if field == "type" else field}:
                    if (qualified := f"{_code_key(called)}:{key}") in wanted:
                        explicit[n] = wanted[qualified]
            if (worded := worded_code(text)) and worded[0] != "r" and str(worded[1]) in wanted:
                by_word[f"the markers `{worded[0]} …`"][n] = wanted[str(worded[1])]
    is_worded = not by_field and not explicit
    by_field = by_word if is_worded else by_field
    ranked = sorted(
        by_field, key=lambda f: (len(set(by_field[f].values())), len(by_field[f])), reverse=True
    )
    best = by_field[ranked[0]] if ranked else {}
    for field in ranked[1:]:
        other = by_field[field]
        is_rival = set(other.values()) == set(best.values()) and len(other) > len(best) / 2
        if is_rival and list(other.values()) != list(best.values()):
            name, code = next((name, own[0]) for name, own in codes.items())
            code = (
                next(iter(marks[min(best)].fields.values())) if is_worded else f"{ranked[0]}:{code}"
            )
            raise UserError(
                f"{path} has these codes both in {ranked[0]} and in {field}. Say which, as in "
                f'--event "{name}={code}".'
            )
    if ranked and is_worded:
        notes.append(f"The codes are read from the numbers in {ranked[0]}.")
    elif ranked and any(len(mark.fields) > 1 for mark in marks):
        notes.append(
            f"The codes are read from {ranked[0]}. Write a code as FIELD:CODE for another."
        )
    found = best | explicit
    if missing := [
        name for name, own in codes.items() if own and tidy_name(name) not in found.values()
    ]:
        notes.append(f"No marker has the code of {' or '.join(missing)}.")
    return found


def _crowded(marks: Sequence[Mark], names: Mapping[int, str]) -> list[str]:
    """A note if coded events of two kinds often come together, as slow trigger lines make them."""
    coded = sorted((marks[n].time, name) for n, name in names.items())
    close = Counter(
        " and ".join(sorted((a, b)))
        for (early, a), (late, b) in pairwise(coded)
        if a != b and late - early < DOUBLED_S
    )
    return [
        f"The events {pair} come within {1000 * DOUBLED_S:g} ms of each other {count} times, and "
        "both are used. A trigger's lines may be slow to settle. If so, the result is wrong: list "
        "the true events in a table."
        for pair, count in close.items()
        if count > max(2, 0.02 * len(coded))
    ]


def _replaced(marks: Sequence[Mark], names: Mapping[int, str]) -> list[str]:
    """A note if other markers take the place of an event's, as after a line has stuck."""
    coded, others = defaultdict[str, list[float]](list), defaultdict[str, list[float]](list)
    for n, mark in enumerate(marks if names else ()):
        text = next(filter(None, mark.fields.values()), "")
        (coded[names[n]] if n in names else others[text]).append(mark.time)
    for name, times in coded.items():
        first, last = min(times), max(times)
        instead = [
            f"{text!r} ({len(own)})"
            for text, own in others.items()
            if len(own) >= max(10, len(times) / 5) and not any(first < t < last for t in own)
        ]
        if instead:
            return [
                f"The {len(times)} events {name} fill only a part of the recording. These markers "
                "come only outside that part, and are not used: "
                f"{', '.join(instead[:MOST_LISTED])}. "
                "A trigger line may have stuck. To use them too, give each event all its codes, as "
                f"in --event {name}=CODE,CODE."
            ]
    return []


def _code_key(text: str) -> str:
    """`S  2`, `s2` and `S002` are one code, and so are `2` and `2.0`."""
    squeezed = re.sub(r"[\s_\"']|(?<=\w)-", "", text.casefold()).replace("=", ":")
    return re.sub(r"(?<=\d)[.,]0+$", "", re.sub(r"(?<![\d.])0+(?=\d)", "", squeezed))


@functools.lru_cache(maxsize=4096)
def _keys(text: str) -> set[str]:
    """`Stimulus/S  2` also answers to `S 2` and to 2. A response `R  2` does not answer to 2."""
    last = _code_key(text.split("/")[-1])
    return {_code_key(text), last, re.sub(r"^s(?=\d+$)", "", last)}


def not_understood(recording: Recording, names: Sequence[str]) -> str:
    """The message for a recording that lacks these events."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for event in recording.events:
        for field, text in event.details.get("fields", {"event": event.name}).items():
            counts[field][text] += bool(text)
    start = f"{recording.path} lacks events called {' and '.join(names)}"
    if not (counts := {field: +own for field, own in counts.items() if +own}):
        return f"{start}, and no markers at all. List them in {recording.path.stem}_events.tsv."
    fields = sorted(counts, key=lambda field: (len(counts[field]) < len(names), len(counts[field])))
    listed = "; ".join(
        f"in {field}: "
        + ", ".join(f"{text!r} ({n})" for text, n in counts[field].most_common(MOST_LISTED))
        + (", …" if len(counts[field]) > MOST_LISTED else "")
        for field in fields[:6]
    )
    examples = [text for text, _ in counts[fields[0]].most_common(len(names))][::-1]
    flags = " ".join(
        f'--event "{name}={code}"'
        for name, code in zip(names, [*examples, *["CODE"] * len(names)], strict=False)
    )
    return f"{start}. Its markers are, {listed}. Say which is which, in the manner of {flags}."


def without_doubles(marks: Sequence[Mark], rate: float, notes: list[str]) -> list[Mark]:
    """A marker that is repeated at once counts once. A long series, as of frames, is meant."""
    alike: dict[str, list[int]] = defaultdict(list)
    for n, mark in enumerate(marks):
        if not mark.event:
            told = {key: value for key, value in mark.details.items() if key != "place"}
            alike[repr((mark.fields, told))].append(n)
    doubles: set[int] = set()
    suspects = 0
    for own in alike.values():
        own.sort(key=lambda n: marks[n].time)
        steps = np.diff([marks[n].time for n in own])
        is_repeat = steps < max(DOUBLED_S, min(1.5 / rate, 0.03))
        if (is_close := steps < SUSPECT_S).sum() <= 0.8 * len(own):
            suspects += int((is_close & ~is_repeat).sum())
        if is_repeat.sum() <= 0.8 * len(own):
            doubles |= set(np.array(own[1:])[is_repeat].tolist())
    if suspects > 0.05 * len(marks):
        notes.append(
            f"{suspects} markers repeat the one before within {1000 * SUSPECT_S:g} ms, and all are "
            "used. If they are doubles, list the true ones in a table of events."
        )
    if doubles:
        notes.append(
            f"{len(doubles)} markers are doubled: each repeats the one before within a few "
            "milliseconds. Only the first is used."
        )
    return [mark for n, mark in enumerate(marks) if n not in doubles]
