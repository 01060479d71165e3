"""tACS with the rotating-ring task."""

from psyloop.paradigms.tacs.keys import GRADES, LEFT, RIGHT, TacsStudy
from psyloop.protocol.lab import Lab
from psyloop.protocol.paradigm import Paradigm, Plan, Step


def plan(study: TacsStudy, lab: Lab) -> Plan:
    def warnings() -> list[str]:
        study.trial.check_fit(lab.monitor, lab.monitor.window_px)
        found, device, current = [], lab.stimulator, study.stimulation.current_ua
        if device.device == "serial" and device.trigger == "unknown":
            found.append("lab.stimulator.trigger does not say what a trigger does. See its manual.")
        if device.device == "serial" and not device.can_be_stopped:
            found.append("Escape cannot stop this stimulator. You must switch it off by hand.")
        if current < 10:
            found.append(
                f"stimulation.current_ua is in µA. For {current:g} mA, write {1000 * current:g}."
            )
        return found

    rest, attention = (
        Step("rest", 2 * study.rest_s),
        Step("attention", study.trials * study.trial.seconds),
    )
    measures, current = [rest, attention, rest], Step("stimulation", study.stimulation.duration_s)
    return Plan(
        [[Step("rating", 20), *measures, current, *measures, Step("questions", 90)]] * 2,
        days_apart=study.days_apart,
        allocated=(1, 2),
        conditions=study.conditions,
        is_blind=True,
        practice_blocks=(3,),
        channels=[*study.iaf_channels, *LEFT, *RIGHT],
        highest_hz={"eeg": (30, "the filter that finds artefacts")},
        uses_gaze=True,
        sound="cues",
        background_lightness=study.trial.page_lightness,
        flickers=[study.trial.flicker(lab.monitor)],
        alerts={
            ("side_effects", study.text(f"tacs_grade_{n}")): (
                f"The participant reports a {GRADES[n]} side effect: {{item}}. See to them now."
            )
            for n in (2, 3)
        },
        warnings=warnings,
    )


PARADIGM = Paradigm(
    script="tacs_ring.py",
    keys=TacsStudy,
    plan=plan,
    participant=".participant:Player",
    analysis=".report:ANALYSIS",
    console_columns=("task", "eyes", "cue", "rt_s", "excluded"),
    irreversible_events={"iaf": -1, "stimulation_armed": 0},
    prepare=".preparation:preflight",
    check_streams="..shared.attention.needs:check_streams",
    secrets=".blinding:secrets",
    playback=".playback:RecordedRests",
    shares=("../shared/attention",),
    demo=(
        *("tacs", "rest_s=5", "trials=4", "trial.rest_s=[1,1]", "stimulation.duration_s=20"),
        *("ring.turns=3", "lab.stimulator.device=simulated", "simulation.reading_s=1"),
        "simulation.effect=5",
    ),
)
