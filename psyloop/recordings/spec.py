"""What a stream carries: its channels, their kinds and their units."""

import math
import typing
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from decoders.core.channels import find_channels
from decoders.core.errors import DecoderError
from psyloop.errors import UserError
from psyloop.protocol.lab import Kind
from psyloop.recordings.labels import as_meant, named_kind

CHANNEL_KINDS = typing.get_args(Kind)
VOLTAGES = ("eeg", "eog", "emg", "ecg")
SAME_RATE = 0.005  # a measured rate is never the same twice


@dataclass(frozen=True)
class StreamSpec:
    role: str
    """The stream's name in `lab.streams`."""
    rate: float
    """In Hz: the stated one unless that is wrong, and 0 for a stream of events."""
    labels: Sequence[str]
    kinds: Sequence[str]
    scales: Sequence[float]
    """What turns each channel's values into microvolts; 1 where it is no voltage."""
    format: str = "float32"
    max_jitter_s: float = 0.0
    distances_mm: Sequence[float] = ()
    """From source to detector for each fNIRS channel, where a file says."""
    name: str = ""
    stated_rate: float = 0.0
    counter: int | None = None
    """The column that counts the samples, by `counter_step` each."""
    counter_step: float = 1.0
    burst_s: float = 0.0
    """How long the samples of a live stream wait to be sent together."""
    units: Sequence[str] = ()
    """As the sender states them."""
    is_head_worn: bool = False
    notes: Sequence[str] = ()
    """What was inferred, for the user to read."""
    problem: str = ""
    """Why it must not be used."""
    device: str = ""
    """Which device of the lab sent it: its name, source ID and computer."""

    @staticmethod
    def plain(role: str, rate: float, labels: Sequence[str]) -> "StreamSpec":
        """A stream in microvolts with exact time stamps."""
        kinds = [
            named_kind(label) or (role if role in CHANNEL_KINDS else "other") for label in labels
        ]
        return StreamSpec(role, rate, list(labels), kinds, [1.0] * len(labels))

    def summary(self) -> dict[str, Any]:
        """How it was read, for `session.json`."""
        read = zip(self.labels, self.kinds, self.scales, strict=True)
        return {
            "name": self.name,
            "device": self.device,
            "rate_hz": self.rate,
            "stated_rate_hz": self.stated_rate or self.rate,
            "channels": len(self.labels),
            "read_as": {
                label: f"{kind} × {scale:g} µV" if kind in VOLTAGES else kind
                for label, kind, scale in read
            },
            "counter": None if self.counter is None else self.labels[self.counter],
            "inferred": list(self.notes),
        }

    def mismatch(self, model: "StreamSpec") -> str:
        """Why this stream cannot continue another; empty if it can."""
        if not math.isclose(self.rate, model.rate, rel_tol=SAME_RATE):
            return f"{self.role} has {self.rate:g} Hz instead of {model.rate:g} Hz."
        missing = [label for label in model.labels if label not in self.labels]
        return f"{self.role} lacks the channels {', '.join(missing)}." if missing else ""

    def columns_like(self, model: "StreamSpec") -> list[int]:
        """Where the other stream's channels are in this one."""
        if list(self.labels) == list(model.labels):  # labels need not be unique
            return list(range(len(self.labels)))
        return [list(self.labels).index(label) for label in model.labels]


def pick_channels(
    specs: Sequence[StreamSpec], kind: str, wanted: Sequence[str] | None
) -> tuple[int, list[int]] | None:
    """Which stream carries this kind of signal, and in which columns; None if none does."""
    carriers = [n for n, spec in enumerate(specs) if kind in spec.kinds and spec.rate]
    named = [n for n in carriers if specs[n].role == kind]
    if len(carriers := named or carriers) > 1:
        roles = " and ".join(specs[n].role for n in carriers)
        raise UserError(
            f"The streams {roles} both carry {kind}. Call the one to use `{kind}` in lab.streams."
        )
    if not carriers:
        return None
    spec = specs[carriers[0]]
    if spec.problem:
        raise UserError(spec.problem)
    if not wanted:
        return carriers[0], [n for n, found in enumerate(spec.kinds) if found == kind]
    try:
        return carriers[0], find_channels(as_meant(wanted, spec.labels), spec.labels)
    except DecoderError as error:
        raise UserError(
            f"Stream {spec.role}: {error} Change the study's channels, or name the stream's "
            f"channels with lab.streams.{spec.role}.labels or lab.streams.{spec.role}.montage."
        ) from error


def eeg_of(
    specs: Sequence[StreamSpec], wanted: Sequence[str] | None
) -> tuple[StreamSpec, list[str]]:
    """The stream that carries EEG, and the labels of the channels that a study decodes."""
    if (picked := pick_channels(specs, "eeg", wanted)) is None:
        if any(spec.role == "eeg" for spec in specs):
            raise UserError(
                "No channel of the stream eeg is taken for EEG. Say which are, with "
                "lab.streams.eeg.labels or lab.streams.eeg.kinds."
            )
        raise UserError(
            "No stream carries EEG. Check that the amplifier is sending, and that lab.streams has "
            "an entry `eeg` that is not optional."
        )
    return specs[picked[0]], [specs[picked[0]].labels[column] for column in picked[1]]
