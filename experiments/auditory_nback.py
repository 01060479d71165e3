"""Auditory n-back, after Miklody and Blankertz (2022).

Digits are spoken, and the participant presses for a match: with one fixed digit in 0-back, or with
the digit n places ago. Beeps tell the blocks apart, so the eyes are free for another task.
"""

import functools
from typing import Any

import numpy as np

from psyloop import Rig, instruct, launch, while_waiting
from psyloop.paradigms.nback.keys import NbackStudy
from psyloop.paradigms.nback.live_index import SavedIndex, train_index
from psyloop.paradigms.nback.rules import block_order, digit_sequence, response_kind
from stimuli.clips import equally_loud, load_clip, tone
from stimuli.digit_row import draw_examples
from stimuli.text import Page

CUE_S = 3.0


def run(rig: Rig, study: NbackStudy) -> None:
    task = Task(rig, study)
    example = functools.partial(draw_examples, rig.screen, study.fixed_digit, study.back)
    instruct(rig, "nback_welcome", example, digit=study.fixed_digit, back=study.back)
    order = block_order(rig.random("order"), study.blocks_each, study.back)
    for back in rig.blocks(
        [*order, *([None] if study.index.enabled and study.index.follow_s else [])]
    ):
        if study.index.enabled and rig.log.block > 2 * study.index.training_pairs:
            task.start_index()
        if back is None:
            rig.unbroken(task.follow)
        else:
            task.wait_for_start(back)
            task.play(back)
    if study.index.enabled:  # a later session can start from it
        task.start_index()


class Task:
    def __init__(self, rig: Rig, study: NbackStudy) -> None:
        self.rig, self.study = rig, study
        files = study.digit_files()
        self.clips = while_waiting(rig, lambda: equally_loud([load_clip(file) for file in files]))
        self.index: Any = None

    def start_index(self) -> None:
        if not self.index:
            self.index, self.eeg, _ = self.rig.calibrate(SavedIndex, train_index)
            self.send_index = self.rig.log.publish("workload", ["index"])
            self.follow_s = self.study.index.follow_s

    def follow(self) -> None:
        """No digits, while the index follows another task. After a pause, the rest of the time."""
        rig = self.rig
        self.page, began = Page(rig.screen, self.study.text("nback_follow")), rig.time
        rig.show("follow", self.follow_s)
        try:
            self.listen(began + self.follow_s)
        finally:
            self.follow_s -= rig.time - began

    def wait_for_start(self, back: int) -> None:
        rig, study = self.rig, self.study
        key = "nback_hard" if back else "nback_easy"
        values = {"digit": study.fixed_digit, "back": back}
        self.page = Page(rig.screen, study.text(key, **values))
        if study.start_on == "key":
            instruct(rig, key, None, **values)
        elif study.start_on == "time":
            self.listen(rig.time + study.break_s)
        else:
            wanted = (study.start_marker or "").casefold()
            while not any(
                one.kind == "marker" and wanted in ("", one.value.casefold()) for one in rig.inputs
            ):
                self.frame()

    def play(self, back: int) -> None:
        self.left = max(1, round(self.study.block_s / self.study.digit_s))
        self.rig.unbroken(lambda: self.speak_digits(back))

    def speak_digits(self, back: int) -> None:
        """After a lost signal, the digits that are left come as a new sequence."""
        rig, study = self.rig, self.study
        rng = rig.random(f"digits/{rig.log.block}/{self.left}")
        sequence = digit_sequence(rng, self.left, back, study.target_share, study.fixed_digit)
        beep = np.concatenate([tone(880 if back else 440), 0 * tone(seconds=0.15)])
        cued = rig.announce("rule", back, digit=study.fixed_digit)
        rig.speaker.play(np.tile(beep, 2 if back else 1), cued)
        self.listen(cued + CUE_S)
        rig.show("begin", rig.log.block)
        for digit, is_target in sequence:
            rig.begin_trial()
            onset = rig.announce("digit", digit, {"target": is_target})
            rig.speaker.play(self.clips[digit], onset)
            # The next digit is asked for early by the speaker's lead, to sound on time.
            presses = self.listen(onset + study.digit_s - rig.speaker.lead_s + rig.frame_s)
            press = next((time for time in presses if time > onset), None)
            if press is not None:
                rig.log.event("press", time=press)
            response = response_kind(is_target, press is not None)
            rig.log.trial(
                run=(rig.log.block + 1) // 2,
                condition="high" if back else "low",
                back=back,
                digit=digit,
                target=is_target,
                onset_time=onset,
                response=response,
                error=response in ("miss", "false_alarm"),
                rt_s=None if press is None else press - onset,
            )
            self.left -= 1

    def listen(self, until: float) -> list[float]:
        presses, lag_s = [], self.rig.lab.monitor.lag_ms / 1000  # sounds do not share that lag
        while self.rig.before(until + lag_s):
            self.frame()
            presses += self.rig.presses
        return presses

    def frame(self) -> None:
        """Pull, decode, draw, flip."""
        if self.index:
            values = self.index.push(self.eeg.pull())
            for value, time in zip(values.values.tolist(), values.times.tolist(), strict=True):
                self.send_index([value], time)
                self.rig.watch("Workload index", value, lines={"low": 0, "high": 1})
                self.rig.log.event("index", value, time, signal_from=self.index.origin)
        self.page.draw()
        self.rig.flip()


if __name__ == "__main__":
    launch(run, "nback")
