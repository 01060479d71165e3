"""Which channels of an eye tracker say where on the screen someone looks, and how surely."""

import numpy as np

from decoders.core.channels import find_channels
from decoders.core.errors import DecoderError
from decoders.core.samples import Array
from psyloop.errors import UserError
from psyloop.protocol.lab import Gaze
from psyloop.recordings.spec import StreamSpec

_UNITS = {"px": ("pix", "px"), "norm": ("norm", "screencoord", "relative"), "deg": ("deg",)}


class GazeChannels:
    """`labels` are x, y, and the pupil and the confidence if there are any."""

    def __init__(self, spec: StreamSpec, settings: Gaze, needs_position: bool = True) -> None:
        if spec.is_head_worn and needs_position and not settings.on_screen:
            raise UserError(
                f"Stream {spec.role} ({spec.name}) gives gaze in a head-worn camera, not on the "
                "screen. Map it to the screen in the tracker's program (for Pupil Labs, with "
                "markers around the screen and the Surface Tracker), send that stream, and set "
                "lab.gaze.on_screen."
            )
        wanted = settings.channels if needs_position else settings.channels[2:]
        sure = [one for one in spec.labels if "confidence" in one.casefold()][:1]
        sure = (
            sure
            if settings.confidence == "auto"
            else [settings.confidence]
            if settings.confidence
            else []
        )
        try:
            columns = find_channels([*wanted, *sure], spec.labels)
        except DecoderError as error:
            raise UserError(
                f"Stream {spec.role}: {error} Name its channels in lab.gaze."
            ) from error
        self.labels = [spec.labels[column] for column in columns]
        self._least = settings.min_confidence if sure else None
        stated = stated_unit(spec, columns[0]) if needs_position else ""
        if stated and stated != settings.unit:
            raise UserError(
                f"lab.gaze.unit is {settings.unit}, but {self.labels[0]} of stream {spec.role} is "
                f"in {spec.units[columns[0]]}. Set lab.gaze.unit to {stated}."
            )

    def trusted(self, values: Array) -> Array:
        """The channels without the confidence, and NaN where that is too low."""
        if self._least is None:
            return values
        return np.where(values[:, -1:] >= self._least, values[:, :-1], np.nan)


def stated_unit(spec: StreamSpec, column: int) -> str:
    unit = spec.units[column].casefold() if spec.units else ""
    return next((name for name, starts in _UNITS.items() if unit.startswith(starts)), "")
