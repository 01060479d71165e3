"""PsychoPy's stimuli without a window. They keep what they are given, and draw nothing."""

import operator
from typing import Any

import numpy as np

_POSITIONAL = {
    "TextStim": "text font pos",
    "TextBox2": "text font pos",
    "ImageStim": "image mask units pos size",
    "Circle": "radius edges",
    "Pie": "radius start end",
    "Polygon": "edges radius",
    "Rect": "width height",
    "Line": "start end",
    "GratingStim": "tex mask units",
    "MovieStim": "filename",
}
_DEFAULTS: dict[str, Any] = {
    **{"pos": (0, 0), "ori": 0.0, "opacity": 1.0, "contrast": 1.0, "units": "height", "name": ""},
    **{"phase": (0, 0), "sf": (1, 1), "lineWidth": 1.5, "text": "Hello World", "depth": 0},
    **{"color": "white", "fillColor": "white", "lineColor": None, "autoDraw": False, "status": 0},
    **{"fieldPos": (0, 0), "boundingBox": (0, 0), "win": None, "rating": None, "isFinished": True},
}
_PAIRS = ("pos", "size", "phase", "sf", "fieldPos", "start", "end")
_OPERATIONS = {"+": "add", "-": "sub", "*": "mul", "/": "truediv", "**": "pow", "%": "mod"}
_ACTIONS = ("play", "pause", "stop", "seek", "replay", "reset", "refreshDots", "unload")


class Unseen:
    """`kind` is the name of PsychoPy's class."""

    def __init__(self, kind: str, /, *ordered: Any, **named: Any) -> None:
        self._kind = kind
        given = dict(zip(_POSITIONAL.get(kind, "").split(), ordered, strict=False)) | named
        sizes: dict[str, Any] = {
            "Circle": {"radius": 0.5},
            "Polygon": {"radius": 0.5},
            "Rect": {"size": (0.5, 0.5)},
        }
        for key, value in (
            _DEFAULTS | {"size": (1, 1), "height": 0.2} | sizes.get(kind, {}) | given
        ).items():
            if key in given or not (kind == "Rect" and key == "height"):
                setattr(self, key, value)

    def draw(self, win: Any = None) -> None:
        pass

    def __setattr__(self, key: str, value: Any) -> None:
        own = vars(self)
        is_pair = key in _PAIRS and value is not None and own["_kind"] != "Pie"
        own[key] = np.broadcast_to(np.array(value, float), 2).copy() if is_pair else value
        if key == "radius":
            self.size = 2 * np.array(value, float)
        elif own["_kind"] == "Rect" and key in ("width", "height"):
            own["size"][int(key == "height")] = value
        elif key == "size" and own["_kind"] == "Rect" and value is not None:
            own["width"], own["height"] = own["size"]

    def __getattr__(self, name: str) -> Any:
        key = name[3:4].lower() + name[4:]
        if name in _ACTIONS:
            return lambda *_, **__: None
        if name.startswith("set") and key:
            return lambda value, *more, **named: self._set(key, value, *more, **named)
        if name.startswith("get") and key:
            return lambda: vars(self).get(key)
        if name.startswith("_"):
            raise AttributeError(name)
        raise AttributeError(
            f"Without a window, a {self._kind} has no {name!r} until the script sets it. Set it "
            "first, or rehearse without --fast."
        )

    def contains(self, x: Any, y: float | None = None, units: str | None = None) -> bool:
        """By the ellipse or the upright rectangle of its size."""
        point = (x, y) if y is not None else x.getPos() if hasattr(x, "getPos") else x
        away = abs(np.array(point) - self.pos) / (abs(self.size) / 2)
        return bool((np.hypot(*away) if self._kind == "Circle" else away.max()) <= 1)

    def overlaps(self, other: "Unseen") -> bool:
        apart = abs(self.pos - other.pos) / ((abs(self.size) + abs(other.size)) / 2)
        return bool(
            (np.hypot(*apart) if self._kind == other._kind == "Circle" else apart.max()) <= 1
        )

    def _set(self, key: str, value: Any, *more: Any, operation: str = "", **_: Any) -> None:
        sign = next(
            (one for one in (operation, *more) if isinstance(one, str) and one in _OPERATIONS), ""
        )
        combine = getattr(operator, _OPERATIONS[sign]) if sign else None
        setattr(self, key, combine(np.asarray(getattr(self, key)), value) if combine else value)
