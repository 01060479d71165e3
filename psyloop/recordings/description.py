"""What a sender or a file declares about a stream, before anything is concluded from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element


@dataclass(frozen=True)
class Channel:
    label: str = ""
    type: str = ""
    unit: str = ""
    factor: float = 1.0
    """Turns a value into `unit`."""
    wavelength: str = ""
    is_certain: bool = False
    """Whether a person gave the type, as in BIDS. A driver calls nearly anything EEG."""


@dataclass(frozen=True)
class Description:
    name: str
    type: str
    rate: float
    channels: Sequence[Channel]
    format: str = "float32"
    source_id: str = ""
    host: str = ""
    remarks: str = ""
    """The rest of the description's text, such as the maker and the coordinate system."""

    def __str__(self) -> str:
        place = f", on {self.host}" if self.host else ""
        return f"{self.name} (type {self.type or 'none'}{place})"

    @property
    def device(self) -> str:
        """All that tells its sender from another of the same make."""
        serial = f" ({self.source_id})" if self.source_id not in ("", self.name) else ""
        return f"{self.name}{serial} on {self.host}" if self.host else f"{self.name}{serial}"

    @staticmethod
    def from_xml(info: Element) -> "Description":
        """Of an LSL stream, or of one in an XDF file."""
        count, listed = int(_text(info, "channel_count") or 0), info.findall("desc/channels/*")
        channels = (
            [_channel(one) for one in listed] if len(listed) == count else [Channel()] * count
        )
        said = (one.text or "" for tag in _REMARKS for one in info.iter(tag))
        return Description(
            _text(info, "name"),
            _text(info, "type"),
            _number(_text(info, "nominal_srate"), 0.0),
            channels,
            _text(info, "channel_format"),
            _text(info, "source_id"),
            _text(info, "hostname"),
            " ".join(dict.fromkeys(said)),
        )


_REMARKS = ("manufacturer", "model", "coordinate_system")


def _channel(element: Element) -> Channel:
    return Channel(
        _text(element, "label") or _text(element, "name"),
        _text(element, "type"),
        _text(element, "unit") or _text(element, "units"),
        _number(_text(element, "scaling_factor"), 1.0),
        _text(element, "wavelength") or _text(element, "wavelen"),
    )


def _text(element: Element, tag: str) -> str:
    return element.findtext(tag, "").strip()


def _number(text: str, default: float) -> float:
    """A sender's system may write a decimal comma."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return default
    return number if number and math.isfinite(number) else default
