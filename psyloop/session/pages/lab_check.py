"""What `doctor` does in its window: frames, ears, streams, channels and display lag."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from decoders.core.errors import DecoderError
from decoders.core.samples import Array
from psyloop.errors import UserError
from psyloop.protocol.lab import Lab
from psyloop.recordings.meaning.units import MICROVOLTS
from psyloop.recordings.spec import VOLTAGES, StreamSpec
from psyloop.session.engine import Engine
from psyloop.session.pages.signal_check import SignalCheck
from psyloop.session.pages.timing_check import TRIES, TimingCheck
from psyloop.session.signals import Stream
from stimuli.clips import tone
from stimuli.speaker import EARS, DeviceSpeaker
from stimuli.text import Page


class LabCheck:
    """A script for the engine. It fills `found` and `problems`."""

    def __init__(
        self,
        lab: Lab,
        seconds: float,
        is_timed: bool,
        check_study: Callable[[Sequence[StreamSpec]], None],
    ) -> None:
        self._lab, self._seconds, self._is_timed = lab, seconds, is_timed
        self._check_study = check_study
        self.found: dict[str, Any] = {}
        self.problems: list[str] = []

    def __call__(self, engine: Engine, study: Any) -> None:
        stamps: dict[Stream, list[Array]] = {stream: [] for stream in engine.streams}
        for stream, own in stamps.items():
            stream.listeners.append(functools.partial(_keep_times, own))
        try:
            self._check_study([stream.spec for stream in engine.streams])
        except (UserError, DecoderError) as error:
            self.problems.append(str(error))
        if problem := engine.log.session["keys"].get("problem"):
            self.problems.append(f"Keys are timed only to a frame. {problem}")
        self._display(engine)
        self._ears(engine)
        if engine.has("eeg"):
            self._channels(engine)
        self._timing(engine)
        self.found["streams"] = {s.spec.role: self._stream(s, own) for s, own in stamps.items()}

    def _display(self, engine: Engine) -> None:
        page, flips = Page(engine.screen, "Checking the display."), []
        for _ in engine.frames(2.5):
            page.draw()
            flips.append(engine.flip())
        intervals, timing = np.diff(flips[len(flips) // 5 :]), engine.log.session["timing"]
        late = int((intervals > 1.5 * engine.frame_s).sum())
        self.found["display"] = {"refresh_hz": 1 / np.median(intervals), "timing": timing}
        self.found["display"] |= {"late_frames": late, "frames": len(intervals)}
        if timing != "vsync":
            self.problems.append("The display has no vertical sync. Switch it on in its driver.")
        elif late > 0.02 * len(intervals):
            self.problems.append(
                f"{late} of {len(intervals)} frames were late. Close other programs."
            )

    def _ears(self, engine: Engine) -> None:
        if not isinstance(engine.speaker, DeviceSpeaker):
            self.found["sound"] = "no device"
            return
        for ear in EARS:
            page = Page(engine.screen, f"You should hear a beep in the {ear} ear only.")
            engine.speaker.play(tone(seconds=0.6), engine.announce("beep", ear), ear)
            for _ in engine.frames(1.3):
                page.draw()
                engine.flip()
        self.found["sound"] = f"{engine.speaker.output}: a beep in the left ear, then in the right"

    def _channels(self, engine: Engine) -> None:
        check = SignalCheck(engine)
        for _ in engine.frames(self._seconds):
            check.frame()
        check.close()
        self.found["bad_channels"] = check.faults
        self.problems += [f"Channel {label}: {fault}." for label, fault in check.faults.items()]

    def _timing(self, engine: Engine) -> None:
        """Without `--timing`, a photodiode still gives the display's lag."""
        check = TimingCheck(engine, self._lab, TRIES if self._is_timed else TRIES // 2)
        check.measure_all() if self._is_timed else check.picture()
        self.problems += check.problems
        if self._is_timed:
            faults = [fault for one in check.measures.values() for fault in one["faults"]]
            self.problems += faults
            self.found["timing"] = {
                "passed": not (faults or check.problems),
                "measures": check.measures,
                "limits": self._lab.timing.model_dump(exclude={"microphone", "trigger"}),
                "corrections": check.corrections,
            }
        elif picture := check.measures.get("picture"):
            lag_ms = picture["lag_ms"]
            self.found["display"] |= {"lag_ms": lag_ms, "lag_spread_ms": picture["spread_ms"]}
            self.found["advice"] = f"To correct for the lag, set lab.monitor.lag_ms to {lag_ms:g}."

    def _stream(self, stream: Stream, stamps: list[Array]) -> dict[str, Any]:
        spec, times = stream.spec, np.concatenate([[], *stamps])
        found: dict[str, Any] = {"channels": len(spec.labels), "nominal_hz": spec.stated_rate}
        if spec.rate:
            rate = 1 / np.polyfit(np.arange(len(times)), times, 1)[0] if len(times) > 2 else 0.0
            found |= {"true_hz": rate, "gaps": len(stream.timeline.gaps)}
            if abs(rate / spec.rate - 1) > 0.01 or stream.timeline.gaps:
                self.problems.append(
                    f"Stream {spec.role} gave {rate:.1f} Hz, with {found['gaps']} gaps."
                )
        scales = {s for s, kind in zip(spec.scales, spec.kinds, strict=True) if kind in VOLTAGES}
        names = {scale: unit for unit, scale in MICROVOLTS.items()}
        units = ", ".join(names.get(scale, f"{scale:g} uV") for scale in sorted(scales))
        return found | ({"unit": units} if units else {})


def _keep_times(kept: list[Array], values: Array, times: Array) -> None:
    kept.append(times)
