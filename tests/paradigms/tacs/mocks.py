"""Stimulators that behave, and misbehave, behind a trigger box that holds its last byte."""

import math

REPLY = b"\x06"
KINDS = {
    "manual": ("device=manual",),
    "gate": ("trigger=start_and_stop",),
    "two_codes": ("trigger=start_and_stop", "stop_bytes=02"),
    "start_only": ("trigger=start_only",),
    "toggle": ("trigger=toggle",),
    "unknown gate": (),
    "unknown toggle": (),
    "unknown toggle, two codes": ("stop_bytes=02",),
}


class Stimulator:
    """It stands in for `serial.Serial`. A start is a change of the line from 0 to another level."""

    def __init__(self, kind, seconds, clock, replies=False, is_deaf=False, line=0):
        """One that `is_deaf` obeys neither a stop nor its own timer."""
        self.kind, self.replies, self.is_deaf, self.line = kind, replies, is_deaf, line
        self.received, self.starts, self.is_cut = b"", 0, False
        self.on_start = lambda: None
        self._seconds, self._clock, self._ends, self._said = seconds, clock, None, b""

    @property
    def settings(self):
        own = ("device=serial", "port=MOCK", "pulse_ms=1", *KINDS[self.kind])
        return [f"lab.stimulator.{one}" for one in (*own, *["stopped_reply=06"] * self.replies)]

    @property
    def is_on(self):
        if self._ends is not None and self._clock() >= self._ends:
            self.press_stop()
        return self._ends is not None

    def press_start(self):
        self.starts += 1
        self._ends = math.inf if self.is_deaf else self._clock() + self._seconds
        self.on_start()

    def press_stop(self):
        if self._ends is not None:
            self._ends, self._said = None, self._said + REPLY * self.replies

    def write(self, data):
        self._need_cable()
        for level in data:
            rises, self.line, self.received = (
                level and not self.line,
                level,
                self.received + bytes([level]),
            )
            if "toggle" in self.kind:
                is_start, is_stop = rises and not self.is_on, rises and self.is_on
            else:
                is_start = rises and level == 1 and not self.is_on
                is_stop = level == {"two_codes": 2, "start_only": None}.get(self.kind, 0)
            if is_start:
                self.press_start()
            elif is_stop and not self.is_deaf:
                self.press_stop()
        return len(data)

    @property
    def in_waiting(self):
        self._need_cable()
        return 0 if self.is_on else len(self._said)

    def read(self, count):
        said, self._said = self._said[:count], self._said[count:]
        return said

    def close(self):
        pass

    def _need_cable(self):
        if self.is_cut:
            raise OSError("the device has gone")
