"""Where signals came from: what they were recorded with, and how they were read."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any
from xml.etree.ElementTree import Element

from psyloop.recordings.recording import Recording
from psyloop.store.runs import Run

# Where the XDF meta-data convention, and the senders that stray from it, put each.
_PLACES = {
    "manufacturer": ("acquisition/manufacturer", "manufacturer"),
    "model": ("acquisition/model", "model"),
    "reference": ("reference/label",),
    "ground": ("ground/label",),
    "cap": ("cap/name", "cap/manufacturer"),
}


def provenance(
    recordings: Sequence[Recording],
    kinds: Sequence[str],
    lost: Iterable[str],
    what: str,
    notes: Sequence[str] = (),
) -> dict[str, Any]:
    """`lost` has a reason for each of `what` that could not be used."""
    dropped = Counter(filter(None, lost))
    told = [note for one in recordings for note in one.remarks(*kinds)]
    if dropped:
        told.append(f"{dropped.total()} {what} are dropped: {listed(dropped)}.")
    return {"dropped": dict(dropped), "notes": [*dict.fromkeys(told), *notes]}


def listed(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {reason}" for reason, count in counts.most_common())


def equipment(run: Run, role: str) -> dict[str, str]:
    """Only what is known. A simulation or a replay did not use the lab's devices."""
    if run.session["source"] != "lsl":
        return {}
    told = run.parts[0].descriptions.get(role, Element("info")) if run.parts else Element("info")
    stream, found = run.protocol.lab.streams.get(role), {}
    for key, places in _PLACES.items():
        texts = (
            (one.text or "").strip() for place in places for one in told.findall(f"desc/{place}")
        )
        found[key] = getattr(stream, key, None) or ", ".join(dict.fromkeys(filter(None, texts)))
    if told.findtext("desc/reference/common_average", "").strip().casefold() == "yes":
        found["reference"] = getattr(stream, "reference", None) or "common average"
    elif told.findtext("desc/reference/subtracted", "").strip().casefold() == "no":
        found["reference"] = getattr(stream, "reference", None) or "none subtracted"
    return {key: text for key, text in found.items() if text}
