"""Keys, mouse and touches as window events. Polling would miss a short tap."""

import math
import sys
from collections.abc import Callable
from typing import Any

from psyloop.devices.responses.key_times import KeyTimes
from psyloop.devices.responses.windows_touch import Fingers
from stimuli.inputs import Input, key_name

CLICK_S = 0.2  # the click that brings the window back is no response
# Under a layout without Latin letters, a key is named after the letter at its place on a US one.
_X11_PLACES = {
    first + n: letter
    for first, row in ((24, "qwertyuiop"), (38, "asdfghjkl"), (52, "zxcvbnm"))
    for n, letter in enumerate(row)
}
_TYPED_PLACES = dict(zip("нтьксмטמצרבה", "ynmrcv" * 2, strict=True))  # Russian, then Hebrew


class WindowInputs:
    """Collects what pyglet reports. PsychoPy's own handlers still get every event."""

    def __init__(
        self, window: Any, clock: Callable[[], float], times: KeyTimes | None = None
    ) -> None:
        from pyglet.window import key

        self._symbol_name = key.symbol_string
        self._handle = window.winHandle
        self._clock, self._times = clock, times
        self.keys: dict[str, Any] = {
            "exact": 0,
            "by_frame": 0,
            "problem": times.problem if times else "",
        }
        self._inputs: list[Input] = []
        self._has_focus: bool | None = None
        self._focused = -math.inf
        self._is_named = False
        self._handle.push_handlers(self)

    def poll(self) -> None:
        self._handle.dispatch_events()

    def take(self) -> list[Input]:
        taken, self._inputs = self._inputs, []
        return taken

    def take_touches(self) -> None:
        """They then no longer reach PsychoPy's `Mouse`, so this is not for a borrowed window."""
        if sys.platform == "win32":
            Fingers(self._handle, self._point)

    def take_focus(self) -> None:
        self._handle.activate()

    def on_activate(self) -> None:
        if self._has_focus is False:
            self._focused = self._clock()
            self._inputs.append(Input(self._focused, "focus", "back"))
        self._has_focus = True

    def on_deactivate(self) -> None:
        if self._has_focus is not False:
            self._inputs.append(Input(self._clock(), "focus", "lost"))
        self._has_focus = False

    def on_key_press(self, symbol: int | None, modifiers: int) -> None:
        code = (symbol or 0) >> 32  # where pyglet has no name, it gives the system's number
        if sys.platform == "win32":
            name = chr(code).lower() if ord("A") <= code <= ord("Z") else ""
        else:
            name = _X11_PLACES.get(code, "")
        self._is_named = bool(name or (symbol and not code))
        self._press(name or self._symbol_name(symbol or 0))

    def _press(self, name: str) -> None:
        name, heard = key_name(name), self._clock()
        exact = self._times and self._times.of(name, heard)
        self.keys["exact" if exact else "by_frame"] += 1
        self._inputs.append(Input(exact or heard, "key", name))

    def on_text(self, text: str) -> None:
        if not self._is_named and (name := _TYPED_PLACES.get(text.lower())):
            self._press(name)
        self._is_named = False  # an input method may send text with no key before it
        if text.isprintable():
            self._inputs.append(Input(self._clock(), "text", text))

    def on_close(self) -> bool:
        self._inputs.append(Input(self._clock(), "key", "escape"))
        return True  # the run closes the window, after it has saved

    def on_mouse_press(self, x: float, y: float, *_: int) -> None:
        if self._has_focus is not False and self._clock() - self._focused > CLICK_S:
            self._point("down", x, y)

    def on_mouse_drag(self, x: float, y: float, *_: int) -> None:
        self._point("move", x, y)

    def on_mouse_release(self, x: float, y: float, *_: int) -> None:
        self._point("up", x, y)

    def _point(self, kind: str, x: float, y: float, pointer: str = "mouse") -> None:
        # The handle measures in the mouse's own units, which are not pixels on a Retina screen.
        width, height = self._handle.get_size()
        self._inputs.append(
            Input(self._clock(), kind, pointer, (x - width / 2) / height, y / height - 0.5)
        )
