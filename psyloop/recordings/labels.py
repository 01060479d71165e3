"""What a channel's label, declared type or unit says that it is."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from decoders.core.channels import is_site, standard_label

PIN = "-pin"  # marks a connector whose name is also that of a site
_WORDS = {
    "eog": r"[hvlrb]?eog|[lr]oc\b",
    "emg": r"[a-z]?emg",
    "ecg": r"e[ck]g",
    "respiration": r"resp(?!onse)|rsp|breath",
    "eda": r"eda|gsr|skin",
    "gaze": r"gaze|pupil|eye ?(gaze|track)|screen ?[xy]",
    "fnirs": r"f?nirs|hb[or]\b|o2hb|hhb",
    "other": r"trig|trg|stim|sti\b|status|mark|event|count|cnt|sample|packet|package|time|frame"
    r"|seq|index|acc|gyr|magn|orient|quat|batt|valid|photo|aux|misc|imped|exg\b(?! ?chan)"
    r"|ex ?\d|erg\b|bip|ppg|plet|spo2|pulse|temp|digital|analog|other|annot|quality|cq\b"
    r"|interpolated|response|audio|sync|ttl|ref\b(?<=^ref)|syst|ias|chpi|bio\b|^bad$|meg|mag\b|grad"
    r"|microphone|loopback",
}
_PREFIXES = {"": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3}
_PREFIXES |= dict.fromkeys(
    ("u", "μ", "mu", "micro", "mikro", "mc", "âμ", "î1⁄4", "?", "\ufffd"), 1.0
)
_POWERS_OF_TEN = {"0": 1e6, "-3": 1e3, "-6": 1.0, "-9": 1e-3}  # as mne-lsl writes a unit
_NO_VOLTAGE = (
    r"code|integer|boolean|bits?|m?g|milligs?|m/s.*|deg.*|rad.*|dps|%|percent|k?ohms?|k?ω|[mμu]?s"
    r"|seconds|hz|bpm|°c|celsius|pixels|normalized"
)


def named_kind(text: str) -> str:
    """The kind that a word of a label or type names, such as `Right AUX`; empty if none does."""
    if is_site(text):
        return ""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)|[\W_]+", " ", text).casefold().strip()
    for words in (parted, text.casefold()):
        for kind, pattern in _WORDS.items():
            if re.search(rf"(?<![a-z])({pattern})", words):
                return kind
    return ""


def microvolts_per(unit: str) -> float | None:
    """For any spelling of a voltage, with or without a factor before it, such as `0.1 µV`."""
    text = unicodedata.normalize("NFKC", unit).strip(" []()").casefold()
    match = re.fullmatch(r"([\d.]+(?:e-?\d+)?(?=\s*\D))?\s*(.*?)[\s_-]*v(?:olts?)?", text)
    if match and match[2] in _PREFIXES:
        return float(match[1] or 1) * _PREFIXES[match[2]]
    return _POWERS_OF_TEN.get(text)


def is_no_voltage(unit: str) -> bool:
    return bool(re.fullmatch(_NO_VOLTAGE, unit.strip().casefold()))


def tidy_labels(labels: Sequence[str]) -> list[str]:
    """Standard spellings, `Ch1` for no label, and `Cz-2` for the second `Cz`."""
    tidy = [standard_label(label) or f"Ch{n}" for n, label in enumerate(labels, 1)]
    seen: Counter[str] = Counter()
    for n, label in enumerate(tidy):
        seen[label.casefold()] += 1
        tidy[n] += f"-{seen[label.casefold()]}" if seen[label.casefold()] > 1 else ""
    return tidy


def are_connectors(labels: Sequence[str]) -> bool:
    """Whether these are sockets such as BioSemi's A1 to D32, rather than places on the head."""
    sockets = [label for label in labels if re.fullmatch(rf"[A-H]\d\d?({PIN})?", label)]
    unmistakable = [one for one in sockets if not is_site(one) and one not in ("A1", "A2")]
    return bool(unmistakable) and len(sockets) > len(labels) / 2


def as_meant(wanted: Sequence[str], available: Sequence[str]) -> list[str]:
    """In a list of connectors, `C3` means the connector."""
    is_sockets = are_connectors([label.upper() for label in wanted])
    pins = (f"{label.upper()}{PIN}" for label in wanted)
    return [p if is_sockets and p in available else w for w, p in zip(wanted, pins, strict=True)]
