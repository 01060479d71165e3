"""Listening to every stream in sight, to say how a run would read it."""

import contextlib
import functools
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from psyloop.devices.streams import discovery
from psyloop.devices.streams.inlet import LslFeed
from psyloop.errors import UserError
from psyloop.protocol.lab import Lab, Stream
from psyloop.recordings.description import Description
from psyloop.recordings.labels import PIN, named_kind
from psyloop.recordings.meaning import finding
from psyloop.recordings.meaning.gaze import GazeChannels, stated_unit
from psyloop.recordings.meaning.optodes import optode_pairs
from psyloop.recordings.spec import VOLTAGES, StreamSpec
from psyloop.recordings.timing.timeline import Timeline


def survey(lab: Lab, seconds: float) -> dict[str, Any]:
    """`streams` has the findings, and `lab` the settings that would read them."""
    visible = discovery.search({}, 0)
    told = [description for description, _ in visible]
    entries = [_entry(one, lab, told) for one in told]
    with ThreadPoolExecutor(len(visible) or 1) as pool:
        heard = list(pool.map(functools.partial(_listen, seconds), visible, entries))
    section: dict[str, Any] = {"streams": {}}
    for one, (role, settings), (findings, spec) in zip(told, entries, heard, strict=True):
        findings["role"] = role
        if spec and "gaze" in spec.kinds:
            gaze = lab.gaze.model_copy(update=_gaze_keys(spec, lab))
            section.setdefault("gaze", gaze.model_dump(include={"x", "y", "pupil", "unit"}))
            with _noting(findings):
                GazeChannels(spec, gaze)
        if spec and "fnirs" in spec.kinds:
            with _noting(findings):
                optode_pairs(spec, lab.fnirs)
        if spec and not one.name.startswith("psyloop-"):
            findings["settings"] = _keys(one, told, settings, spec)
            section["streams"].setdefault(role, findings["settings"])
    return {"streams": [findings for findings, _ in heard], "lab": section}


def _entry(stream: Description, lab: Lab, visible: list[Description]) -> tuple[str, Stream]:
    """The lab's entry that takes this stream, or else the role that its type suggests."""
    for role, settings in lab.streams.items():
        if stream in finding.candidates(role, settings, visible):
            return role, settings
    kind = "eeg" if stream.type.casefold() == "eeg" else named_kind(stream.type)
    if kind not in ("", "other") and stream.format != "string":
        return kind, Stream()
    if finding.is_untyped_signal(stream):
        return "eeg", Stream()
    if re.search("button|pedal|gamepad|keyboard", f"{stream.name} {stream.type}".casefold()):
        return "buttons", Stream()
    return re.sub(r"\W+", "_", stream.type.casefold()) or "markers", Stream()


def _listen(
    seconds: float, found: tuple[Description, Any], entry: tuple[str, Stream]
) -> tuple[dict[str, Any], StreamSpec | None]:
    (told, info), (role, settings) = found, entry
    findings: dict[str, Any] = {
        "name": told.name,
        "type": told.type,
        "host": told.host,
        "rate_hz": told.rate,
    }
    findings |= {
        "true_rate_hz": None,
        "delay_ms": None,
        "channels": [],
        "notes": [],
        "problems": [],
    }
    with _noting(findings), contextlib.closing(LslFeed(info, role, settings, seconds)) as feed:
        spec = feed.spec
        findings |= {
            "notes": list(spec.notes),
            "problems": ([spec.problem] if spec.problem else []),
        }
        sizes = _measure(feed, findings) if spec.rate else [None] * len(spec.labels)
        findings["channels"] = [
            {
                "label": label.removesuffix(PIN),
                "kind": kind,
                "sd_uv": size if kind in VOLTAGES else None,
            }
            for label, kind, size in zip(spec.labels, spec.kinds, sizes, strict=True)
        ]
        return findings, spec
    return findings, None


def _measure(feed: LslFeed, findings: dict[str, Any]) -> list[Any]:
    """Adds the rate, the delay and the gaps, and returns each channel's standard deviation."""
    spec, (chunks, arrivals) = feed.spec, zip(*feed.first_look, strict=True)
    timeline = Timeline.of(spec)
    times = np.concatenate([chunk.taken for chunk in timeline.push(chunks) + timeline.finish()])
    newest = np.cumsum([len(chunk.stamps) for chunk in chunks]) - 1
    is_whole = np.diff(arrivals, append=np.inf) > spec.burst_s / 4  # one burst may take two pulls
    lost = sum(end - start - 1 / spec.rate for start, end in timeline.gaps)
    findings |= {
        "true_rate_hz": (len(times) - 1) / (np.ptp(times) - lost) if np.ptp(times) else None,
        "delay_ms": 1000 * float(np.median((arrivals - times[newest])[is_whole])),
        "gaps": len(timeline.gaps),
        "counter": spec.summary()["counter"],
    }
    values = np.ma.masked_invalid(np.concatenate([chunk.values for chunk in chunks]).astype(float))
    return (values.std(axis=0).filled(0) * np.abs(spec.scales)).tolist()


@contextlib.contextmanager
def _noting(findings: dict[str, Any]) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        findings["problems"].append(str(error))


def _keys(
    stream: Description, visible: list[Description], settings: Stream, spec: StreamSpec
) -> dict[str, Any]:
    keys = {"name": stream.name} | ({"type": stream.type} if stream.type else {})
    twins = [one for one in visible if (one.name, one.type) == (stream.name, stream.type)]
    for key in ("source_id", "host"):
        if len({getattr(one, key) for one in twins}) > 1:
            keys[key] = getattr(stream, key)
    keys |= settings.model_dump(exclude_defaults=True, exclude={"name", "type"})
    if advice := re.search(r"\.unit to (\w+), or", spec.problem):
        keys["unit"] = advice[1]
    return keys


def _gaze_keys(spec: StreamSpec, lab: Lab) -> dict[str, Any]:
    """The lab's where the stream has them, or else the first labels that look the part."""
    if set(lab.gaze.channels) <= set(spec.labels):
        return {}
    patterns = {"x": r"(?<![a-z])x$|X$", "y": r"(?<![a-z])y$|Y$", "pupil": r"(?i)pupil|diameter"}
    keys = {
        k: next((one for one in spec.labels if re.search(p, one)), None)
        for k, p in patterns.items()
    }
    if not (keys["x"] and keys["y"]):
        return {}
    is_pixels = any("pixel" in label.casefold() for label in spec.labels)
    return keys | {
        "unit": stated_unit(spec, spec.labels.index(keys["x"]))
        or ("px" if is_pixels else lab.gaze.unit)
    }
