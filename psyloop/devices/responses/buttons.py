"""A pedal or a button box that speaks LSL."""

import re
from collections.abc import Sequence

import numpy as np

from decoders.core.samples import Array
from psyloop.recordings.spec import StreamSpec
from stimuli.inputs import Input

BUTTON = "button"  # the key that such a press is given
_DOWN = ("pressed", "press", "down", "on", "true", "pushed")
_UP = ("released", "release", "up", "off", "false")


class Buttons:
    """Finds the presses of the `wanted` buttons, or of all, in any of three kinds of stream.

    Text names a button and perhaps its state. Two numbers are a button and its state. Any other
    channel is one button's line, which is pressed when it rises past 0.5.
    """

    def __init__(self, spec: StreamSpec, wanted: Sequence[str] = ()) -> None:
        self._spec, self._wanted = spec, [_words(one) for one in wanted]
        self._lines = np.full(
            len(spec.labels), float(bool(spec.rate))
        )  # held from the start: no press
        second = spec.labels[-1].casefold()
        is_state = second == "ch2" or re.search("state|status|press|value|down", second)
        self._is_pair = not spec.rate and len(spec.labels) == 2 and bool(is_state)

    def presses(self, values: Array, times: Array) -> list[Input]:
        if values.dtype.kind in "OSU":
            found = [(n, _pressed(marker_text(row))) for n, row in enumerate(values)]
        elif self._is_pair:
            found = [(n, [f"{row[0]:g}"] if row[1] > 0.5 else None) for n, row in enumerate(values)]
        else:
            found = self._rises(values)
        rows = {n for n, names in found if names is not None and self._counts(names)}
        return [Input(float(times[n]), "key", BUTTON) for n in sorted(rows)]

    def _rises(self, values: Array) -> list[tuple[int, list[str] | None]]:
        before, self._lines = np.vstack([self._lines, values[:-1]]), values[-1]
        is_press = values > 0.5
        if self._spec.rate or values.shape[1] > 1:  # a lone code comes once for each press
            is_press &= ~(before > 0.5)
        return [
            (
                row,
                [
                    *_words(self._spec.labels[column]),
                    *([f"{values[row, 0]:g}"] if values.shape[1] == 1 else []),
                ],
            )
            for row, column in np.argwhere(is_press).tolist()
        ]

    def _counts(self, names: list[str]) -> bool:
        return not self._wanted or any(set(one) <= set(names) for one in self._wanted)


def marker_text(row: Array) -> str:
    """One sample of an irregular stream, whatever its format."""
    cells = (c.decode(errors="replace") if isinstance(c, bytes) else f"{c:g}" for c in row)
    return " ".join(cells).strip()


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def _pressed(text: str) -> list[str] | None:
    """The words of a press. The last word of state decides, so `Up pressed` is one."""
    words = _words(text)
    states = [word for word in words if word in _DOWN + _UP]
    is_zero = re.search(r"^0$|[:=,;]\s*0\W*$|^\w+\s+0$", text) and not re.match(
        r"(?i)(button|key) 0$", text
    )
    is_release = (
        bool(is_zero) or (states and states[-1] in _UP) or {"released", "release"} & set(words)
    )
    return None if is_release or not words else words
