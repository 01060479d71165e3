"""How bright each key is in each frame."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from psyloop.toolkit import UserError, read_text

from .keys import VepStudy

TAPS = ((6, 1), (6, 5, 2, 1))  # a preferred pair of maximum-length sequences


def gold_codes() -> Any:
    """63 codes of 126 bits. Each bit is followed by its opposite, so no flash is over two long."""
    pair = []
    for taps in TAPS:
        bits = [1] * 6
        while len(bits) < 63:
            bits.append(sum(bits[-tap] for tap in taps) % 2)
        pair.append(np.array(bits))
    plain = np.array([pair[0] ^ np.roll(pair[1], shift) for shift in range(63)])
    return plain.repeat(2, axis=1) ^ np.tile([1, 0], 63)


def read_codes(path: Path) -> Any:
    """(codes, bits). A line of headings, and a first column of names, are passed over."""
    rows = []
    for line in read_text(path, 50_000_000).splitlines():
        cells = [
            one
            for one in re.split(
                r"[\t; ]+" if re.search("[\t;]", line) else "[, ]+", line.replace('"', "")
            )
            if one
        ]
        bits = [re.fullmatch(r"([01])([.,]0*(e\+00)?)?", one) for one in cells]
        if len(bits) > 1 and all(bits[1:]) and (bits[0] or len(bits) > 2):
            rows.append([int(one[1]) if one else -1 for one in bits])
        elif cells and rows:
            raise UserError(f"{path} has the line {line[:40]!r}. Write only 0 and 1 in a code.")
    if len(rows) < 2 or len({len(row) for row in rows}) > 1:
        raise UserError(f"{path} must have a row of 0 and 1 for each code, all of one length.")
    table = np.array(rows)
    table = table[:, 1:] if table.min() < 0 else table
    return table.T if len(table) > table.shape[1] else table  # a code has more bits than rivals


def key_levels(study: VepStudy, refresh_hz: float) -> Any:
    """Return each key's level in each frame, shaped (frames, keys), from 0 for dark to 1 for
    bright.

    Args:
        study: The study's keys.
        refresh_hz: The screen's refresh rate.
    """
    count, frames = (
        len(study.layout("copy").symbols),
        np.arange(math.ceil(study.longest_s * refresh_hz) + 2),
    )
    if study.code == "ssvep":
        hz = np.array(study.key_frequencies_hz)
        if hz.max() >= refresh_hz / 2:
            raise UserError(
                f"A flicker of {hz.max():g} Hz needs a screen of over {2 * hz.max():g} Hz, but "
                f"this one has {refresh_hz:.0f} Hz. Lower frequencies_hz."
            )
        phases = np.pi / 2 * hz.argsort().argsort()  # so that close frequencies start apart
        return (1 + np.sin(2 * np.pi * np.outer(frames / refresh_hz, hz) + phases)) / 2
    codes = read_codes(study.codes_file) if study.codes_file else gold_codes()
    if len(codes) < count:
        raise UserError(f"{study.codes_file} has {len(codes)} codes for {count} keys. Add more.")
    # A file may hold each bit several times, at the rate of a recording.
    repeats = int(np.gcd.reduce(np.nonzero(np.diff(codes))[1] + 1)) or 1
    bit_frames = round(refresh_hz * repeats / study.code_rate_hz)
    if bit_frames < 1:
        raise UserError(
            f"The codes need {study.code_rate_hz / repeats:g} frames a second, but the screen has "
            f"{refresh_hz:.0f}. Lower code_rate_hz."
        )
    return codes[:count, frames // bit_frames * repeats % codes.shape[1]].T.astype(float)


def label_of_key(study: VepStudy, symbol: str) -> str:
    """Return what recordings call a trial on a key, such as `13Hz` or `code5`.

    Args:
        study: The study's keys.
        symbol: The key's symbol.
    """
    if not symbol:
        return ""
    place = study.layout("copy").symbols.index(symbol)
    return f"{study.key_frequencies_hz[place]:g}Hz" if study.code == "ssvep" else f"code{place + 1}"
