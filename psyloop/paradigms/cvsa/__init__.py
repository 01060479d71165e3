"""Covert visuospatial attention."""

from collections.abc import Sequence

from psyloop.paradigms.cvsa.keys import CvsaStudy
from psyloop.protocol.lab import Lab
from psyloop.protocol.paradigm import Paradigm, Plan, SavedDecoder, Step


def plan(study: CvsaStudy, lab: Lab) -> Plan:
    trial, feedback = study.trial, study.feedback
    fed_s = sum(trial.fixation_s + feedback.rest_s) / 2 + feedback.mean_s + 0.4

    def step(day: int, before: Sequence[str], kind: str) -> Step:
        calibrates = day == 1 and kind == "valid" and "feedback" not in before
        seconds = study.trials * (fed_s if kind == "feedback" else trial.seconds)
        return Step(f"{kind} run", seconds, calibrates and bool(study.feedback_days))

    def warnings() -> list[str]:
        trial.check_fit(lab.monitor, lab.monitor.window_px)
        warning = "trial.fixation_s starts below 1, so baselines reach into the rest."
        return [warning] if trial.fixation_s[0] < 1 else []

    return Plan(
        [
            [step(day, runs[:n], kind) for n, kind in enumerate(runs)]
            for day, runs in enumerate(study.days, 1)
        ],
        days_apart=study.days_apart,
        allocated=study.feedback_days if study.sham else (),
        hides_condition=study.sham,
        has_feedback=bool(study.feedback_days),
        channels=feedback.channels,
        highest_hz={"eeg": (30, "the filter that finds artefacts")},
        live_eeg_use="its feedback" if study.feedback_days else "",
        uses_gaze=True,
        sound="cues" if trial.beep else "none",
        background_lightness=trial.page_lightness,
        flickers=[trial.flicker(lab.monitor)],
        warnings=warnings,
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
    console_columns=("run", "cue", "rt_s", "excluded"),
    prepare=".days:prepare",
    check_streams="..shared.attention.needs:check_streams",
    allocate=".days:allocate",
    shares=("../shared/attention",),
    demo=(
        *("cvsa_feedback", "days=[[valid,feedback]]", "sham=false", "trials=8"),
        *(
            "trial.fixation_s=[1,1]",
            "trial.attention_s=[1.5,2]",
            "trial.rest_s=[0.5,0.5]",
            "trial.central_share=0",
        ),
        *("feedback.duration_s=[2,8]", "feedback.mean_s=5", "feedback.rest_s=[2,2]"),
        "simulation.effect=8",
    ),
)
