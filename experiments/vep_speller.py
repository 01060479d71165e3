"""Spelling by looking at flickering keys (Chen et al. 2015; Thielen et al. 2015).

Each key flickers at its own frequency, or flashes its own code. The visual cortex follows the key
that is looked at, and the flicker stops as soon as the decoder is sure of it.
"""

from typing import Any

import numpy as np

from psyloop import Rig, instruct, launch, while_waiting
from psyloop.paradigms.vep.codes import key_levels, label_of_key
from psyloop.paradigms.vep.decoding import DECODERS, Choice, train
from psyloop.paradigms.vep.keys import TRAINING, VepStudy
from psyloop.toolkit import Writing
from stimuli.flicker_keys import FlickerKeys

LAST_LOOK_S = 1.5  # how long a block's last letter stays up


def run(rig: Rig, study: VepStudy) -> None:
    levels = key_levels(study, 1 / rig.frame_s)  # (frames, keys)
    decoder: Any = None

    def frame() -> float:
        keys.draw()
        shown = rig.flip()
        if phase == "free" and any(one.is_key("return") for one in rig.inputs):
            targets.clear()  # the participant has finished
        return shown

    def trial(target: str) -> dict[str, Any] | None:
        keys.light(None)
        keys.mark(target)
        rig.show("cue", target, written=writing.text)
        cued = frame()
        prior = while_waiting(rig, writing.prior, frame=frame).round(6)
        while rig.before(cued + study.cue_s):
            frame()
        if phase == "background":
            while rig.before(cued + study.background_s):
                frame()
            return {"flicker_s": 0}
        if not targets:
            return None

        keys.mark(None)
        rig.show("flicker", label_of_key(study, target))
        choice, flips, numbers = Choice(prior, study.threshold), [], []
        for elapsed in rig.frames(study.longest_s):
            # The clock picks the frame, so a late one shifts none of those after it.
            numbers.append(round(elapsed / rig.frame_s))
            rig.show_unlogged("lights", keys.light(levels[numbers[-1]]))
            flips.append(frame())
            if decoder:
                if len(flips) == 1:
                    decoder.begin(flips[0])
                decoder.show(flips[-1], levels[numbers[-1]])
                if len(evidence := decoder.push(eeg.pull())):
                    choice.add(evidence)
                    rig.watch(
                        "Probability of each key",
                        choice.shares.reshape(layout.shape),
                        labels=layout.rows,
                    )
            if choice.is_sure:
                break
        keys.light(None)
        rig.show("still")
        row = {"flicker_s": frame() - flips[0]}

        shown = {"flips": np.subtract(flips, flips[0]).round(6).tolist(), "numbers": numbers}
        used = {"prior": prior.tolist(), "steps": choice.steps, "refresh_hz": 1 / rig.frame_s}
        rig.log.event("frames", time=flips[0], **shown, **used)
        if not decoder:
            return row
        selected = choice.selected(study, layout.symbols)
        return row | {
            "selected": selected,
            "correct": selected == target if target else None,
            "confidence": choice.shares.max(),
            "expected": layout.symbols[prior.argmax()] if study.language else "",
        }

    instruct(rig, "vep_welcome", FlickerKeys(rig.screen, study.matrix, study.contrast).example)
    for phase, targets in rig.blocks(study.blocks):
        if phase not in TRAINING and not decoder:
            decoder, eeg, _ = rig.calibrate(DECODERS[study.code], train)
        instruct(rig, f"vep_{phase}")
        layout = study.layout(phase)
        keys = FlickerKeys(rig.screen, layout.rows, study.contrast)
        keys.task.text = "".join(targets) if phase == "copy" else ""
        writing = while_waiting(rig, Writing, rig.log.folder, study, layout)
        rig.show("matrix", layout.rows)
        for target in targets:
            if row := rig.attempt(trial, target):
                rig.log.trial(phase=phase, target=target, **row)
                writing.type(row.get("selected", ""), row.get("confidence", 0))
                keys.write(writing.text)
                if phase == "free":
                    while_waiting(rig, writing.save, frame=frame)
        for _ in rig.frames(LAST_LOOK_S):
            frame()
    if not decoder:  # for a session that is calibration alone
        rig.calibrate(DECODERS[study.code], train)


if __name__ == "__main__":
    launch(run, "vep")
