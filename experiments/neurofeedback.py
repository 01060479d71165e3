"""Neurofeedback: rests, blocks in which a brain rhythm is fed back, and a block without feedback.

What is measured, shown and rewarded is set in protocols.yaml, and so are the groups and sessions.
"""

from typing import Any

from psyloop import Rig, choose, instruct, launch, rate, while_waiting, write
from psyloop.paradigms.neurofeedback.keys import NeurofeedbackStudy
from psyloop.paradigms.neurofeedback.sources import FeedbackSignal
from psyloop.paradigms.neurofeedback.training import TICK_HZ, Points, Rewarding, train
from stimuli.clips import equally_loud, load_clip, tone
from stimuli.gauge import Gauge

LEAD_S = 0.007  # the newest samples are taken this long before each flip


def run(rig: Rig, study: NeurofeedbackStudy) -> None:
    gauge = Gauge(rig.screen, study.display, study.picture)
    send = rig.log.publish("feedback", ["level", "is_held", "points"])
    chime, hum = tone(1320, 0.08) / 2, tone(330, 2)[4800:-4800]
    if file := study.sound_file:
        hum = while_waiting(rig, lambda: equally_loud([load_clip(file)])[0])
    signal: Any = None

    def rest(phase: str) -> dict[str, Any]:
        rig.show("phase", phase)
        for _ in rig.frames(study.rest_s):
            gauge.draw_cross()
            rig.flip()
        if phase == "rest_closed":
            rig.speaker.play(tone(), rig.announce("tone"))
        return {}

    def trial(phase: str) -> dict[str, Any]:
        rig.show("phase", phase)
        rewarding.begin(state := rig.state.get("thresholds") or first_state)
        begun, points, is_fed = rig.time, Points(study.dwell_ms), phase == "feedback"
        count = round(study.trial_s * TICK_HZ)
        while rewarding.count < count:
            rig.idle_until_flip(LEAD_S)
            for reading in signal.push(eeg.pull()):
                if reading.time <= begun or rewarding.count == count:
                    continue
                level = rewarding.level(reading)
                rig.watch(
                    "Measure", reading.values[0], lines={"threshold": rewarding.thresholds[0].value}
                )
                if is_fed:
                    # A yoked sham gets the partner's level, but is held by their own artefacts.
                    feed_back(
                        None if level is None else rig.feedback("level", level),
                        points,
                        reading.time,
                    )
            gauge.draw() if is_fed else gauge.draw_cross()
            rig.flip()
        rig.state["thresholds"] = rewarding.state
        rig.log.event("feedback", time=begun, state=state, signal_from=signal.own.origin)
        return rewarding.columns | {"points": rig.log.secret(points.count)}

    def feed_back(level: float | None, points: Points, time: float) -> None:
        gauge.set(level)
        if level is not None:
            rig.show_unlogged("level", level)
            voice.gain = level
        if points.add(level):
            rig.state["points"] += 1
            if study.reward_sound:
                rig.speaker.play(chime, rig.now())
            if study.show_points:
                gauge.caption.text = study.text("neurofeedback_points", points=rig.state["points"])
        send([gauge.level, level is None, rig.state["points"]], time)

    instruct(rig, "neurofeedback_welcome", gauge.example)
    for phase in rig.blocks(study.phases):
        if "rest" not in phase and not signal:
            signal, eeg, _ = rig.calibrate(FeedbackSignal, train)
            rewarding = Rewarding(study.fed, signal.own.rest)
            first_state = rewarding.state
        instruct(rig, f"neurofeedback_{phase}")
        rig.state["points"], gauge.caption.text = 0, ""
        is_heard = phase == "feedback" and study.display == "sound"
        voice = rig.speaker.play(hum, rig.now(), seconds=float("inf") if is_heard else 0)
        voice.gain = 0
        for _ in range(study.trials_in(phase)):
            row = rig.attempt(rest if "rest" in phase else trial, phase)
            rig.log.trial(phase=phase, **row)
        voice.length = 0

    if "strategy" in study.questions:
        write(rig, "neurofeedback.strategy", study.text("neurofeedback_strategy"))
    if "motivation" in study.questions:
        ends = [study.text("neurofeedback_not_at_all"), study.text("neurofeedback_very")]
        rate(rig, "neurofeedback.motivation", study.text("neurofeedback_motivation"), ends)
    if "guess" in study.questions and study.control_levels:
        options = [study.text(f"neurofeedback_guess_{one}") for one in ("real", "control")]
        choose(rig, "neurofeedback.guess", study.text("neurofeedback_guess"), options)


if __name__ == "__main__":
    launch(run, "neurofeedback")
