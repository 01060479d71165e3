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
_VEP = (
    *(*_QUICK, "simulation.rate_hz=200", "simulation.channels=[Pz,O1,Oz,O2]", "practice=0"),
    *("matrix=[ABC,DEF]", "copy_words=[FAB]", "free_letters=0", "simulation.effect=3"),
)
_SIDES = (*_CUED, "simulation.channels=[Pz,PO7,PO8]", "simulation.effect=4")
NEWER = {  # they have no stored run of an earlier release
    "neurofeedback": (
        *(*_QUICK, "simulation.rate_hz=128", "simulation.channels=[Fp1,T7,Cz,Pz]", "design="),
        *("rest_s=10", "blocks=2", "trials=2", "trial_s=4", "transfer_trials=1"),
    ),
    "imagery": (
        *(*_QUICK, "simulation.channels=[Fp1,C3,Cz,C4]", "simulation.effect=3", "practice=0"),
        *("calibration_blocks=1", "feedback_blocks=2", "trials_each=5", "imagery_s=2.5"),
        *("fixation_s=1", "rest_s=[0.5,0.5]"),
    ),
    "ssvep": (*_VEP, "background_s=10"),
    "cvep": (*_VEP, "calibration_trials=6"),
    "cvsa_select": (*_SIDES, "days=[[tagged,select]]", "trials=8", "selection.calibration_s=5"),
    "cvsa_triggered": (*_SIDES, "days=[[valid,triggered]]", "trials=10", "trial.central_share=0"),
    "nback_index": (
        *(*_QUICK, "simulation.channels=[Fz,Cz,Pz,P3,P4,Oz]", "blocks_each=2", "block_s=20"),
        *("index.training_pairs=1", "index.follow_s=10", "index.window_s=4"),
    ),
}
EVERY = TINY | NEWER


def tiny_run(study, out, *settings, **options):
    return fast_run(study, out, *EVERY[study], *settings, **options)


if __name__ == "__main__":
    for name in TINY:
        tiny_run(name, sys.argv[1])
