"""The CSV files of muse-lsl and the text files of the OpenBCI GUI, and tables of their kind."""

import io
import re
from pathlib import Path

import pandas as pd

from psyloop.errors import UserError
from psyloop.protocol.textfiles import decode
from psyloop.recordings.description import Channel, Description
from psyloop.recordings.readers.raw import RawFile, RawStream, rows_of

_TIME = re.compile(r"(?i)time(_?stamps?)?( ?\(?m?s\)?)?")
_UNIX_MS = 1e11


def read_text_table(path: Path) -> RawFile:
    """A column of time stamps, or a comment with the rate, says when the samples were taken."""
    text = decode(path.read_bytes())[0].replace("\r\n", "\n").lstrip("\ufeff")
    preamble = re.match(r"(?:[%#].*\n|sep=.\n|\s*\n)*", text)
    comments = preamble[0] if preamble else ""
    table, notes = _table(text[len(comments) :], path)
    stated = re.search(r"(?i)sample rate\s*=\s*([\d.]+)", comments)
    rate = float(stated[1]) if stated else 0.0
    if not any(re.search("[A-Za-z]{2}", str(label)) for label in table):
        table = _without_headings(table, comments, path)
    timed = next((label for label in table if _TIME.fullmatch(label)), None)
    stamps = None
    if timed and table[timed].notna().mean() > 0.9:
        table = table[table[timed].notna()]
        stamps = table.pop(timed).to_numpy(float)
        stamps = stamps / 1000 if stamps[0] > _UNIX_MS or "ms" in timed[4:] else stamps
    if stamps is None and not rate:
        raise UserError(
            f"{path} has no column of time stamps, and no line `%Sample Rate = 250 Hz` at its top. "
            f"Add one of them. Its columns are: {', '.join(map(str, table))}."
        )
    values = table.dropna(axis=1, how="all")
    is_openbci = "openbci" in comments.casefold()
    channels = [
        Channel(label, unit=("uV" if is_openbci and "EXG" in label else "")) for label in values
    ]
    rows = values.to_numpy(float)
    stream = RawStream(
        Description("", "EEG", rate, channels, "double64"), len(rows), rows_of(rows), stamps
    )
    return RawFile([stream], notes=notes, counts_samples=False)


def _table(body: str, path: Path) -> tuple[pd.DataFrame, list[str]]:
    first = body[: body.find("\n")]
    delimiter = next((one for one in "\t;" if one in first), ",")
    if is_torn := not body.endswith("\n") and body[body.rfind("\n") :].count(
        delimiter
    ) < first.count(delimiter):
        body = body[: body.rfind("\n")]
    has_headings = bool(re.search(r"[A-Za-z]{2}", first))
    decimal = "," if delimiter != "," and "," in body[len(first) : len(first) + 2000] else "."
    table = pd.read_csv(
        io.StringIO(body),
        sep=delimiter,
        decimal=decimal,
        skipinitialspace=True,
        comment="%",
        header=0 if has_headings else None,
        index_col=False,
        low_memory=False,
    )
    table = table.rename(columns=lambda label: str(label).strip()).dropna(how="all")
    table = table.drop(columns=[label for label in table if label.startswith("Unnamed")])
    for label in table.columns.difference(table.select_dtypes("number").columns):
        numbers = pd.to_numeric(
            table[label].astype(str).str.strip("[] ").str.replace(decimal, "."), errors="coerce"
        )
        if 0 < numbers.count() < table[label].count():
            odd = table[label][numbers.isna()].dropna()
            raise UserError(
                f"{path}: row {odd.index[0] + 1} of {label} is {odd.iloc[0]!r}, not a number. "
                "Correct or delete it."
            )
        table[label] = numbers
    return table, (["Its last line is cut short, and is left out."] if is_torn else [])


def _without_headings(table: pd.DataFrame, comments: str, path: Path) -> pd.DataFrame:
    """The GUI's older files, and the BrainFlow files that it saves: a counter, then the EEG."""
    width = table.shape[1]
    timed = [n for n in range(width) if table.iloc[:, n].min() > 1e9][-1:]
    said = re.search(r"(?i)number of channels\s*=\s*(\d+)", comments)
    count = int(said[1]) if said else {15: 4, 24: 8, 32: 16}.get(width)
    if count is None and "openbci" in comments.casefold():
        count = max(n for n in (4, 8, 16) if n < width)
    if count is None:
        raise UserError(f"{path} has no line of headings. Add one that names its {width} columns.")
    labels = ["Sample Index", *(f"EXG Channel {n}" for n in range(count))]
    labels += [f"Other {n}" for n in range(count + 1, width)]
    for n in timed:
        labels[n : n + 2] = ["Timestamp", "Marker Channel"][: width - n]
    return table.set_axis(labels, axis=1)
