"""What each program's table of samples looks like. `text.py` reads them all."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    """Each pattern is for a whole heading, except `sign`."""

    sign: str = ""
    """Found in the headings, or in the lines above them."""
    electrodes: str = ""
    """Its last group, if it has one, is the label. Empty leaves that to the usual rules."""
    unit: str = ""
    rate: float = 0.0
    dropped: str = ""
    """Columns that the program has worked out, which are neither signals nor triggers."""
    events: str = ""
    """Columns with a code in some rows. Several in one cell are parted by colons."""
    if_slow: str = "Export the raw signal, with one row for each sample."


LAYOUTS = {
    "OpenBCI": Layout("openbci|EXG Channel", r"EXG Channel \d+", "uV"),
    "Mind Monitor": Layout(
        r"\bRAW_(TP9|AF7)",
        r"RAW_(\w+)",
        "uV",
        dropped=r"(Delta|Theta|Alpha|Beta|Gamma|HSI)_\w+|HeadBandOn|Battery|Mellow|Concentration",
        if_slow="In Mind Monitor, set the Recording Interval to Constant, and record again.",
    ),
    "EmotivPRO": Layout(
        r"EEG\.Counter",
        r"EEG\.([A-Z]{1,2}(?:\d+|z))",
        "uV",
        dropped=r"(CQ|EQ|MOT|PM|POW|FE|MC)\..*|EEG\.(RawCq|Battery.*)|Marker(Index|Type)"
        r"|OriginalTimestamp",
        events="MarkerValueInt",
    ),
    "Unicorn Recorder": Layout(
        r"^EEG 1\W+(EEG [2-7]\W+){6}EEG 8(\W*$|\W+(?!EEG))",
        r"EEG \d",
        "uV",
        250,
        dropped="Battery Level|Validation Indicator",
    ),
    "OpenViBE": Layout(r"Time:[\d.]+Hz", dropped="Epoch|Event Duration", events="Event Id"),
}

# BrainFlow writes no headings. By a file's width: the first electrode, how many, and the counter.
BRAINFLOW = {
    7: (1, 4, 0), 8: (1, 4, 0), 13: (1, 8, 0), 14: (1, 8, 0), 15: (1, 4, 0), 17: (1, 8, 0),
    19: (0, 8, 15), 24: (1, 8, 0), 32: (1, 16, 0), 35: (1, 32, 0), 36: (1, 32, 0),
}  # fmt: skip
STATED_RATE = re.compile(
    r"(?i)(?:sampl(?:e|ing)[ _]?(?:rate|frequency)\s*[=:,;\t]\s*(?:eeg_)?|\bTime:(?=[\d.]+Hz))"
    r"(\d+(?:[.,]\d+)?)"
)


def layout_of(top: str) -> Layout:
    return next(
        (one for one in LAYOUTS.values() if re.search(one.sign, top, re.M | re.I)), Layout()
    )


def missing_headings(width: int, timed: list[int], comments: str) -> list[str] | None:
    """For OpenBCI's older GUIs, and for BrainFlow. `timed` columns hold times.

    A heading is empty where the signal must show whether it is an electrode.
    """
    said, is_gui = re.search(r"(?i)channels\s*=\s*(\d+)", comments), "openbci" in comments.lower()
    if not (said or is_gui or timed) or width < 3:
        return None
    first, count, counter = BRAINFLOW.get(width, (1, 0, 0))
    if said or is_gui:
        fitting = [n for n in (4, 8, 16) if n < width - len(timed)]
        first, count, counter = 1, int(said[1]) if said else max(fitting, default=0), 0
    headings = [f"Other {n}" if count else "" for n in range(width)]
    headings[first : first + count] = [f"EXG Channel {n}" for n in range(count)]
    headings[counter] = "Sample Index"
    for n in timed:
        headings[n] = "Timestamp"
    if timed and timed[0] and (n := timed[0] + 1) < width and n not in timed:
        headings[n] = "Marker Channel"
    return headings if len(headings) == width else None
