"""Playing clips in one ear or both, each from a known moment."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from stimuli.clips import RATE
from stimuli.errors import StimulusError

Ear = Literal["left", "right", "both"]

EARS: tuple[Ear, Ear] = ("left", "right")

_CHANNELS = {"left": slice(0, 1), "right": slice(1, 2), "both": slice(0, 2)}
LATENCY_S = 0.06  # the callback shares the interpreter with the frame loop, so it needs slack

_TRUE_TIMING = "Windows WASAPI"
ROUGH_TIMING = ("MME", "Windows DirectSound")
"""Host APIs that only estimate when a sample will be heard."""


@dataclass
class Voice:
    clip: Any
    ear: Ear
    start: float
    length: float
    """In samples. A shorter clip is looped."""
    played: int = 0
    gain: float = 1.0
    """Set it from 0 to 1 while the sound plays. It glides there within one buffer."""
    _reached: float | None = None

    def mix_into(self, out: Any, time: float) -> None:
        """Add this voice to a stereo buffer whose first sample sounds at `time`."""
        first = 0 if self.played else max(0, round((self.start - time) * RATE))
        count = int(min(len(out) - first, self.length - self.played))
        if count > 0:
            samples = self.clip.take(np.arange(self.played, self.played + count), mode="wrap")
            gain, before = self.gain, self.gain if self._reached is None else self._reached
            samples, self._reached = samples * np.linspace(before, gain, count, dtype="f"), gain
            out[first : first + count, _CHANNELS[self.ear]] += samples[:, None]
            self.played += count


class Speaker:
    """Plays sounds at a given time. A script has it as `rig.speaker`. With `--fast` it is
    silent."""

    output = ""
    lead_s = 0.0
    """How many seconds ahead a sound must be asked for, to begin on time."""

    def play(
        self, clip: Any, start: float, ear: Ear = "both", seconds: float | None = None
    ) -> Voice:
        """Play a sound.

        Args:
            clip: Its samples, shaped (samples,), as `tone` and `load_clip` return them.
            start: When it begins, in seconds. `rig.announce` gives this time.
            ear: `"left"`, `"right"` or `"both"`.
            seconds: The clip is looped or cut to this length. By default it plays once.

        Returns:
            An object whose `gain` you can set from 0 to 1 while the sound plays.
        """
        return Voice(clip, ear, start, 0)

    def silence(self) -> None:
        """Stop every sound."""
        pass

    def close(self) -> None:
        pass


class DeviceSpeaker(Speaker):
    """Mixes on PortAudio's thread. `psychopy.sound` cannot be relied on to keep the ears apart."""

    def __init__(
        self, device: str | None, volume: float, clock: Callable[[], float], lag_s: float = 0.0
    ) -> None:
        self._voices: list[Voice] = []
        self._lag_s = lag_s
        self._volume = volume
        self._clock = clock
        self._stream, name, self.host_api = _open_stream(device, self._fill)
        self.output = f"{name}, through {self.host_api}"
        self._latency_s = self._stream.latency
        self.lead_s = 2 * self._latency_s + max(lag_s, 0)
        self._stream.start()

    def play(
        self, clip: Any, start: float, ear: Ear = "both", seconds: float | None = None
    ) -> Voice:
        voice = Voice(
            clip, ear, start - self._lag_s, len(clip) if seconds is None else seconds * RATE
        )
        # A new list, so that the audio thread never sees one half changed.
        self._voices = [*(one for one in self._voices if one.played + 1 <= one.length), voice]
        return voice

    def silence(self) -> None:
        self._voices = []

    def close(self) -> None:
        self._stream.abort()
        self._stream.close()

    def _fill(self, out: Any, frames: int, times: Any, status: Any) -> None:
        ahead = times.outputBufferDacTime - times.currentTime
        time = self._clock() + (ahead if 0 < ahead < 1 else self._latency_s)  # not all drivers say
        out.fill(0)
        for voice in self._voices:
            voice.mix_into(out, time)
        out *= self._volume


def _open_stream(device: str | None, fill: Callable[..., None]) -> tuple[Any, str, str]:
    try:
        import sounddevice
    except OSError as error:
        raise StimulusError(f"No sound device can be used: {error}. Install it.") from error
    outputs = [
        one | {"api": sounddevice.query_hostapis(one["hostapi"])}
        for one in sounddevice.query_devices()
        if one["max_output_channels"]
    ]
    problem: object = "none has that name"
    for output in fitting_outputs(device, outputs, sounddevice.default.device[1]):
        api = output["api"]["name"]
        try:
            stream = sounddevice.OutputStream(
                RATE,
                device=output["index"],
                channels=2,
                dtype="float32",
                latency=LATENCY_S,
                callback=fill,
                extra_settings=sounddevice.WasapiSettings(auto_convert=True)
                if api == _TRUE_TIMING
                else None,
            )
        except (sounddevice.PortAudioError, ValueError) as error:
            problem = error
        else:
            return stream, output["name"], api
    name = f"the sound device {device!r}" if device else "the default sound device"
    names = "; ".join(dict.fromkeys(one["name"] for one in outputs))
    raise StimulusError(
        f"Cannot open {name} in stereo ({problem}). Outputs found: {names or 'none'}. "
        "Plug in headphones, or set lab.sound.device."
    )


def fitting_outputs(
    device: str | None, outputs: list[dict[str, Any]], default: int
) -> list[dict[str, Any]]:
    """Those to try, the best first. Windows lists each output once for each of its host APIs."""
    if device and device.isdecimal():
        return [one for one in outputs if one["index"] == int(device)]
    if device:
        words = ".*".join(map(re.escape, device.split()))
        found = [o for o in outputs if re.search(words, f"{o['name']}, {o['api']['name']}", re.I)]
        found = [one for one in found if one["name"].casefold() == device.casefold()] or found
    else:
        timed = [o["api"]["default_output_device"] for o in outputs if _rank(o) == 0]
        found = [one for one in outputs if one["index"] in (*timed, default)]
    found.sort(key=_rank)
    if len(rivals := [one["name"] for one in found if one["api"] == found[0]["api"]]) > 1:
        raise StimulusError(
            f"lab.sound.device: {device!r} fits several outputs: {'; '.join(rivals)}. Give more of "
            "the name."
        )
    return found


def _rank(output: dict[str, Any]) -> int:
    api = output["api"]["name"]
    return 0 if api == _TRUE_TIMING else 2 if api in ROUGH_TIMING else 1
