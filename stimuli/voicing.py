"""Turning texts into speech with Piper voices, which are downloaded on first use."""

from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from stimuli.errors import StimulusError

VOICES = {"female": "en_US-ljspeech-medium", "male": "en_US-john-medium"}
SENTENCE_PAUSE_S = 0.35
SLOWEST_PAUSE_S = 1.2
STRETCHES = (1.12, 1.35, 1.55)  # voices differ in their natural pace


def load_voice(name: str) -> Any:
    """Each voice has its own licence: read its model card before you share what it says."""
    from huggingface_hub import hf_hub_download
    from piper import PiperVoice

    try:
        locale, speaker, quality = name.split("-")
        path = f"{locale.split('_')[0]}/{locale}/{speaker}/{quality}/{name}.onnx"
        model, settings = (
            hf_hub_download("rhasspy/piper-voices", path + end) for end in ("", ".json")
        )
    except Exception as error:  # the hub's client has many ways to fail
        raise StimulusError(
            f"Cannot fetch the voice {name} ({error}). Check its name, and the network."
        ) from error
    return PiperVoice.load(model, settings)


def speak(text: str, voice: Any, path: Path, at_least_s: float = 0) -> float:
    """Returns how long it lasts. To reach `at_least_s`, it is slower, with longer pauses."""
    from piper import SynthesisConfig

    rate = voice.config.sample_rate
    for stretch in STRETCHES if at_least_s else (None,):
        pace = SynthesisConfig(length_scale=stretch)
        sentences = [one.audio_float_array for one in voice.synthesize(text, pace)]
        lacking_s = at_least_s - sum(map(len, sentences)) / rate
        if lacking_s <= SLOWEST_PAUSE_S * len(sentences):
            break
    pause = np.zeros(
        round(rate * np.clip(lacking_s / len(sentences), SENTENCE_PAUSE_S, SLOWEST_PAUSE_S))
    )
    sound = 0.8 * np.concatenate([part for one in sentences for part in (one, pause)])
    # Reaction times count from the start of the file, so it must not begin with silence.
    sound = sound[np.argmax(abs(sound) > 0.01) :]
    draft = path.with_name(f"{path.stem}.part{path.suffix}")
    with soundfile.SoundFile(draft, "w", rate, 1) as file:
        for first in range(0, len(sound), rate):  # libsndfile's Vorbis encoder fails on long writes
            file.write(sound[first : first + rate])
    draft.replace(path)
    return len(sound) / rate
