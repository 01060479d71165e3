"""Sounds as mono arrays at the speaker's rate: from files, or synthesised."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from stimuli.errors import StimulusError

RATE = 48_000
MAX_SECONDS = 3600
SPEECH_LEVEL = 0.05  # RMS; 26 dB below full scale leaves room for the peaks of speech


def duration_s(path: Path) -> float:
    """A file's length, without decoding it. Raises unless it can be played."""
    with _open(path) as file:
        return file.frames / file.samplerate


def load_clip(path: Path) -> Any:
    """Return a sound file as a mono clip, shaped (samples,).

    Args:
        path: A WAV, FLAC, OGG or MP3 file of any rate.
    """
    import soundfile
    from scipy.signal import resample_poly

    with _open(path) as file:
        try:
            mono, rate = file.read(dtype="float32", always_2d=True).mean(axis=1), file.samplerate
        except soundfile.SoundFileError as error:
            raise StimulusError(f"{path} is damaged ({error}). Export it again.") from error
    if not mono.any():
        raise StimulusError(f"{path} is silent. Check the recording.")
    common = math.gcd(RATE, rate)
    return resample_poly(mono, RATE // common, rate // common).astype(np.float32)


def active_level(clip: Any) -> float:
    """RMS without the pauses: over the 100 ms frames that are within 20 dB of the loud ones."""
    size = min(RATE // 10, len(clip))
    powers = (clip[: len(clip) // size * size].reshape(-1, size) ** 2).mean(axis=1)
    return math.sqrt(powers[powers >= np.percentile(powers[powers > 0], 95) / 100].mean())


def equally_loud(clips: Sequence[Any]) -> list[Any]:
    """Return clips at one loudness, which is lowered for all of them if a peak would clip.

    Args:
        clips: Each is shaped (samples,).
    """
    gains = [SPEECH_LEVEL / active_level(clip) for clip in clips]
    peak = max(1.0, *(gain * abs(clip).max() for gain, clip in zip(gains, clips, strict=True)))
    return [np.float32(gain / peak) * clip for gain, clip in zip(gains, clips, strict=True)]


def tone(hz: float = 880, seconds: float = 0.3) -> Any:
    """Return a sine tone as a clip, shaped (samples,).

    Args:
        hz: Its frequency.
        seconds: Its length.
    """
    times = np.arange(round(seconds * RATE)) / RATE
    edges = np.clip(np.minimum(times, seconds - times) / 0.01, 0, 1)  # against clicks
    return (0.1 * edges * np.sin(2 * np.pi * hz * times)).astype(np.float32)


def factory_noise(seconds: float = 8) -> Any:
    """Return a seamless loop of factory noise, shaped (samples,), as loud as speech.

    Args:
        seconds: The loop's length.
    """
    rng, n = np.random.default_rng(0), round(seconds * RATE)
    hz, times = np.fft.rfftfreq(n, 1 / RATE), np.arange(n) / RATE

    def noise(centre_hz: float) -> Any:
        shape = hz / centre_hz / (1 + (hz / centre_hz) ** 2.5)
        wave = np.fft.irfft(shape * np.exp(2j * np.pi * rng.random(len(hz))), n)
        return wave / wave.std()

    hum = sum(np.sin(2 * np.pi * 98 * k * times) / k for k in (1, 2, 3, 5))
    press = (
        noise(900) * np.exp(-(times % 1) / 0.06) + noise(3000) * np.exp(-(times % 0.4) / 0.02) / 3
    )
    mixed = noise(150) + 0.3 * hum + 1.5 * press
    return (SPEECH_LEVEL * mixed / mixed.std()).astype(np.float32)


def _open(path: Path) -> Any:
    import soundfile

    if not path.is_file():
        raise StimulusError(f"There is no sound file {path}. Check its name.")
    try:
        file = soundfile.SoundFile(path)
    except soundfile.SoundFileError as error:
        raise StimulusError(
            f"{path} cannot be played. Save it as WAV, FLAC, OGG or MP3."
        ) from error
    if not 0 < file.frames <= MAX_SECONDS * file.samplerate:
        file.close()
        raise StimulusError(f"{path} is empty or lasts more than an hour. Use another file.")
    return file
