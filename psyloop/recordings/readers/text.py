"""A table with one row for each sample, as headsets' programs export them."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from decoders.core.samples import Array
from psyloop.errors import UserError
from psyloop.recordings.description import Channel, Description
from psyloop.recordings.meaning.waveforms import counter_step, shape_of
from psyloop.recordings.readers.cells import read_cells
from psyloop.recordings.readers.layouts import STATED_RATE, Layout, layout_of, missing_headings
from psyloop.recordings.readers.raw import RawFile, RawStream, RowMark, beside, rows_of

_TIME = re.compile(r"(?i)(lsl_)?time([ _]?stamps?)?([ _]?[(\[]?(m?s|formatted)[)\]]?|:[\d.]+hz)?")
_CLOCK = re.compile(r"(?:^|[ T])(?:(\d\d?):)?(\d\d):(\d\d(?:[.,]\d+)?)(?![\d:])")
_DAY_S, _UNIX_S = 86_400, 1e9
SLOWEST_HZ = 20


def read_text_table(path: Path) -> RawFile:
    comments, headings, table, notes = read_cells(path)
    coded = {n for n, one in enumerate(headings) if one.startswith("Event")}  # `12:13` is two codes
    clocks = {n: own for n in set(table) - coded if (own := _clock_seconds(table[n])) is not None}
    for n, seconds in clocks.items():
        table[n] = seconds
    headings = _completed(headings, table, list(clocks), comments, path, notes)
    layout = layout_of(top := f"{comments}\n{','.join(headings)}")
    columns = {n: one for n, one in enumerate(headings) if not _fits(layout.dropped, one)}
    listed = _take_events(table, columns, layout)
    for n, heading in columns.items():
        table[n] = _numbers(table[n], heading, path)
    columns = {n: one for n, one in columns.items() if table[n].notna().any()}
    timed = _take_times(table, columns, clocks, notes)
    signals = [n for n, one in columns.items() if _fits(layout.electrodes or ".*", one)]
    is_sample = table[signals].notna().any(axis=1) | (timed is None and not listed)
    is_sample &= True if timed is None else timed.notna()
    stamps = None if timed is None else timed[is_sample].to_numpy(float)
    stated = STATED_RATE.search(top)
    rate = float(stated[1].replace(",", ".")) if stated else layout.rate
    _check_speed(stamps, layout, path)
    values = table.loc[is_sample, list(columns)].to_numpy(float)
    channels = [_channel(one, layout) for one in columns.values()]
    told = Description("", "EEG", rate, channels, "double64")
    stream = RawStream(told, len(values), rows_of(values), stamps, counter_shows_losses=True)
    stream.marked = _on_rows(listed, table.index[is_sample], stamps)
    if "daq_type" in comments and (triggers := beside(path, "triggers.txt")):
        stream.marked += _bcipy_marks(triggers)
    if "EEG.Interpolated" in headings and table[headings.index("EEG.Interpolated")].any():
        notes.append("Some samples were lost, and EmotivPRO has filled them in.")
    return RawFile([stream], notes=notes, counts_samples=False)


def _fits(pattern: str, heading: str) -> bool:
    return bool(pattern and re.fullmatch(pattern, heading, re.I))


def _channel(heading: str, layout: Layout) -> Channel:
    if not layout.electrodes or not heading:
        return Channel(heading)
    if match := re.fullmatch(layout.electrodes, heading, re.I):
        return Channel(match[match.lastindex or 0], "EEG", layout.unit)
    return Channel(heading.removeprefix("EEG."), "misc")


def _completed(
    headings: list[str],
    table: pd.DataFrame,
    clocks: list[int],
    comments: str,
    path: Path,
    notes: list[str],
) -> list[str]:
    """A heading for every column."""
    width = table.shape[1]
    if not headings:
        middles = table.select_dtypes("number").median()
        timed = sorted({*clocks, *middles.index[middles > _UNIX_S][-1:]})
        if not (known := missing_headings(width, timed, comments)):
            raise UserError(
                f"{path} has no line of headings. Add one that names its {width} columns."
            )
        return known
    if width == len(headings):
        return [one or ("Row count" if n == 0 else "") for n, one in enumerate(headings)]
    first, last = (pd.to_numeric(table[n], errors="coerce").fillna(0) for n in (0, width - 1))
    if width == len(headings) + 1 and shape_of(last.to_numpy()) in ("trigger", "constant"):
        notes.append("Its last column has no heading, and is read as markers.")
        return [*headings, "Marker"]
    if width == len(headings) + 1 and counter_step(first.to_numpy()) == 1:
        return ["Row count", *headings]  # as R writes a table
    raise UserError(
        f"{path} has {len(headings)} headings for {width} columns. Add the missing headings, or, "
        "if its numbers have decimal commas, export it again with decimal points."
    )


def _clock_seconds(column: pd.Series) -> pd.Series | None:
    """Of a column of times of day, which may pass midnight. A date before them may have any
    form."""
    if pd.api.types.is_numeric_dtype(column):
        return None
    if not column.dropna().head(50).astype(str).str.extract(_CLOCK)[2].notna().mean() > 0.5:
        return None
    parts = column.astype(str).str.extract(_CLOCK)
    hours, minutes, seconds = (_as_numbers(parts[n]) for n in range(3))
    seconds += hours.fillna(0) * 3600 + minutes * 60
    cycle = _DAY_S if hours.notna().any() else 3600  # Excel saves only minutes and seconds
    return seconds - (seconds.ffill().diff() / cycle).round().fillna(0).cumsum() * cycle


def _numbers(column: pd.Series, heading: str, path: Path) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return column
    numbers = _as_numbers(column)
    if len(odd := column[numbers.isna()].dropna()):
        raise UserError(
            f"{path}: line {odd.index[0]} of {heading} is {odd.iloc[0]!r}, not a number. Correct "
            "or delete it."
        )
    return numbers


def _as_numbers(column: pd.Series) -> pd.Series:
    return pd.to_numeric(column.astype(str).str.strip("[] ").str.replace(",", "."), errors="coerce")


Listed = list[tuple[int, str, str, float]]
"""Each event's line, the heading of its column, its text, and its time if the file gives one."""


def _take_events(table: pd.DataFrame, columns: dict[int, str], layout: Layout) -> Listed:
    """From the layout's columns of events, and from any column of words."""
    dated = next((n for n, one in columns.items() if one == "Event Date"), -1)
    listed = []
    for n, heading in list(columns.items()):
        cells, is_coded = table[n].dropna(), _fits(layout.events, heading)
        if not is_coded and (n == dated or pd.api.types.is_numeric_dtype(cells)):
            continue
        if not is_coded:
            is_word = _as_numbers(cells).isna()
            if not re.search("(?i)mark|event|trig|trg", heading) and is_word.mean() < 0.5:
                continue  # a signal with a damaged cell
            if not is_word.any():
                continue
        del columns[n]
        cells = cells[cells.ne(table[n].shift()[cells.index]) | is_coded]  # a word may be held
        for line, cell in cells.items():
            texts = str(cell).split(":") if is_coded else [str(cell)]
            dates = str(table.at[line, dated]).split(":") if dated >= 0 else []
            times = _as_numbers(pd.Series((dates + [""] * len(texts))[: len(texts)]))
            listed += [
                (line, heading, text.strip().removesuffix(".0"), time)
                for text, time in zip(texts, times, strict=True)
                if text.strip() not in ("", "0", "0.0")
            ]
    columns.pop(dated, None)
    return listed


def _on_rows(listed: Listed, lines: pd.Index, stamps: Array | None) -> list[RowMark]:
    marks = []
    for line, heading, text, time in listed if len(lines) else ():
        row = min(int(lines.searchsorted(line)), len(lines) - 1)
        after_s = 0.0 if stamps is None else float(np.nan_to_num(time - stamps[row]))
        marks.append(RowMark(row, {heading: text}, after_s))
    return marks


def _take_times(
    table: pd.DataFrame, columns: dict[int, str], clocks: dict[int, pd.Series], notes: list[str]
) -> pd.Series | None:
    """In seconds. A number is better than a time of day, and a column that only counts is none."""
    found = None
    for n in sorted(columns, key=lambda n: n in clocks):
        if n not in clocks and not _TIME.fullmatch(heading := columns[n]):
            continue
        own, is_ms = table[n], "ms" in columns[n][4:].casefold().replace("stamps", "")
        if (
            n not in clocks
            and not is_ms
            and own.median() < _UNIX_S
            and counter_step(own.to_numpy()) == 1
        ):
            columns[n] = "Sample count"
            continue
        del columns[n]
        if found is not None or own.notna().mean() < 0.9 or own.nunique() < 2:
            continue
        powers = (
            round(np.log10(own.median() / _UNIX_S) / 3) if own.median() > _UNIX_S else int(is_ms)
        )
        if n not in clocks and not powers and own.diff().mean() > 0.4 and own.median() < _UNIX_S:
            notes.append(f"Its column {heading} is taken to be in milliseconds.")
            powers = 1
        found = own / 1000.0**powers
    return found


def _check_speed(stamps: Array | None, layout: Layout, path: Path) -> None:
    if stamps is None or len(stamps) < 3 or not layout.electrodes:
        return
    if (step := np.nanmedian(np.diff(stamps))) > 1 / SLOWEST_HZ:
        raise UserError(
            f"{path} has one row every {step:.2g} s, which is far too few for EEG. {layout.if_slow}"
        )


def _bcipy_marks(path: Path) -> list[RowMark]:
    """Each line has a label, a type and a time. The first `offset` moves them to the first
    sample."""
    lines = [one.rsplit(None, 2) for one in path.read_text("utf-8", "replace").splitlines()]
    rows = [
        (label, kind, float(time)) for label, kind, time in (one for one in lines if len(one) == 3)
    ]
    offset = next((time for _, kind, time in rows if kind == "offset"), 0.0)
    return [
        RowMark(0, {"type": kind, "label": label}, time + offset)
        for label, kind, time in rows
        if kind != "offset"
    ]
