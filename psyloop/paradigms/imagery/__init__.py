"""Motor imagery, with the trials of the Graz BCI."""

from psyloop import Paradigm, Plan, Step
from psyloop.toolkit import Evaluation, Flag, Lab, SavedDecoder

from .keys import ImageryStudy


def plan(study: ImageryStudy, lab: Lab) -> Plan:
    trial_s = study.fixation_s + study.imagery_s + sum(study.rest_s) / 2
    seconds = len(study.classes) * study.trials_each * trial_s
    steps = [Step("calibration", seconds, calibrates=True)] * study.calibration_blocks
    return Plan(
        [steps + [Step("feedback", seconds)] * study.feedback_blocks],
        highest_hz={"eeg": (30, "the beta rhythm")},
        live_eeg_use="its decoder",
        takes_presses=False,
    )


PARADIGM = Paradigm(
    script="motor_imagery.py",
    keys=ImageryStudy,
    plan=plan,
    participant=".participant:Imaginer",
    analysis=".report:ANALYSIS",
    playback="psyloop.toolkit:CuedPlayback",
    decoder=SavedDecoder(keys={"classes": "classes", "model": "model"}),
    console_columns=("phase", "cue", "decoded"),
    evaluations={
        "imagery": Evaluation(
            ".decoding:evaluate",
            "train the motor imagery decoder on some recordings, and test it on others",
            {
                "--train": Flag("recordings", "recordings with an event at each cue"),
                "--test": Flag("recordings", "later recordings, which are decoded in their order"),
            },
            "--train day1.vhdr --test day2.vhdr --event left=769 --event right=770",
        )
    },
    demo=(
        *("imagery", "calibration_blocks=1", "feedback_blocks=1", "trials_each=7", "practice=0"),
        *("fixation_s=1", "imagery_s=3", "rest_s=[0.8,0.8]", "simulation.effect=5"),
    ),
)
