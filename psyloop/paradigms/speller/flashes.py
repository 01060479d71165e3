"""The flashes of a speller recording, and the EEG's responses to them."""

import difflib
import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from decoders.core.samples import Array
from decoders.models.selection import Groups, Response
from decoders.p300 import P300Decoder
from psyloop.errors import UserError, suggest
from psyloop.paradigms.shared.spelling.layout import Layout
from psyloop.paradigms.speller.rules import Block, Flash, Letter, flashes_a_repetition
from psyloop.recordings.events import Event, by_trial, name_key
from psyloop.recordings.markers import not_understood
from psyloop.recordings.recording import Recording, Segment
from psyloop.recordings.spec import SAME_RATE

logger = logging.getLogger(__name__)

UNKNOWN = -1
_EPOCH_S = 0.8
_LABELS = {"target": 1, "nontarget": 0, "flash": UNKNOWN}
_PAUSE_S = 1.0  # without a `selection` column, a longer gap than this parts two letters


@dataclass(frozen=True)
class RecordedLetter:
    layout: Layout
    rows: Array
    """Where its flashes are among all of the recording's."""
    times: Array
    groups: Array
    target: str
    """Empty where the flashes are not labelled."""
    flashes: list[Flash]

    @property
    def flashed(self) -> Groups | None:
        return groups_of(self.flashes, self.layout)


@dataclass(frozen=True)
class Flashes:
    """Arrays with an entry for each flash. Labels and groups may be `UNKNOWN`."""

    path: Path
    times: Array
    labels: Array
    groups: Array
    selections: Array
    layouts: Sequence[Layout]
    cells: Sequence[tuple[int, ...]]
    """As a `Flash` has them."""

    @property
    def has_letters(self) -> bool:
        return bool((self.groups != UNKNOWN).all())

    def letters(self) -> list[RecordedLetter]:
        if not self.has_letters:
            raise UserError(
                f"{self.path} does not say which row or column each flash lit, so nothing can be "
                "spelt from it. Add `row` and `column` to its events, or use `evaluate p300`."
            )
        edges = np.flatnonzero(np.diff(self.selections)) + 1
        return [self._letter(rows) for rows in np.split(np.arange(len(self.times)), edges)]

    def _letter(self, rows: Array) -> RecordedLetter:
        layout, groups, is_target = self.layouts[rows[0]], self.groups[rows], self.labels[rows] == 1
        flashes = [Flash(int(self.groups[row]), cells=self.cells[row]) for row in rows]
        lit = (groups_of(flashes, layout) or Groups.lines(layout.shape)).lit[groups]
        # The target is in every flash that is labelled so, and no other cell is.
        shared = np.flatnonzero(lit[is_target].all(axis=0))
        target = layout.symbols[shared[0]] if len(shared) == 1 else ""
        return RecordedLetter(layout, rows, self.times[rows], groups, target, flashes)


def groups_of(flashes: Sequence[Flash], layout: Layout) -> Groups | None:
    """None for rows and columns."""
    if not (flashes and flashes[0].cells):
        return None
    lit = np.zeros((len(flashes), len(layout.symbols)), bool)
    for flash in flashes:
        lit[flash.group, list(flash.cells)] = True
    return Groups(lit, flashes_a_repetition(layout.shape, True))


def logged_flashes(events: Sequence[Event], layout: Layout, path: Path) -> list[Flash]:
    """One letter's, from their events."""
    return [
        Flash(n if cells else _group(event, layout, path), cells=cells)
        for n, event in enumerate(events)
        for cells in [_cells(event)]
    ]


def read_flashes(recording: Recording, matrix: Sequence[Sequence[str]]) -> Flashes:
    """`matrix` applies where the recording does not hold its own."""
    layout, found = Layout(tuple(matrix)), []
    recording, layout = _as_single_keys(recording, layout)
    for event in _without_broken_trials(recording.events):
        name = name_key(event.name)
        if name == "matrix":
            layout = Layout(tuple(event.value))
        elif name in _LABELS:
            label = _LABELS[event.details.get("label", name)]
            selection = event.trial or event.details.get("selection", 0)
            group = _group(event, layout, recording.path)
            found.append((event.time, label, group, selection, layout, _cells(event)))
        elif "place" in event.details and difflib.get_close_matches(name, _LABELS, cutoff=0.85):
            raise UserError(
                f"{event.details['place']}: {event.name!r} is no flash. {suggest(name, _LABELS)}"
            )
    if not found:
        raise UserError(not_understood(recording, ("target", "nontarget")))
    *columns, layouts, cells = zip(*found, strict=True)
    times, labels, groups, selections = map(np.array, columns)
    if not selections.any():
        steps = np.diff(times, prepend=times[0])
        selections = np.cumsum(steps > max(_PAUSE_S, 3 * np.median(steps)))
    starts = np.flatnonzero(np.diff(selections, prepend=np.nan))
    places = np.arange(len(times)) - np.repeat(starts, np.diff([*starts, len(times)]))
    groups = np.where([bool(own) for own in cells], places, groups)
    return Flashes(recording.path, times, labels, groups, selections, layouts, cells)


def _as_single_keys(recording: Recording, layout: Layout) -> tuple[Recording, Layout]:
    """Where only columns flash, or only rows, each is one key. They are the matrix's first
    cells."""
    rows, columns = ([e.details.get(key, 0) for e in recording.events] for key in ("row", "column"))
    count = max([0, *rows, *columns])
    if (
        any(rows) == any(columns)
        or recording.named("matrix")
        or not 1 < count <= len(layout.symbols)
    ):
        return recording, layout
    events = [
        replace(event, details=event.details | {"row": 0, "column": row + column})
        for event, row, column in zip(recording.events, rows, columns, strict=True)
    ]
    is_given = 1 in layout.shape
    return replace(recording, events=events), Layout(
        ("".join(layout.symbols[: None if is_given else count]),)
    )


def _without_broken_trials(events: Sequence[Event]) -> list[Event]:
    kept = {id(event) for trial in by_trial(events).values() for event in trial}
    return [event for event in events if not event.trial or id(event) in kept]


def _cells(event: Event) -> tuple[int, ...]:
    return tuple(cell - 1 for cell in event.details.get("cells", ()))


def _group(event: Event, layout: Layout, path: Path) -> int:
    row, column = event.details.get("row", 0), event.details.get("column", 0)
    place = event.details.get("place", f"{path}, at {event.time:.3f} s")
    if row and column:
        raise UserError(f"{place}: a flash has both a row and a column. Leave one empty.")
    if row > layout.shape[0] or column > layout.shape[1]:
        raise UserError(
            f"{place}: {'row' if row else 'column'} {row or column} is outside the "
            f"{layout.shape[0]}×{layout.shape[1]} matrix. Count from 1, or give --set matrix=[...]."
        )
    return row - 1 if row else layout.shape[0] + column - 1 if column else UNKNOWN


def responses_to(flashes: Flashes, recording: Recording, like: P300Decoder) -> dict[int, Response]:
    """Run a fresh copy of the decoder over a recording: the response to each flash, by index.

    A flash whose epoch runs into a gap or past the end has none.
    """
    signal = recording.signal("eeg", like.channels)
    if not np.isclose(signal.rate, like.rate, rtol=SAME_RATE):
        raise UserError(
            f"{recording.path} is sampled at {signal.rate:g} Hz, but the decoder was trained at "
            f"{like.rate:g} Hz. Use recordings of one rate."
        )
    decoder = like.restarted()
    for index, time in enumerate(flashes.times):
        decoder.mark(time, index)
    responses = []
    for block in takewhile(lambda _: decoder.waiting, signal.blocks()):
        responses += decoder.push(block)
    if not responses:
        advice = signal.too_short(like.settings.epoch_ms / 1000) or (
            f"Each needs {like.settings.epoch_ms:g} ms of signal after it, with no gap. In a table "
            "of events, give the onsets in seconds."
        )
        raise UserError(f"No flash of {recording.path} lies within its EEG. {advice}")
    return {one.group: replace(one, group=int(flashes.groups[one.group])) for one in responses}


def recorded_blocks(
    segments: Sequence[Segment], matrix: Sequence[str], calibrates: bool = True
) -> list[Block]:
    """Blocks that flash as the recordings did. The first `calibrates`."""
    blocks: list[Block] = []
    for segment in segments:
        recorded = read_flashes(segment.recording, matrix).letters()
        inside = [one for one in recorded if segment.first <= one.times[0] <= segment.last]
        inside = _clear_of_gaps(inside, segment.recording)
        word = [one.target for one in inside]
        letters = [
            Letter(one.target, _timed(one, segment.start), word, one is inside[0]) for one in inside
        ]
        phase = "calibration" if calibrates and not blocks else "copy" if any(word) else "free"
        blocks.append(Block(phase, inside[0].layout, letters))
    return blocks


def _timed(letter: RecordedLetter, start: float) -> list[Flash]:
    pairs = zip(letter.flashes, letter.times.tolist(), strict=True)
    return [replace(flash, at_s=time - start) for flash, time in pairs]


def _clear_of_gaps(letters: list[RecordedLetter], recording: Recording) -> list[RecordedLetter]:
    eeg = recording.signal()
    whole = [one for one in letters if not eeg.lack(one.times[0], one.times[-1] + _EPOCH_S)]
    if not whole:
        raise UserError(
            f"Every letter of {recording.path} has a gap in its EEG, so none can be replayed. Use "
            "`evaluate p300`."
        )
    if lost := len(letters) - len(whole):
        logger.warning(
            f"{lost} letters of {recording.path} have a gap in their EEG, or are cut off by the "
            "end of the file. They are not replayed."
        )
    return whole
