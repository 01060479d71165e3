"""A turning checkerboard, to see whether the optodes reach visual cortex at all."""

from random import Random

from psyloop import Rig, instruct, launch
from psyloop.paradigms.pinwheel.keys import PinwheelStudy
from stimuli.wheel import Wheel


def run(rig: Rig, study: PinwheelStudy) -> None:
    wheel = Wheel(rig.screen)
    dot = rig.screen.visual.Circle(radius=0.008, fillColor="#e03030", lineColor=None)
    if rig.has("fnirs"):
        rig.signal("fnirs")  # so that a trial is repeated if the stream breaks off

    def fixate(seconds: float) -> None:
        for _ in rig.frames(seconds):
            dot.draw()
            rig.flip()

    def trial(size: float, rng: Random) -> float:
        fixate(study.fixation_s)
        rig.show("wheel", size, seconds=study.wheel_s)
        onset, degrees, direction, reversal = None, 0.0, rng.choice((-1, 1)), 0.0
        for seconds in rig.frames(study.wheel_s):
            if seconds >= reversal:
                direction, reversal = -direction, reversal + rng.uniform(*study.reversal_s)
            degrees += direction * 360 * rig.frame_s / study.turn_s
            wheel.draw(size, degrees)
            dot.draw()
            shown = rig.flip()
            onset = onset or shown
        rig.show("rest")
        fixate(study.rest_s)
        return onset or rig.time

    for size in rig.blocks(study.sizes):
        instruct(rig, "pinwheel_run", lambda: wheel.draw(0.9, 0))
        rng = rig.random(f"reversals/{rig.log.block}")
        rig.begin()
        for _ in range(study.trials):
            onset = rig.attempt(trial, size, rng)
            rig.log.trial(condition=f"{size:.0%}", size=size, onset_time=onset)


if __name__ == "__main__":
    launch(run, "pinwheel")
