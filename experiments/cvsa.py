"""Covert visuospatial attention, after Schneider, Pereira, Tonin and Millán (2018).

A cue tells the participant to attend to one side without moving their eyes. In feedback runs the
colour on that side shows how lateralised their alpha is, and good attention prolongs the trial. In
triggered runs the target waits for good attention, and in selection runs attention picks a side.
"""

from functools import partial
from random import Random
from typing import Any

from psyloop import Rig, instruct, launch, while_waiting
from decoders import Lateralisation
from psyloop.paradigms.cvsa.days import Day
from psyloop.paradigms.cvsa.feedback import Feedback, train_feedback
from psyloop.paradigms.cvsa.keys import CvsaStudy
from psyloop.paradigms.cvsa.selecting import Selecting
from psyloop.paradigms.cvsa.triggered import Waiting
from psyloop.paradigms.shared.attention.rules import Cue, cue_order
from psyloop.paradigms.shared.attention.trials import CuedTask


def run(rig: Rig, study: CvsaStudy) -> None:
    day = while_waiting(rig, Day, study, rig.lab, rig.name)
    task, timing = CuedTask(rig, study.trial), study.trial

    def frame() -> float:
        """Pull, decode, update the colours, draw, flip."""
        if feedback:
            decoder = feedback.decoder
            for colour in decoder.colours(decoder.push(feedback.eeg.pull())):
                if not feedback.is_over:
                    task.feedback = feedback.shown(colour)
        if waiting:
            waiting.listen()
        task.update()
        task.scene.draw()
        shown = rig.flip()
        task.watch()
        return shown

    def trial(number: int, cue: Cue, rng: Random) -> dict[str, Any]:
        if feedback:
            feedback.stop()  # the last try may have been broken off
        rig.show("fixation", task.start(cue, rng))
        for _ in rig.frames(rng.uniform(*timing.fixation_s)):
            frame()

        task.scene.cue = cue.side
        rig.show("cue", cue.side)
        cued = task.cued(frame())
        if feedback:
            feedback.start(cue, cued, number)
            while not feedback.is_over:
                frame()
        elif waiting:
            waiting.start(cue.side, cued, rng)
            while not waiting.timing:
                frame()
        else:
            target_due = cued + rig.whole_frames(rng.uniform(*timing.attention_s))
            while rig.before(target_due):
                frame()

        rig.show("target", task.place_target())
        shown = frame()
        while task.awaits_press(shown):
            frame()
        loop = feedback or waiting
        return loop.finish(task.result(shown)) if loop else task.result(shown)

    def select(selecting: Selecting, cue: Cue, rng: Random) -> dict[str, Any]:
        task.scene.discs = {"left": 50, "right": 50}
        rig.show("fixation", task.start(cue, rng))
        for _ in rig.frames(rng.uniform(*timing.fixation_s)):
            frame()

        task.scene.cue = cue.side
        rig.show("cue", cue.side)
        selecting.start(task.cued(frame()), cue.bright_side)
        while not (selecting.is_over or task.eyes.fault == "gaze"):
            task.scene.discs = selecting.discs()
            frame()
            selecting.listen()

        row = task.columns(rig.time) | {"excluded": "gaze" if task.eyes.fault == "gaze" else ""}
        row = selecting.finish(row)
        if side := row.get("selected", ""):
            task.scene.selected = side
            rig.show("selected", side)
        return row

    target = study.text(f"cvsa_target_{'none' if study.selects else timing.target}")
    instruct(rig, "cvsa_welcome", task.scene.example, target=target)
    for kind in rig.blocks(day.runs):
        feedback = Feedback(rig, study, day) if kind == "feedback" else None
        waiting = Waiting(rig, study, day) if kind == "triggered" else None
        selecting = Selecting(rig, study, kind == "select") if study.selects else None
        instruct(rig, f"cvsa_{kind}")
        rng = rig.random(f"trials/{rig.log.block}")
        invalid = timing.invalid_share if kind == "mixed" else 0
        central = 0 if feedback or waiting or selecting else timing.central_share
        cues = cue_order(rng, study.trials, invalid, central, timing.left_share)
        task.clear()
        task.scene.draw()
        rig.begin()
        for number, cue in enumerate(cues):
            row = rig.attempt(
                partial(select, selecting) if selecting else partial(trial, number), cue, rng
            )
            rig.log.trial(run=kind, condition=day.condition, phase=day.phase(rig.log.block), **row)
            task.clear(
                study.text("cvsa_points", points=round(10 * row["points"])) if feedback else ""
            )
            rig.show("rest")
            for _ in rig.frames(
                rng.uniform(*(study.feedback.rest_s if feedback else timing.rest_s))
            ):
                frame()
    if study.uses_index:  # so that a first day that cannot calibrate says so now
        rig.calibrate(Lateralisation, partial(train_feedback, day))


if __name__ == "__main__":
    launch(run, "cvsa")
