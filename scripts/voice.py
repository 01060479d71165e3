"""Turn a text into speech with a Piper voice, which is downloaded on first use.

    pip install piper-tts huggingface_hub soundfile
    python scripts/voice.py story.txt story.ogg --voice en_US-john-medium

Each voice has its own licence: read its model card before you share what it says.
"""

import argparse
from pathlib import Path

import numpy as np
import soundfile
from huggingface_hub import hf_hub_download
from piper import PiperVoice

SENTENCE_PAUSE_S = 0.35


def load_voice(name: str) -> PiperVoice:
    locale, speaker, quality = name.split("-")
    path = f"{locale.split('_')[0]}/{locale}/{speaker}/{quality}/{name}.onnx"
    model, settings = (hf_hub_download("rhasspy/piper-voices", path + end) for end in ("", ".json"))
    return PiperVoice.load(model, settings)


def speak(text: str, voice: PiperVoice, path: Path) -> None:
    rate = voice.config.sample_rate
    pause = np.zeros(round(SENTENCE_PAUSE_S * rate))
    parts = [part for one in voice.synthesize(text) for part in (one.audio_float_array, pause)]
    sound = 0.8 * np.concatenate(parts)
    # Reaction times count from the start of the file, so it must not begin with silence.
    sound = sound[np.argmax(abs(sound) > 0.01) :]
    with soundfile.SoundFile(path, "w", rate, 1) as file:
        for first in range(0, len(sound), rate):  # libsndfile's Vorbis encoder fails on long writes
            file.write(sound[first : first + rate])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Turn a text into speech.")
    parser.add_argument("text", type=Path, help="a UTF-8 text file")
    parser.add_argument("sound", type=Path, help="a .wav, .flac or .ogg file to write")
    parser.add_argument("--voice", default="en_US-ljspeech-medium")
    options = parser.parse_args()
    speak(options.text.read_text("utf-8-sig"), load_voice(options.voice), options.sound)
