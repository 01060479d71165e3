"""The one place that decides each channel's kind, unit, scale and site, for streams and files.

The protocol wins, then what the sender declares, then the label, then the signal itself. Only
the declaration `EEG` yields to the rest, since drivers give it to whatever they carry.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from decoders.core.channels import is_site, standard_label
from decoders.core.samples import Array
from psyloop.errors import UserError, suggest
from psyloop.protocol.lab import Stream
from psyloop.recordings.description import Channel, Description
from psyloop.recordings.labels import is_no_voltage, named_kind, tidy_labels
from psyloop.recordings.meaning import waveforms
from psyloop.recordings.meaning.montages import with_sites
from psyloop.recordings.meaning.units import MICROVOLTS, Scaling, likely_unit
from psyloop.recordings.spec import CHANNEL_KINDS, VOLTAGES, StreamSpec
from psyloop.recordings.timing.clocks import measured_rate
from psyloop.recordings.timing.timeline import SampleCounter

WRONG_RATE = 0.003
_HEAD_WORN = (
    r"norm_pos|gaze_normal|gaze_point_3d|scene|\bworld\b|pupil[\s_-]?(labs|cap|core|inv)|"
    r"neon|glasses"
)
_ON_SCREEN = r"surface|on_?screen|screen_?(gaze|[xy])"
_ELECTRODE_INPUTS = r"ex[\s_g]?\d*\b|aux|bip"


def interpret(
    description: Description,
    role: str,
    settings: Stream,
    values: Array,
    stamps: Array | None = None,
) -> StreamSpec:
    """`values` are some seconds of raw samples, and `stamps` their times if they have any."""
    notes: list[str] = []
    channels = _with_labels(description.channels, role, settings)
    labels = tidy_labels([channel.label for channel in channels])
    is_numeric = description.format != "string"
    values = values if is_numeric else np.empty((0, len(labels)))
    steps = [waveforms.counter_step(column) for column in values.T]
    counters = [n for n, step in enumerate(steps) if step and _may_count(channels[n])]
    counter = min(counters, key=lambda n: steps[n] < 1, default=None)
    spec = StreamSpec(
        role,
        0.0,
        labels,
        ["other"] * len(labels),
        [1.0] * len(labels),
        description.format,
        settings.max_jitter_ms / 1000,
        name=description.name,
        stated_rate=description.rate,
        counter=counter,
        counter_step=1.0 if counter is None else steps[counter],
        units=[channel.unit for channel in channels],
    )
    if not is_numeric:
        return spec
    rate = _rate(spec, settings, values, stamps, notes)
    kinds, is_guess = _declared_kinds(channels, labels, role, description.type, notes)
    given = _given_kinds(labels, role, settings)
    for column, kind in given.items():
        kinds[column], is_guess[column] = kind, False
    shapes = [waveforms.shape_of(one) if is_guess[n] else "" for n, one in enumerate(values.T)]
    if all(
        shape == "constant" for shape, kind in zip(shapes, kinds, strict=True) if kind in VOLTAGES
    ):
        shapes = [""] * len(shapes)  # an amplifier that is flat all over is a fault, not a layout
    _take_out(kinds, labels, shapes, notes)
    spreads = waveforms.spreads(values, rate)
    _take_out(kinds, labels, _sensors(channels, kinds, is_guess, spreads), notes)
    is_scaled = [
        kind in VOLTAGES
        or shape == "constant"
        or bool(re.search(_ELECTRODE_INPUTS, one.label.casefold()))
        for one, kind, shape in zip(channels, kinds, shapes, strict=True)
    ]
    scaling = Scaling(channels, kinds, spreads, role, settings)
    notes += scaling.notes
    if "fnirs" in kinds:
        labels = tidy_labels([_with_light(one) for one in channels])
        first = kinds.index("fnirs")
        if "hb" in labels[first].casefold() and not channels[first].unit:
            notes.append(
                "It sends haemoglobin with no unit, which is taken as µM. lab.fnirs.unit overrides "
                "that."
            )
    is_eeg = [
        kind == "eeg" or shape == "constant" for kind, shape in zip(kinds, shapes, strict=True)
    ]
    labels = with_sites(labels, is_eeg, role, settings.montage, notes)
    told = " ".join([description.name, description.remarks, *labels]).casefold()
    is_head_worn = re.search(_HEAD_WORN, told) and not re.search(_ON_SCREEN, told)
    return replace(
        spec,
        rate=rate,
        labels=labels,
        kinds=kinds,
        scales=np.where(is_scaled, scaling.scales, 1.0).tolist(),
        is_head_worn="gaze" in kinds and bool(is_head_worn),
        notes=notes,
        problem=scaling.problem,
    )


def _with_labels(channels: Sequence[Channel], role: str, settings: Stream) -> list[Channel]:
    """The protocol may label all channels or the electrodes alone, and of electrodes that have no
    label only the first ones."""
    if not (given := settings.labels):
        return list(channels)
    everything = range(len(channels))
    electrodes = [
        n
        for n in everything
        if not named_kind(channels[n].label) and named_kind(channels[n].type) != "other"
    ]
    is_unlabelled = not any(channels[n].label for n in electrodes)
    if len(given) == len(channels):
        electrodes = list(everything)
    elif len(given) > len(electrodes) or (len(given) < len(electrodes) and not is_unlabelled):
        raise UserError(
            f"lab.streams.{role}.labels has {len(given)} labels, but the stream has "
            f"{len(channels)} channels"
            + (
                f", of which {len(electrodes)} are electrodes"
                if len(electrodes) < len(channels)
                else ""
            )
            + ". Give one label for each."
        )
    named = list(channels)
    for n, label in zip_longest(electrodes, given):
        named[n] = (
            replace(named[n], type="misc") if label is None else replace(named[n], label=label)
        )
    return named


def _may_count(channel: Channel) -> bool:
    return not is_site(channel.label) and not re.search(
        "time|clock|stamp", channel.label.casefold()
    )


def _rate(
    spec: StreamSpec, settings: Stream, values: Array, stamps: Array | None, notes: list[str]
) -> float:
    stated = spec.stated_rate or settings.rate_hz or 0.0
    is_signal = stated or spec.role in CHANNEL_KINDS
    if stamps is None or len(stamps) < 8 or not is_signal or spec.role == "other":
        return stated if stamps is not None else settings.rate_hz or stated
    numbers = (
        SampleCounter(spec).steps(values).cumsum()
        if len(values) == len(stamps)
        else np.arange(len(stamps))
    )
    found, error = measured_rate(numbers, stamps, spec.stated_rate)
    if not stated:
        notes.append(
            f"It states no rate, and its time stamps show {found:.4g} Hz. If you know the exact "
            f"rate, give it as lab.streams.{spec.role}.rate_hz."
        )
    elif abs(found / stated - 1) > max(WRONG_RATE, 4 * error):
        notes.append(
            f"It is said to run at {stated:g} Hz, but runs at {found:.4g} Hz, which is used."
        )
    else:
        return stated
    return float(f"{found:.5g}")


def _declared_kinds(
    channels: Sequence[Channel],
    labels: Sequence[str],
    role: str,
    stream_type: str,
    notes: list[str],
) -> tuple[list[str], list[bool]]:
    """Each channel's kind by its declaration and label, and whether its signal may overrule it."""
    usual = role if role in CHANNEL_KINDS else ""
    usual = (
        usual or ("eeg" if stream_type.casefold() == "eeg" else named_kind(stream_type)) or "other"
    )
    if usual == "gaze":
        return ["gaze"] * len(channels), [False] * len(channels)
    kinds, is_guess, by_label = [], [], {}
    # Beside other electrodes EXG means an external one, but some boards call them all so.
    is_all_exg = all(named_kind(label) for label in labels)
    all_alike = len({channel.type for channel in channels}) == 1
    for channel, label in zip(channels, labels, strict=True):
        is_eeg = channel.type.casefold() == "eeg"
        declared = "eeg" if is_eeg and channel.is_certain else named_kind(channel.type)
        if declared == "other" and all_alike and channel.type.casefold() in ("exg", "signal"):
            declared = ""
        named = named_kind(label) or ("other" if is_no_voltage(channel.unit) else "")
        named = "" if is_all_exg and label.casefold().startswith("exg") else named
        if declared == "other" and re.match("exg|aux|misc|bio|bip", channel.type.casefold()):
            declared = named or declared  # a general input, which its label may say more of
        if channel.type == "bad":
            by_label[label] = "marked as bad"
        if declared == "fnirs" and named == "other":
            declared = "other"
        fallback = "eeg" if is_eeg and usual not in VOLTAGES else usual
        kinds.append(declared or named or fallback)
        is_guess.append(not (declared or named or is_site(label)) and fallback in VOLTAGES)
        if named and not declared and named != fallback and is_eeg:
            by_label[label] = named
    if by_label:
        listed = ", ".join(f"{label} ({kind})" for label, kind in by_label.items())
        notes.append(
            f"These are not used as EEG: {listed}. lab.streams.{role}.kinds overrides that."
        )
    if any(kind == "fnirs" and one.wavelength for one, kind in zip(channels, kinds, strict=True)):
        # Haemoglobin that the sender has worked out is the same signal again.
        kinds = [
            k if k != "fnirs" or one.wavelength else "other"
            for one, k in zip(channels, kinds, strict=True)
        ]
    return kinds, is_guess


def _given_kinds(labels: Sequence[str], role: str, settings: Stream) -> dict[int, str]:
    keys, given = [label.casefold() for label in labels], {}
    for label, kind in settings.kinds.items():
        if (key := standard_label(label).casefold()) not in keys:
            raise UserError(
                f"lab.streams.{role}.kinds names {label!r}, which the stream does not have. "
                + suggest(label, labels)
            )
        given[keys.index(key)] = str(kind)
    return given


def _sensors(
    channels: Sequence[Channel], kinds: list[str], is_guess: list[bool], spreads: Array
) -> list[str]:
    """Channels far too quiet to be electrodes, such as a headset's motion sensors."""
    is_eeg, sizes = np.equal(kinds, "eeg"), spreads * [abs(one.factor) for one in channels]
    if not sizes[is_eeg].any():
        return [""] * len(kinds)
    loud = np.quantile(sizes[is_eeg], 0.75)
    limit = min(loud / 10, waveforms.QUIETEST_UV / MICROVOLTS[likely_unit(loud)])
    is_quiet = is_eeg & is_guess & (sizes < limit) & [not one.unit for one in channels]
    reasons = np.where(is_quiet, "too quiet", "").tolist()
    # With no description at all, what follows three axes of a sensor is no electrode either.
    threes = np.flatnonzero(is_quiet[:-2] & is_quiet[1:-1] & is_quiet[2:])
    if len(threes) and is_eeg[: threes[0]].any() and not any(one.label for one in channels):
        for n in range(threes[0], len(kinds)):
            reasons[n] = reasons[n] or (
                "after the motion sensor" if is_eeg[n] and is_guess[n] else ""
            )
    return reasons


def _take_out(
    kinds: list[str], labels: Sequence[str], reasons: Sequence[str], notes: list[str]
) -> None:
    found = {n: reason for n, reason in enumerate(reasons) if reason}
    for n in found:
        kinds[n] = "other"
    if found:
        listed = "; ".join(
            f"{', '.join(labels[n] for n in found if found[n] == reason)} ({reason})"
            for reason in dict.fromkeys(found.values())
        )
        notes.append(
            f"By their signal, these are no electrodes: {listed}. The stream's `kinds` overrides "
            f"that."
        )


def _with_light(channel: Channel) -> str:
    """An fNIRS label with its wavelength or haemoglobin, where the sender gives those apart."""
    blood = re.search(r"hb[or]$", channel.type.casefold())
    ending = f"{float(channel.wavelength):g}" if re.fullmatch(r"[\d.]+", channel.wavelength) else ""
    ending = blood[0] if blood else ending
    return (
        channel.label if channel.label.casefold().endswith(ending) else f"{channel.label} {ending}"
    )
