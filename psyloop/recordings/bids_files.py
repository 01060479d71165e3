"""The tables beside a recording, and the folders of a BIDS data set."""

import contextlib
import json
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from decoders.core.channels import standard_label
from psyloop.errors import UserError
from psyloop.protocol.tables import Row, read_table
from psyloop.recordings.description import Channel, Description
from psyloop.recordings.events import Event, kind_of
from psyloop.recordings.labels import microvolts_per, named_kind
from psyloop.recordings.readers.raw import Mark, RawStream, beside, lasting, rows_of, unpacked

_COUNTED_COLUMNS = ("row", "column", "selection")
_NO_FIELDS = ("onset", "duration", "sample", *_COUNTED_COLUMNS)
_RECORDING = re.compile(r"(?i).*_(eeg|nirs)\.(vhdr|edf|bdf|set|fif|snirf)")


def recordings_in(folder: Path) -> list[Path]:
    """Those of one participant, session and task, in order."""
    found = sorted(
        (
            one
            for one in folder.rglob("*")
            if _RECORDING.fullmatch(one.name)
            and not {"derivatives", "sourcedata"} & set(one.relative_to(folder).parts)
        ),
        key=lambda one: re.sub(r"\d+", lambda number: number[0].zfill(9), one.name),
    )
    found = [one for one in found if one.stem.lower().endswith("_eeg")] or found  # fNIRS only alone
    if not found:
        raise UserError(
            f"{folder} holds no run of psyloop's, and no BIDS recording such as "
            "sub-01_task-a_eeg.vhdr."
        )
    if len({re.sub(r"_run-\d+", "", one.name) for one in found}) > 1:
        listed = ", ".join(str(one.relative_to(folder)) for one in found[:6])
        raise UserError(
            f"{folder} holds {len(found)} recordings of several people, sessions or tasks "
            f"({listed}). Name one, or its folder."
        )
    return found


def sidecar(path: Path, stem: str, kind: str) -> Path | None:
    """`STEM_kind.tsv` beside the file, or one that it inherits from above in a BIDS data set."""
    bare = re.sub(r"(?i)[_-](eeg|raw|nirs)$", "", stem)
    names = [f"{one}_{kind}.{end}" for one in (stem, bare) for end in ("tsv", "csv")]
    if found := next(filter(None, (beside(path, name) for name in names)), None):
        return found
    folders = list(path.resolve().parents)[:4]
    root = next(
        (n for n, one in enumerate(folders) if (one / "dataset_description.json").exists()), -1
    )
    for folder in folders[: root + 1]:
        for table in sorted(folder.glob(f"*{kind}.tsv"), key=lambda one: -len(one.name)):
            if set(table.stem.split("_")[:-1]) <= set(bare.split("_")):
                return table
    return None


def with_channel_table(stream: RawStream, table: Path, units_too: bool) -> RawStream:
    """A unit in the table counts where the file has none, or with `units_too`."""
    rows = {
        standard_label(row.text("name")).casefold(): row
        for row in read_table(table, ("name", "type"), ascii_only=True)
    }
    channels = []
    for channel in stream.description.channels:
        if row := rows.get(standard_label(channel.label).casefold()):
            kind = "bad" if row.text("status").casefold() == "bad" else row.text("type")
            kind = kind if kind.casefold() == "eeg" or named_kind(kind) else "misc"
            is_given = row.has("units") and (units_too or not microvolts_per(channel.unit))
            channel = replace(
                channel,
                type=kind,
                unit=row.text("units") if is_given else channel.unit,
                is_certain=True,
            )
        channels.append(channel)
    return replace(stream, description=replace(stream.description, channels=channels))


def table_marks(rows: list[Row], time_of: Callable[[float], float]) -> list[Mark]:
    marks = []
    for row in rows:
        time = time_of(row.number("onset"))
        if "lsl_time" in row.cells and "extras" in row.cells:
            marks.append(Mark(time, {}, event=_exported(row, time)))
            continue
        counted = [key for key in _COUNTED_COLUMNS if row.has(key) and row.number(key) != 0]
        fields: dict[str, str] = {}
        for key in sorted(row.cells, key=lambda key: (key != "trial_type", key != "value")):
            fields |= unpacked(key, row.text(key)) if key not in _NO_FIELDS and row.has(key) else {}
        details: dict[str, Any] = {key: row.count(key) for key in counted} | {"place": row.place}
        with contextlib.suppress(UserError):  # only blocks need it
            details |= lasting(row.number("duration") if row.has("duration") else 0)
        marks.append(Mark(time, fields, details))
    return marks


def _exported(row: Row, time: float) -> Event:
    """A row of psyloop's own export."""
    value = "" if row.text("detail") == "n/a" else row.text("detail").removeprefix("'")
    try:
        details = json.loads(row.text("extras")) if row.has("extras") else {}
        is_json = value.startswith("[") and value.endswith("]")
        block, trial = (int(row.number(key)) if row.has(key) else 0 for key in ("block", "trial"))
        return Event(
            time,
            row.text("trial_type"),
            json.loads(value) if is_json else value,
            details,
            block,
            trial,
            kind_of(row.text("trial_type"), row.cells.get("origin")),
        )
    except ValueError as error:
        raise UserError(f"{row.place}: its JSON is damaged ({error}). Export it again.") from error


def physio_streams(path: Path, stem: str, main: RawStream) -> list[RawStream]:
    """Gaze, fNIRS and the like, which BIDS keeps beside the EEG."""
    streams, bare = [], re.sub(r"_eeg$", "", stem)
    for file in sorted(path.parent.glob("*_physio.tsv.gz")):
        if not (
            match := re.fullmatch(
                rf"{re.escape(bare)}(?:_recording-(\w+))?_physio.tsv.gz", file.name
            )
        ):
            continue
        with contextlib.suppress(OSError, ValueError, KeyError):  # it may not even be needed
            said = json.loads(
                file.with_name(file.name.replace(".tsv.gz", ".json")).read_text("utf-8-sig")
            )
            values = pd.read_csv(file, sep="\t", header=None).to_numpy(float)
            name, rate = match[1] or "physio", said["SamplingFrequency"]
            told = Description(
                name, name, rate, [Channel(label) for label in said["Columns"]], "double64"
            )
            stamps = main.time_of(
                (said["StartTime"] + np.arange(len(values)) / rate) * main.description.rate
            )
            streams.append(RawStream(told, len(values), rows_of(values), stamps))
    return streams
