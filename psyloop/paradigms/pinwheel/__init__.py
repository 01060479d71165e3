"""The pinwheel check of fNIRS."""

import math

from psyloop.paradigms.pinwheel.keys import PinwheelStudy
from psyloop.protocol.flicker import Flicker, whole_frames
from psyloop.protocol.lab import Lab
from psyloop.protocol.paradigm import Paradigm, Plan, Step
from stimuli.wheel import SECTORS


def plan(study: PinwheelStudy, lab: Lab) -> Plan:
    parts, area = (
        (study.fixation_s, study.wheel_s, study.rest_s),
        math.pi * (max(study.sizes) / 2) ** 2,
    )
    turning = min(SECTORS / 2 / study.turn_s, lab.monitor.refresh_hz / 2)
    trial_s = sum(whole_frames(seconds, lab.monitor) for seconds in parts)
    odd = f"reversal_s starts at {min(study.reversal_s):g}, and is in seconds. Check its unit."
    return Plan(
        [
            [
                Step(f"wheel at {size:.0%} of the height", study.trials * sum(parts))
                for size in study.sizes
            ]
        ],
        needs_eeg=False,
        takes_presses=False,
        warnings=lambda: [] if 0.05 <= min(study.reversal_s) <= 10 * study.wheel_s else [odd],
        flickers=[
            Flicker(
                "The turning wheel", turning, area, 1, "lower sizes to about 0.1", SECTORS // 2
            ),
            Flicker("The wheel, as it comes and goes,", 1 / trial_s, area, 1, "lengthen rest_s"),
        ],
    )


PARADIGM = Paradigm(
    script="pinwheel.py",
    keys=PinwheelStudy,
    plan=plan,
    participant=".participant:Player",
    analysis=".report:ANALYSIS",
    check_streams="..shared.attention.needs:check_fnirs",
    demo=("pinwheel", "trials=2", "simulation.effect=3"),
)
