"""Motor imagery, with the trials of the Graz BCI (Leeb et al. 2007).

A cue names a movement, which the participant imagines. After calibration, the decoder moves a
cursor towards the target of the movement that it finds.
"""

from typing import Any

import numpy as np

from psyloop import Rig, instruct, launch
from decoders import ImageryDecoder
from psyloop.paradigms.imagery.decoding import decide, train
from psyloop.paradigms.imagery.keys import ImageryStudy
from stimuli.cursor import CursorScene

EASING_S = 0.15


def run(rig: Rig, study: ImageryStudy) -> None:
    scene = CursorScene(rig.screen, {name: study.text(f"imagery_{name}") for name in study.classes})
    wanted = 0

    def hold(seconds: float) -> None:
        for _ in rig.frames(seconds):
            scene.draw()
            rig.flip()

    def trial(cue: str, decoder: ImageryDecoder | None) -> dict[str, Any]:
        scene.reset(has_cursor=bool(decoder))
        rig.show("fixation")
        hold(study.fixation_s)

        scene.cue = cue
        rig.show("cue", cue)
        scene.draw()
        cued = rig.flip()
        if not decoder:
            hold(study.imagery_s)
            return {"cue_time": cued}

        decoder.begin(cued)
        scores, shares = list[Any](), np.full(len(study.classes), 1 / len(study.classes))
        while len(scores) < wanted:
            if len(new := decoder.push(eeg.pull())):
                scores += list(new.values)
                odds = np.exp(
                    np.sum(scores - np.max(scores, axis=1, keepdims=True), axis=0) / wanted
                )
                shares = odds / odds.sum()
                rig.watch(
                    "Probability of the cue", shares[decoder.classes.index(cue)], lines={"sure": 1}
                )
            scene.move_cursor(shares, rig.frame_s / EASING_S)
            scene.draw()
            rig.flip()
        name, confidence = decide(decoder, scores, study.imagery_s)
        return {"cue_time": cued, "decoded": name, "correct": name == cue, "confidence": confidence}

    instruct(rig, "imagery_welcome", scene.example)
    plan = ["calibration"] * study.calibration_blocks + ["feedback"] * study.feedback_blocks
    for phase in rig.blocks(plan):
        decoder = None
        if phase == "feedback":
            decoder, eeg, _ = rig.calibrate(ImageryDecoder, train)
            wanted = decoder.windows_in(study.imagery_s)
            # The centre goes on from the last block, unless the decoder has been trained anew.
            trained, centre, seen = rig.state.get("centre", (None, None, 0))
            if np.array_equal(trained, first := decoder.centre):
                decoder.recentre(centre, seen)
            rig.log.event("centre", centre=decoder.centre.tolist(), seen=decoder.seen)
        instruct(rig, f"imagery_{phase}")
        rng = rig.random(f"trials/{rig.log.block}")
        cues = study.classes * study.trials_each
        for cue in rng.sample(cues, len(cues)):
            row = rig.attempt(trial, cue, decoder)
            rig.log.trial(phase=phase, cue=cue, **row)
            scene.finish(row.get("decoded", ""))
            rig.show("interval")
            hold(rng.uniform(*study.rest_s))
        if decoder:
            rig.state["centre"] = first, decoder.centre, decoder.seen
            eeg.close()
    if not study.feedback_blocks:  # a later session can start from this decoder
        rig.calibrate(ImageryDecoder, train)


if __name__ == "__main__":
    launch(run, "imagery")
