"""The names, tables and sidecars of a BIDS run."""

import csv
import json
import re
import unicodedata
from pathlib import Path
from typing import Any

import pandas as pd

from psyloop.analysis.sample_grid import SampleGrid
from psyloop.errors import UserError
from psyloop.recordings.events import Event
from psyloop.store import csvfiles
from psyloop.store.folders import bare_id
from psyloop.store.runs import Run

_EVENT_COLUMNS = {
    "onset": "From the first sample of the file, corrected for drift of the sampling rate",
    "duration": "Always 0: a stimulus lasts until the event that replaces it",
    "trial_type": "The event's name in events.csv; BAD_gap where samples are missing",
    "detail": "The event's value in events.csv; for BAD_gap, the seconds that are missing",
    "block": "The block, from 1; 0 outside blocks",
    "trial": "The trial, from 1, as in the beh table; 0 between trials",
    "lsl_time": "The event's time on the LSL clock",
    "extras": "The event's details in events.csv, as JSON",
    "origin": "psyloop for the engine's own events, and script for the experiment's",
}
_SPELLINGS = {"ß": "ss", "þ": "th", "ð": "d", "ə": "e", "ŋ": "ng"}


def sibling(path: Any, ending: str) -> Path:
    return path.directory / f"sub-{path.subject}_ses-{path.session}_task-{path.task}_{ending}"


def write_events(run: Run, events: list[Event], grid: SampleGrid, path: Any) -> None:
    cell = csvfiles.cell
    table = pd.DataFrame(
        [
            (
                e.time,
                str(e.block),
                str(e.trial),
                cell(e.name),
                _as_logged(e.value),
                cell(e.details or None),
                e.origin,
            )
            for e in events
        ],
        columns=["lsl_time", "block", "trial", "trial_type", "detail", "extras", "origin"],
    )
    before, missing = grid.gaps()
    gaps = pd.DataFrame(
        {"lsl_time": before.round(6), "trial_type": "BAD_gap", "detail": missing.round(6)}
    )
    table = pd.concat([table, gaps]) if len(gaps) else table
    table["onset"] = grid.onsets(table.lsl_time.to_numpy(float)).round(6)
    inside = table[table.onset.between(0, grid.end)].sort_values("onset", kind="stable")
    write_table(sibling(path, "events.tsv"), inside.assign(duration=0.0)[list(_EVENT_COLUMNS)])
    meanings: dict[str, Any] = {key: {"Description": text} for key, text in _EVENT_COLUMNS.items()}
    for key in ("onset", "duration", "lsl_time"):
        meanings[key]["Units"] = "s"
    shown_by = {"SoftwareName": "PsychoPy", "SoftwareVersion": run.session["versions"]["psychopy"]}
    meanings["StimulusPresentation"] = (
        shown_by | {"OperatingSystem": run.session["system"]} | _screen(run)
    )
    write_json(sibling(path, "events.json"), meanings)


def _screen(run: Run) -> dict[str, Any]:
    """BIDS asks for it where there is gaze."""
    monitor, (width, height) = run.protocol.lab.monitor, run.session["screen_px"]
    is_centred = run.protocol.lab.gaze.unit == "deg"
    return {
        "ScreenDistance": monitor.distance_cm / 100,
        "ScreenOrigin": ["center", "center"] if is_centred else ["top", "left"],
        "ScreenRefreshRate": run.session["refresh_hz"],
        "ScreenResolution": [width, height],
        "ScreenSize": [monitor.width_cm / 100, round(monitor.width_cm / 100 * height / width, 4)],
    }


def _as_logged(value: Any) -> str:
    """An event's value is read as text, and a number among those needs no guard."""
    is_number = isinstance(value, str) and re.fullmatch(r"-[\d.]+(e[+-]?\d+)?", value)
    return value if is_number else csvfiles.cell(value)


def read_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(
        path,
        sep="\t",
        dtype=str,
        keep_default_na=False,
        quoting=csv.QUOTE_NONE,
        encoding="utf-8-sig",
    )


def write_table(path: Path, table: pd.DataFrame) -> None:
    """BIDS tables have no quoting, so tabs and line breaks become spaces."""
    cells = (
        table.astype(object)
        .where(table.notna(), "")
        .astype(str)
        .replace(r"\s", " ", regex=True)
        .replace("", "n/a")
    )
    lines = ["\t".join(row) for row in [list(table.columns), *cells.to_numpy().tolist()]]
    path.write_bytes("".join(f"{line}\n" for line in lines).encode())


def read_json(path: Path) -> dict[str, Any]:
    return json.loads(path.read_text("utf-8-sig"))


def write_json(path: Path, content: dict[str, Any]) -> None:
    path.write_text(json.dumps(json.loads(csvfiles.to_json(content)), indent=2), "utf-8")


def maker(known: dict[str, str]) -> dict[str, str]:
    fields = {"manufacturer": "Manufacturer", "model": "ManufacturersModelName"}
    return {field: known.get(key, "n/a") for key, field in fields.items()}


def bids_label(name: str) -> str:
    """BIDS allows only plain letters and digits, so others are spelt in those: Łukasz is Lukasz."""
    return "".join(map(_plain, unicodedata.normalize("NFC", bare_id(name))))


def _plain(letter: str) -> str:
    base = unicodedata.normalize("NFKD", letter)[0]
    if base.isascii() or not base.isalnum():
        return base * base.isalnum()
    named = re.match(
        r"LATIN \w+ (?:LETTER|LIGATURE) (?:DOTLESS )?([A-Z]{1,2})(?: WITH|$)",
        unicodedata.name(base, ""),
    )
    spelt = _SPELLINGS.get(base.lower()) or (named[1].lower() if named else f"u{ord(letter):04x}")
    return spelt.capitalize() if base.isupper() else spelt


def check_distinct(names: set[str], what: str) -> None:
    labels = [bids_label(name).casefold() for name in names]
    if clashing := sorted(
        n for n in names if not bids_label(n) or labels.count(bids_label(n).casefold()) > 1
    ):
        raise UserError(
            f"BIDS keeps only plain letters and digits of a {what}, which does not tell apart "
            f"{', '.join(clashing)}. Export them into separate data sets."
        )
