import numpy as np
import pytest
import soundfile

from stimuli.clips import RATE, active_level, equally_loud, load_clip
from stimuli.errors import StimulusError
from stimuli.speaker import Voice
from tests.helpers import TINY_SPELLER, details, refusal, rows, sets

HEADINGS = "pair,voice,file,question,correct,wrong_1\n"


def write_tone(path, hz, rate, channels, level=0.3, seconds=2):
    wave = level * np.sin(2 * np.pi * hz * np.arange(rate * seconds) / rate)
    soundfile.write(path, np.column_stack([wave] * channels), rate)
    return path


def amplitude(sound, hz):
    taper = np.hanning(len(sound))
    spectrum = abs(np.fft.rfft(sound * taper)) * 2 / taper.sum()
    return spectrum[abs(np.fft.rfftfreq(len(sound), 1 / RATE) - hz) < 20].max()


@pytest.mark.parametrize("suffix", ["wav", "flac", "ogg", "mp3"])
@pytest.mark.parametrize(("rate", "channels"), [(44_100, 1), (44_100, 2), (48_000, 1), (48_000, 2)])
def test_files_keep_their_pitch_and_length(tmp_path, suffix, rate, channels):
    clip = load_clip(write_tone(tmp_path / f"Ton ü.{suffix}", 440, rate, channels))
    assert len(clip) == pytest.approx(2 * RATE, rel=0.03)
    assert amplitude(clip[RATE // 2 : -RATE // 2], 440) == pytest.approx(0.3, rel=0.1)


def test_a_file_that_is_no_sound_is_named(tmp_path):
    (tmp_path / "story.wav").write_text("once upon a time")
    with pytest.raises(StimulusError, match=r"story\.wav cannot be played"):
        load_clip(tmp_path / "story.wav")


def test_loudness_is_matched_whatever_the_pauses():
    noise = np.random.default_rng(0).standard_normal(RATE).astype(np.float32)
    steady, halting = equally_loud([noise / 100, np.concatenate([noise, np.zeros(3 * RATE)])])
    assert active_level(halting) == pytest.approx(steady.std(), rel=0.01)
    assert halting[:RATE].std() == pytest.approx(steady.std(), rel=0.01)


def test_a_voice_starts_on_its_sample_and_loops_in_one_ear():
    voice, out = Voice(np.array([1.0, 2, 3]), "right", 5 / RATE, 7), np.zeros((16, 2))
    for first in range(0, 16, 4):
        voice.mix_into(out[first : first + 4], first / RATE)
    assert out.T.tolist() == [[0] * 16, [0] * 5 + [1, 2, 3, 1, 2, 3, 1] + [0] * 4]


@pytest.mark.long
def test_each_ear_has_its_own_story_and_the_sides_swap(display, listen, spawn, tmp_path):
    files = {"a.wav": (300, 44_100, 1), "b.mp3": (500, 48_000, 2, 0.02)}
    files |= {"c.flac": (1300, 48_000, 1), "d.ogg": (1700, 44_100, 2)}
    for name, form in files.items():
        write_tone(tmp_path / name, *form)
    lines = [f"{n // 2},{'fm'[n % 2]},{name},Which?,This,That" for n, name in enumerate(files)]
    (tmp_path / "own.csv").write_text(HEADINGS + "\n".join(lines))
    own = ("blocks_each=1", "letters=1", "words=[A]", "story_s=2", "lead_s=0.2", "tlx=false")
    own += (f"manifest={tmp_path / 'own.csv'}",)
    settings = sets(*TINY_SPELLER, *(f"dichotic.{one}" for one in own))
    command = ("run", "speller_dichotic", "--participant", "p", "--source", "sim", "--json")
    folder = spawn("run.py", *command, "--out", tmp_path, *settings).result()["folder"]

    played, sound = details(folder, "stories"), listen()
    assert {played[0]["left"], played[1]["left"]} in ({"a.wav", "d.ogg"}, {"b.mp3", "c.flac"})
    frames = sound[: len(sound) // 4800 * 4800].reshape(-1, 4800, 2)
    for block in played:
        left, right = (files[block[ear]][0] for ear in ("left", "right"))
        found = np.array(
            [[amplitude(f[:, e], hz) for e in (0, 1) for hz in (left, right)] for f in frames]
        )
        own_left, leak_left, leak_right, own_right = np.median(found[found[:, 0] > 0.03], axis=0)
        assert own_left == pytest.approx(own_right, rel=0.1)
        assert max(leak_left, leak_right) < own_left / 300
    checks = [row for row in rows(folder, "questionnaires") if row["questionnaire"] == "headphones"]
    assert [row["correct"] for row in checks] == ["1", "1"]


def test_a_missing_file_or_device_stops_the_run_before_it_begins(tmp_path):
    (tmp_path / "own.csv").write_text(HEADINGS + "1,female,gone.wav,Q,A,B")
    command = ("run", "speller_dichotic", "--participant", "p", "--source", "sim", "--out")
    command += (tmp_path / "out", "--set")
    message = refusal(*command, f"dichotic.manifest={tmp_path / 'own.csv'}")
    assert "own.csv, line 2: there is no sound file" in message
    assert "sound device 'no such card'" in refusal(*command, "lab.sound.device=no such card")
    assert not (tmp_path / "out").exists()
