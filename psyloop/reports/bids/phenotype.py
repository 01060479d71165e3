"""The questionnaires, as BIDS keeps them: a table for each, with a row for each participant."""

import re
from pathlib import Path

import pandas as pd

from psyloop.reports.bids.tables import read_json, read_table, write_json, write_table
from psyloop.reports.export import Row
from psyloop.store import csvfiles


def write_answers(root: Path, subject: str, task: str, answers: list[Row]) -> None:
    """A column's name says in which session and when its item was asked."""
    forms: dict[str, list[Row]] = {}
    for row in (one for one in answers if one["superseded"] == "0"):
        forms.setdefault(_plain(f"{task} {row['questionnaire']}"), []).append(row)
    for name, rows in forms.items():
        path, who = root / "phenotype" / f"{name}.tsv", f"sub-{subject}"
        path.parent.mkdir(exist_ok=True)
        sidecar = path.with_suffix(".json")
        known = (
            read_table(path).set_index("participant_id").to_dict("index") if path.exists() else {}
        )
        meanings = read_json(sidecar) if sidecar.exists() else {}
        for row in rows:
            when = row.get("when") or (f"block {row['block']}" if row["block"] != "0" else "")
            column = _plain(f"{row['item']} ses{row['session']} {when}")
            known.setdefault(who, {})[column] = row.get("number") or row["answer"]
            what = csvfiles.unguarded(row["question"]) or "The sum of this scale, after reversing."
            about = meanings.setdefault(column, {})
            about["Description"] = f"{what} Session {row['session']}, {when}".rstrip(", ")
            if row["kind"] == "choice" and row.get("number"):
                about["Description"] += ". The value is the number of the chosen option"
                about.setdefault("Levels", {})[row["number"]] = csvfiles.unguarded(row["answer"])
        table = pd.DataFrame.from_dict(known, "index").sort_index()
        write_table(path, table.reset_index(names="participant_id"))
        write_json(sidecar, meanings)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name).strip("_")
