"""Spellers with flickering keys: steady-state and code-modulated visual evoked potentials."""

from psyloop import Paradigm, Plan, Step
from psyloop.toolkit import Evaluation, Flag, Flicker, Lab

from .codes import key_levels
from .keys import TRAINING, VepStudy

AREA = 0.6  # of all keys together, in square screen heights, at most
_SHORT = (
    "copy_words=[LOOP]",
    "free_letters=0",
    "practice=0",
    "background_s=10",
    "simulation.effect=2",
)


def plan(study: VepStudy, lab: Lab) -> Plan:
    def warnings() -> list[str]:
        key_levels(study, lab.monitor.refresh_hz)
        return []

    if study.code == "ssvep":
        hz = min(study.key_frequencies_hz, key=lambda one: abs(one - 20))  # the most provocative
        needed_hz = 1.12 * max(study.key_frequencies_hz)
    else:
        hz, needed_hz = min(study.code_rate_hz / 3, 20), 30
    trial_s = study.cue_s + study.longest_s
    steps = [
        Step(
            phase,
            study.background_s if phase == "background" else len(own) * trial_s,
            phase in TRAINING,
        )
        for phase, own in study.blocks
    ]
    return Plan(
        [steps],
        highest_hz={"eeg": (needed_hz, "the response to the flicker")},
        live_eeg_use="its decoder",
        takes_presses=False,
        flickers=[Flicker("The matrix", hz, AREA, study.contrast, "set contrast below 0.1")],
        practice_blocks=[2 if steps[0].name == "background" else 1],
        warnings=warnings,
    )


PARADIGM = Paradigm(
    script="vep_speller.py",
    keys=VepStudy,
    plan=plan,
    participant=".participant:Looker",
    analysis=".report:ANALYSIS",
    playback=".participant:RecordedLooker",
    console_columns=("phase", "target", "selected", "flicker_s"),
    evaluations={
        "ssvep": Evaluation(
            ".evaluate:ssvep",
            "decode recordings of flicker at known frequencies, with no calibration",
            {
                "files": Flag(
                    "recordings", "recordings with events such as 13Hz, and perhaps rest"
                ),
                "--frequencies": Flag("numbers", "the targets' frequencies in Hz"),
                "--window": Flag(
                    "numbers", "from when to when to decode, in seconds after the event", (0.1, 2.1)
                ),
            },
            "flicker.vhdr --frequencies 13 17 21 --window 2 4",
        ),
        "cvep": Evaluation(
            ".evaluate:cvep",
            "cross-validate the decoder of flashing codes, in five contiguous folds",
            {
                "files": Flag("recordings", "one person's recordings, with events such as code5"),
                "--codes": Flag("file", "a table with one cycle of each code in a row"),
                "--code-rate": Flag(
                    "number", "that table's rate in Hz (default: the EEG's rate)", 0
                ),
                "--seconds": Flag("number", "how much of each trial is used (default: 2.1)", 2.1),
            },
            "codes.vhdr --codes codes.tsv --seconds 2.1",
        ),
    },
    demo=("ssvep", *_SHORT),
    demos={"ssvep": _SHORT, "cvep": (*_SHORT, "calibration_trials=6")},
)
