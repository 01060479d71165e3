"""The shortest session of each paradigm that still trains, decides and reports.

`python -m tests.tiny DIR` runs them all, which is how the stored-format fixtures are made.
"""

import sys

from tests.helpers import TINY_SPELLER, fast_run

WINDOWED = ("lab.monitor.fullscreen=false", "lab.monitor.window_px=[640,360]")
_QUICK = (*WINDOWED, "simulation.reading_s=0", "simulation.rate_hz=100", "lab.sound.optional=true")
_CUED = (*_QUICK, "trial.attention_s=[1,1]", "trial.fixation_s=[1,1]", "trial.rest_s=[0,0]")
SMALL_CAP = ("simulation.channels=[Cz,Pz,PO7,PO8]", "simulation.rate_hz=100")
TINY = {
    "speller": (*TINY_SPELLER, *SMALL_CAP),
    "duel": (
        *(*_QUICK, "simulation.channels=[FCz,Cz,CPz,Oz]", "simulation.effect=4"),
        *("blocks_per_stage=1", "block_s=45", "random_red_s=[25,30]"),
        *("feedback_s=0.4", "pause_s=1.2"),
    ),
    "screw_adaptive": (
        *(*_QUICK, "simulation.channels=[Fp1,Fz,Cz,Pz]", "noise_level=0", "index.window_s=2"),
        *("calibration.run_s=8", "fall_s=2", "interval_s=2", "runs=1", "blocks=2", "block_s=6"),
    ),
    "nback": (
        *_QUICK,
        "simulation.channels=[Fz,Cz,Pz]",
        "blocks_each=1",
        "block_s=8",
        "digit_s=1.5",
    ),
    "cvsa_feedback": (
        *(*_CUED, "simulation.channels=[Pz,PO7,PO8]", "simulation.effect=6", "sham=false"),
        *("days=[[valid,feedback]]", "trials=6", "trial.central_share=0", "feedback.rest_s=[0,0]"),
        *("feedback.duration_s=[1,3]", "feedback.mean_s=2"),
    ),
    "pinwheel": (*_QUICK, "simulation.channels=[Oz]", "trials=1", "wheel_s=2", "rest_s=4"),
    "tacs": (
        *(*_CUED, "simulation.channels=[P7,P5,P6,P8,PO7,PO8,Oz]", "iaf_channels=[Oz]", "rest_s=5"),
        *("trials=2", "stimulation.duration_s=12", "ring.turns=2"),
    ),
}


def tiny_run(study, out, *settings, **options):
    return fast_run(study, out, *TINY[study], *settings, **options)


if __name__ == "__main__":
    for name in TINY:
        tiny_run(name, sys.argv[1])
