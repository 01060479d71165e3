"""Each finger on a Windows touch screen, from the moment that it lands.

Left to itself, Windows passes on only the first finger, as a click, and only once it has lifted.
"""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

KINDS = {0x0245: "move", 0x0246: "down", 0x0247: "up", 0x024C: "up"}
"""WM_POINTERUPDATE, WM_POINTERDOWN, WM_POINTERUP and WM_POINTERCAPTURECHANGED."""
_CAPTURE_LOST = 0x024C


class Fingers:
    """`report` gets the kind, the finger's name, and x and y from the window's lower left."""

    def __init__(self, handle: Any, report: Callable[[str, float, float, str], None]) -> None:
        self._handle, self._report = handle, report
        self._down: dict[int, tuple[float, float]] = {}
        for handlers in (handle._view_event_handlers, handle._event_handlers):
            handlers.update(dict.fromkeys(KINDS, self._take))

    def _take(self, message: int, pointer: int, place: int) -> int:
        kind, finger = KINDS[message], pointer & 0xFFFF
        if kind == "down" or finger in self._down:  # a pen also moves while it hovers
            if message != _CAPTURE_LOST:
                # Signed, since a second screen may lie to the left of the first.
                x, y = (ctypes.c_short(place >> shift).value for shift in (0, 16))
                left, top = self._corner()
                self._down[finger] = x - left, self._handle.get_size()[1] - (y - top)
            self._report(kind, *self._down[finger], f"touch{finger}")
            if kind == "up":
                del self._down[finger]
        return 0  # handled, so that Windows makes no click of it

    def _corner(self) -> tuple[int, int]:
        corner = (ctypes.c_int32 * 2)()
        if sys.platform == "win32":  # a library of our own, since pyglet types the shared one's
            window = ctypes.c_void_p(self._handle._view_hwnd)
            ctypes.WinDLL("user32").ClientToScreen(window, corner)
        return corner[0], corner[1]
