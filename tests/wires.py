"""Serial devices on pseudo-terminals."""

import os
import select
import sys
import threading

import numpy as np
import pylsl
import pytest

needs_terminal = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


class Wire:
    """The far end of a serial cable. `port` is a link, so it stays when the cable is replugged."""

    def __init__(self, link):
        self.port, self.heard = link, []
        self.plug()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()

    def plug(self):
        import tty

        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        self.port.symlink_to(os.ttyname(self._theirs))
        self._is_plugged, self._thread = True, threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def unplug(self):
        if self._is_plugged:
            self._is_plugged = False
            self._thread.join()
            self.port.unlink()
            os.close(self._ours)
            os.close(self._theirs)

    def send(self, data):
        os.write(self._ours, data)

    def take(self, byte):
        self.heard.append((pylsl.local_clock(), byte))

    def idle(self):
        pass

    def _serve(self):
        while self._is_plugged:
            if select.select([self._ours], [], [], 0.004)[0]:
                for byte in os.read(self._ours, 1000):
                    self.take(byte)
            self.idle()


class Cyton(Wire):
    """OpenBCI's board by its data format: 33 bytes a sample, at 250 Hz and a gain of 24.

    Channel n carries noise of 10 µV on an offset of n mV.
    """

    UV = 4.5e6 / 24 / (2**23 - 1)

    def __init__(self, link):
        self._started, self._sent, self._rng, self.drops = None, 0, np.random.default_rng(0), 0
        super().__init__(link)

    def plug(self):
        self._started = None
        super().plug()
        os.set_blocking(self._ours, False)

    def take(self, byte):
        if byte in b"vd":
            self._started = None
            self.send(b"OpenBCI V3 8-16 channel\n$$$")
        elif byte in b"bs":
            self._started, self._sent = pylsl.local_clock() if byte == ord("b") else None, 0

    def idle(self):
        while self._started and self._sent < (pylsl.local_clock() - self._started) * 250:
            counts = (self._rng.normal(1000 * np.arange(1, 9), 10) / self.UV).round().astype(int)
            body = b"".join(int(one).to_bytes(3, "big", signed=True) for one in counts)
            if self.drops:
                self.drops -= 1
            elif select.select([], [self._ours], [], 0)[1]:
                self.send(bytes([0xA0, self._sent % 256]) + body + bytes(6) + b"\xc0")
            self._sent += 1


class Cedrus(Wire):
    """A device by Cedrus's XID commands. It starts in ASCII mode, and answers at one speed only."""

    def __init__(self, link, product=b"2", firmware=b"2", baud=19_200):
        self.mode, self.lines, self.pulse_ms, self._typed = b"3", [], 300, b""
        self._answers, self._baud = {b"_d2": product, b"_d4": firmware}, baud
        super().__init__(link)

    def take(self, byte):
        import termios

        if termios.tcgetattr(self._theirs)[4] != getattr(termios, f"B{self._baud}"):
            return
        typed = self._typed + bytes([byte])
        self._typed = typed if len(typed) < {b"mh": 4, b"mp": 6}.get(typed[:2], 3) else b""
        if self._typed:
            return
        self.send((self._answers | {b"_c1": b"_xid" + self.mode}).get(typed, b""))
        if typed[:2] == b"c1":
            self.mode = typed[2:]
        elif typed[:2] == b"mp":
            self.pulse_ms = int.from_bytes(typed[2:], "little")
        elif typed[:2] == (b"ah" if self._answers[b"_d4"] == b"1" else b"mh"):
            self.lines.append(typed[2] ^ 0xFF if typed[:2] == b"ah" else typed[2])
