"""Two stories at once, one in each ear, and the questions on them."""

import functools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from psyloop.paradigms.speller.dichotic_keys import Dichotic, Listening
from psyloop.session.engine import engine_of
from psyloop.session.pages.forms import choose
from psyloop.session.pages.prompts import instruct, while_waiting
from psyloop.session.rig import Rig
from stimuli.clips import duration_s, equally_loud, load_clip, tone
from stimuli.speaker import EARS
from stimuli.text import Page


def check_headphones(rig: Rig) -> None:
    """Beep in each ear until the participant has named both ears rightly in a row.

    Args:
        rig: The run's `Rig`.
    """
    if (engine := engine_of(rig)).is_starting_over:
        return
    study = engine.study
    names, rng = [study.text(f"stories_{ear}") for ear in EARS], rig.random("headphones")
    beeps = np.concatenate([tone(), 0 * tone()])
    to_check = rng.sample(EARS, 2)
    while to_check:
        ear = to_check.pop()
        rig.speaker.play(beeps, rig.announce("beeps", ear), ear, float("inf"))
        right = names[EARS.index(ear)]
        heard = choose(rig, f"headphones.{ear}", study.text("stories_ear_check"), names, right)
        rig.speaker.silence()
        if EARS[heard] != ear:
            instruct(rig, "stories_wrong_ear")
            to_check = rng.sample(EARS, 2)


def _story(file: Path) -> Any:
    """Short ones come again in later blocks, and take little memory."""
    is_short = duration_s(file) < 150
    return _kept(file, file.stat().st_mtime_ns) if is_short else load_clip(file)


@functools.lru_cache(maxsize=4)
def _kept(file: Path, _changed: int) -> Any:
    return load_clip(file)


class Stories:
    """Loads and plays one block's two stories.

    Args:
        rig: The run's `Rig`.
        settings: The study's keys under `dichotic`.
        listening: The block's `listening`.
    """

    def __init__(self, rig: Rig, settings: Dichotic, listening: Listening) -> None:
        self._rig, self._settings, self._listening = rig, settings, listening
        self._stories = _pair(settings, listening)
        self._clips = while_waiting(rig, self._load)
        self._lengths = [settings.playing_s(story.file) for story in self._stories]
        self.ends: list[float] = []

    def _load(self) -> list[Any]:
        with ThreadPoolExecutor(2) as pool:
            return equally_loud(list(pool.map(_story, [one.file for one in self._stories])))

    def play(self) -> float:
        """Start both, and return the time for the first flash."""
        files = {"left": self._stories[0].file.name, "right": self._stories[1].file.name}
        told = [question.options[0] for story in self._stories for question in story.questions]
        start = self._rig.announce("stories", notes=files, seconds=self._lengths, told=told)
        for clip, ear, seconds in zip(self._clips, EARS, self._lengths, strict=True):
            self._rig.speaker.play(clip, start, ear, seconds)
        self.ends = [start + seconds for seconds in self._lengths]
        return start + self._settings.lead_s

    def hear_out(self) -> None:
        """Wait until both have ended."""
        rig = self._rig
        page = Page(rig.screen, engine_of(rig).study.text("stories_listen"))
        while rig.before(max(self.ends)):
            page.draw()
            rig.flip()

    def ask_questions(self) -> None:
        """For scripts that ask within their block."""
        self.hear_out()
        ask_about_stories(self._rig, self._settings, self._listening)


def _pair(settings: Dichotic, listening: Listening) -> Any:
    """The left ear's story first."""
    pairs = settings.pairs()
    pair = pairs[listening.pair % len(pairs)]
    return pair if listening.female_left else pair[::-1]


def ask_about_stories(rig: Rig, settings: Dichotic, listening: Listening) -> None:
    """Ask the questions on a block's two stories.

    Args:
        rig: The run's `Rig`.
        settings: The study's keys under `dichotic`.
        listening: The block's `listening`.
    """
    stories, rng = _pair(settings, listening), rig.random(f"options/{rig.log.block}")
    mark = engine_of(rig).study.text("stories_guessed")
    if any(story.questions for story in stories):
        instruct(rig, "stories_questions")
    for story in stories:
        for number, question in enumerate(story.questions, 1):
            item, right = f"stories.{story.file.stem}_{number}", question.options[0]
            options = rng.sample(question.options, len(question.options))
            choose(rig, item, question.text, options, right, mark)
