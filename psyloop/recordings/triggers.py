"""Trigger lines and markers as real wiring leaves them: what each fault is, and how it is mended.

Lines are named by their value, since makers count them from 0 or from 1.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from decoders.core.samples import Array

SETTLING_S = 0.001  # or one sample
SLOWEST = 3  # times that, for an edge that is still shorter than the code which it leads to
LOW_BYTE = 0xFF


def line_codes(label: str, values: Array, rate: float, notes: list[str]) -> list[tuple[int, int]]:
    """The row and code of each trigger in a trigger channel."""
    codes = np.nan_to_num(values).clip(-(2**40), 2**40).round().astype(np.int64)
    if label.casefold() == "status":
        codes &= 0xFFFF  # BioSemi's higher bits tell of pauses, the battery and the CMS
    found = []
    if switches := _switches(codes):
        own = codes & switches
        found = _onsets(own ^ _commonest(own))
        notes.append(
            f"In {label}, the input {lines_named(switches)} changes independently of the triggers, "
            f"so it is taken for a switch. Its {len(found)} presses are events of their own."
        )
    codes = _at_rest(label, codes & ~switches, notes)
    codes, slow = _settled(codes, max(1, round(SETTLING_S * rate)))
    if slow:
        notes.append(
            f"In {label}, {slow} edges pass through another code before all lines have settled. "
            "The settled code is used."
        )
    return sorted(found + _onsets(codes))


def lines_named(mask: int) -> str:
    bits = [bit for bit in range(mask.bit_length()) if mask >> bit & 1]
    if len(bits) > 3:
        return f"with the values {', '.join(str(1 << bit) for bit in bits)}"
    return "at " + " and ".join(f"bit {bit} (value {1 << bit})" for bit in bits)


def _commonest(codes: Array) -> int:
    levels, counts = np.unique(codes, return_counts=True)
    return int(levels[counts.argmax()])


def _onsets(codes: Array) -> list[tuple[int, int]]:
    rows = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes != 0))
    return list(zip(rows.tolist(), codes[rows].tolist(), strict=True))


def _switches(codes: Array) -> int:
    """The upper inputs that mostly change on their own, and so are no part of a 16-bit code."""
    changes = codes[1:] ^ codes[:-1]
    is_low = changes & LOW_BYTE != 0
    if not is_low.any() or codes.min() < 0:
        return 0
    is_near, mask = np.convolve(is_low, [1, 1, 1], "same")[: len(is_low)] > 0, 0
    for bit in range(8, 16):
        if len(rows := np.flatnonzero(changes >> bit & 1)) and is_near[rows].mean() < 0.5:
            mask |= 1 << bit
    return mask


def _at_rest(label: str, codes: Array, notes: list[str]) -> Array:
    """With 0 for the level at which the lines rest."""
    rest = _commonest(codes)
    if rest <= 0:
        return codes if (codes == 0).any() else np.where(codes == rest, 0, codes)
    if (codes & rest == rest).all():  # as lines are that nothing is plugged into
        if rest & LOW_BYTE and (codes != rest).any():
            notes.append(
                f"In {label}, the line {lines_named(rest & LOW_BYTE)} is always high, and is left "
                "out of the codes."
            )
        return codes & ~rest
    levels = codes[np.diff(codes, prepend=-1) != 0]
    is_returned_to = (levels == rest).sum() > max(4, 0.2 * len(levels))
    if rest & 0xF == 0xF and is_returned_to and not (codes & ~rest).any():
        notes.append(
            f"In {label}, the lines rest high and a trigger pulls them low. They are inverted, so "
            f"{rest - 1} is read as 1."
        )
        return codes ^ rest
    return codes


def _settled(codes: Array, settling: int) -> tuple[Array, int]:
    """A brief level on the way from one code to the next is given to the next."""
    starts = np.flatnonzero(np.diff(codes, prepend=codes[0] - 1))
    levels, lengths = codes[starts], np.diff(starts, append=len(codes))
    pulses = np.count_nonzero(np.diff((levels != 0).astype(int), prepend=0) == 1)
    if len(levels) < 3 or np.count_nonzero(codes) < 1.5 * settling * pulses:
        return codes, 0  # where pulses are that brief, each level is a code
    before, own, after = levels[:-2], levels[1:-1], levels[2:]
    is_on_the_way = (own & ~(before | after) == 0) & (before & after & ~own == 0)
    held = lengths * (levels != 0)
    is_shorter = lengths[1:-1] < np.minimum(np.maximum(held[:-2], held[2:]), SLOWEST * settling + 1)
    is_ramp = np.sign(own - before) == np.sign(after - own)
    is_slow = is_on_the_way & is_shorter | (is_on_the_way | is_ramp) & (lengths[1:-1] <= settling)
    slow = np.flatnonzero(is_slow & (own != 0)) + 1
    for n in slow[::-1]:
        levels[n] = levels[n + 1]
    return np.repeat(levels, lengths), len(slow)


def worded_code(text: str) -> tuple[str, int] | None:
    """The word and the one number of a marker such as `Trigger#2`. A bare number's word is `s`."""
    match = re.fullmatch(r"(\D*?)(\d{1,9})(?:\.0+)?(\D*)", text)
    if not match:
        return None
    words = re.findall(r"[^\W_]+", f"{match[1]} {match[3]}".casefold())
    is_recorders = words[-1:] in (["s"], ["r"])  # BrainVision's `Stimulus/S  2`
    return words[-1] if is_recorders else " ".join(words) or "s", int(match[2])


@dataclass(frozen=True)
class Wiring:
    """What a faulty cable makes of the codes that are sent."""

    stuck: int = 0
    dead: int = 0
    inverted: int = 0

    def of(self, codes: Array) -> Array:
        """0 for a code that does not arrive at all."""
        live = codes & ~self.dead & ~self.stuck
        return np.where(live, (live ^ self.inverted) | self.stuck, 0)

    @staticmethod
    def guesses(sent: Array, heard: Array) -> Iterator["Wiring"]:
        """A sound cable, and the faults that the two sets of codes suggest.

        None makes common codes alike, since only their order tells one session from another.
        """
        yield Wiring()
        if not len(heard) or not len(sent):
            return
        used, always = int(np.bitwise_or.reduce(sent)), int(np.bitwise_and.reduce(sent))
        stuck = int(np.bitwise_and.reduce(heard)) & ~always
        dead = used & ~int(np.bitwise_or.reduce(heard))
        faults = [Wiring(stuck, dead), Wiring(stuck), Wiring(dead=dead)]
        faults += [Wiring(inverted=LOW_BYTE)] * bool(np.median(heard) > LOW_BYTE / 2)
        levels, counts = np.unique(sent, return_counts=True)
        for fault in dict.fromkeys(faults):
            arriving = fault.of(levels)
            apart = sum(counts[arriving == one].max() for one in set(arriving.tolist()))
            if fault != Wiring() and apart >= 0.95 * len(sent):
                yield fault

    def notes(self) -> list[str]:
        told = {
            f"The trigger line {lines_named(self.stuck)} is always high.": self.stuck,
            f"The trigger line {lines_named(self.dead)} is dead.": self.dead,
            "The trigger lines are inverted, so that 1 arrives as 254.": self.inverted,
        }
        return [f"{text} Check the cable and the port." for text, is_so in told.items() if is_so]
