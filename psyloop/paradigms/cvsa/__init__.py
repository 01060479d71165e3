"""Covert visuospatial attention."""

from psyloop.paradigms.cvsa.keys import CvsaStudy
from psyloop.protocol.lab import Lab
from psyloop.protocol.paradigm import Paradigm, Plan, SavedDecoder, Step

_BRISK = (
    *("trial.fixation_s=[1,1]", "trial.attention_s=[1.5,2]", "trial.rest_s=[0.5,0.5]"),
    *("trial.central_share=0", "simulation.effect=8"),
)


def plan(study: CvsaStudy, lab: Lab) -> Plan:
    trial, feedback = study.trial, study.feedback
    fed_s = sum(trial.fixation_s + feedback.rest_s) / 2 + feedback.mean_s + 0.4

    around_s = sum(trial.fixation_s + trial.rest_s) / 2
    trial_s = {
        "feedback": fed_s,
        "triggered": around_s + sum(study.triggered.wait_s) / 2,
        "tagged": around_s + study.selection.calibration_s,
        "select": around_s + study.selection.longest_s / 2,
    }

    def step(day: int, number: int, kind: str) -> Step:
        seconds = study.trials * trial_s.get(kind, trial.seconds)
        return Step(f"{kind} run", seconds, number in study.calibration_runs(day))

    def warnings() -> list[str]:
        trial.check_fit(lab.monitor, lab.monitor.window_px)
        found = []
        if trial.fixation_s[0] < 1:
            found.append(
                "trial.fixation_s starts below 1, so the baseline of 1 s includes some of the rest "
                "before the trial."
            )
        is_triggered = any("triggered" in day for day in study.days)
        if is_triggered and trial.attention_s[1] < (needed := study.triggered.wait_s[0] + 2):
            found.append(
                "The calibration's trials end before the lateralisation has built up, so nearly "
                "every target will be triggered at once. Let trial.attention_s end at "
                f"{needed:g} or later."
            )
        return found

    selections = study.trials * sum(day.count("select") for day in study.days)
    return Plan(
        [
            [step(day, n, kind) for n, kind in enumerate(runs, 1)]
            for day, runs in enumerate(study.days, 1)
        ],
        days_apart=study.days_apart,
        allocated=study.feedback_days if study.sham else (),
        hides_condition=study.sham,
        has_feedback=bool(study.feedback_days),
        channels=feedback.channels,
        highest_hz={"eeg": (30, "the filter that finds artefacts")},
        live_eeg_use="its feedback" if study.uses_index or study.selects else "",
        takes_presses=not study.selects,
        unused_columns=[
            *(() if study.selects else ("selected", "correct", "confidence")),
            *(() if any("triggered" in day for day in study.days) else ("timing",)),
        ],
        uses_gaze=True,
        sound="cues" if trial.beep else "none",
        background_lightness=trial.page_lightness,
        flickers=[trial.flicker(lab.monitor)],
        warnings=warnings,
        extra_s=selections * study.selection.longest_s / 2,
    )


PARADIGM = Paradigm(
    script="cvsa.py",
    keys=CvsaStudy,
    plan=plan,
    participant="..shared.attention.participant:Attender",
    analysis=".report:ANALYSIS",
    decoder=SavedDecoder(
        "feedback.npz",
        {"channels": "feedback.channels"}
        | {f"settings.{k}": f"feedback.{k}" for k in ("band_hz", "smoothing")},
    ),
    console_columns=("run", "cue", "rt_s", "selected", "timing", "excluded"),
    prepare=".days:prepare",
    check_streams="..shared.attention.needs:check_streams",
    allocate=".days:allocate",
    shares=("../shared/attention",),
    demos={
        "cvsa_select": (
            *("days=[[tagged,select]]", "trials=8", "selection.calibration_s=5", *_BRISK),
            "selection.longest_s=10",
        ),
        "cvsa_triggered": (
            "days=[[valid,triggered]]",
            "trials=10",
            *_BRISK,
            "trial.attention_s=[2,4]",
        ),
        "cvsa_training": (
            *("design=", "days=[[valid,feedback,mixed]]", "trials=6", "feedback.mean_s=5"),
            *("feedback.duration_s=[2,8]", "feedback.rest_s=[2,2]", *_BRISK),
        ),
    },
    demo=(
        *("cvsa_feedback", "days=[[valid,feedback]]", "sham=false", "trials=8"),
        *_BRISK,
        *("feedback.duration_s=[2,8]", "feedback.mean_s=5", "feedback.rest_s=[2,2]"),
    ),
)
