"""tACS with the rotating-ring task, after Schneider's thesis and Kasten et al. (2016).

Rest and covert attention are measured before and after stimulation at, or above, the individual
alpha frequency. The session is double-blind: screens and logs show only a code.
"""

import contextlib
import logging
from random import Random
from typing import Any

from psyloop import Rig, choose, instruct, launch, rate_fatigue, while_waiting, write
from psyloop.devices.stimulator import Trigger
from psyloop.paradigms.shared.attention.rules import Cue, cue_order
from psyloop.paradigms.shared.attention.trials import CuedTask
from psyloop.paradigms.tacs.blinding import session_code, write_card
from psyloop.paradigms.tacs.keys import ALPHA_HZ, TacsStudy, turn_times
from psyloop.paradigms.tacs.rests import find_iaf
from psyloop.paradigms.tacs.stimulation import confirm, stimulating
from stimuli.angles import Angles
from stimuli.clips import tone
from stimuli.ring import Ring
from stimuli.text import Page

logger = logging.getLogger("experiments.tacs")

SIDE_EFFECTS = "itching tingling burning pain headache phosphenes sleepiness concentration"
PLAN = [
    *[("rating", "pre"), ("rest", "pre"), ("attention", "pre"), ("rest", "pre")],
    ("ring", "during"),
    *[("rest", "post"), ("attention", "post"), ("rest", "post"), ("rating", "post")],
]


def run(rig: Rig, study: TacsStudy) -> None:
    with contextlib.closing(Trigger(rig.lab.stimulator)) as trigger:
        session = Session(rig, study, trigger)
        for task, phase in rig.blocks(PLAN):
            session.labels = {"task": task, "phase": phase, "condition": session.code}
            if task == "rest":
                session.rest()
            elif task == "attention":
                if not rig.is_practice:
                    session.individual_alpha()  # early, so that there is time to ask for it
                session.attention()
            elif task == "ring":
                session.stimulate()
            elif phase == "pre":
                rate_fatigue(rig, "before")
            else:
                session.debrief()


class Session:
    labels: dict[str, str]

    def __init__(self, rig: Rig, study: TacsStudy, trigger: Trigger) -> None:
        self.rig, self.study, self.trigger = rig, study, trigger
        self.code = session_code(study, rig.lab, rig.name)
        self.task = CuedTask(rig, study.trial)

    def rest(self) -> None:
        rig, cross = self.rig, Page(self.rig.screen, "+")

        def sit(eyes: str) -> None:
            rig.show("eyes", eyes)
            for _ in rig.frames(self.study.rest_s):
                cross.draw()
                rig.flip()

        for eyes in ("open", "closed"):
            instruct(rig, f"tacs_eyes_{eyes}")
            rig.attempt(sit, eyes)
            rig.log.trial(**self.labels, eyes=eyes)
        rig.speaker.play(tone(660, 0.8), rig.announce("tone"))

    def individual_alpha(self) -> float:
        """From the first rest with open eyes, else with closed ones, else from the experimenter."""
        rig, saved = self.rig, self.rig.saved_run()
        if known := while_waiting(rig, saved.named, "iaf"):
            return float(known[-1].value)
        hz, source = while_waiting(rig, find_iaf, saved)
        while hz is None or not ALPHA_HZ[0] <= hz <= ALPHA_HZ[1]:
            typed, source = write(rig, "iaf.typed", self.study.text("tacs_ask_iaf")), "experimenter"
            with contextlib.suppress(ValueError):
                hz = float(typed.replace(",", "."))
        rig.log.event("iaf", hz, source=source)
        return hz

    def attention(self) -> None:
        """A trial that a blink or a glance aborts comes again, at a random later place."""
        rig, study, rng = self.rig, self.study, self.rig.random(f"trials/{self.rig.log.block}")
        instruct(
            rig,
            "cvsa_welcome",
            self.task.scene.example,
            target=study.text(f"cvsa_target_{study.trial.target}"),
        )
        cues, aborts = cue_order(rng, study.trials, study.trial.invalid_share, 0), 0
        self.task.clear()
        self.task.scene.draw()
        rig.begin()
        while cues:
            row = rig.attempt(self.cued_trial, cue := cues.pop(), rng)
            rig.log.trial(**self.labels, **row)
            aborts = aborts + 1 if row["aborted"] else 0
            if row["aborted"]:
                cues.insert(rng.randint(0, len(cues)), cue)
            reaction = f"{1000 * row['rt_s']:.0f}" if row.get("rt_s") else "–"
            key = "tacs_aborted" if row["aborted"] else "tacs_progress"
            message = study.text(
                key, done=study.trials - len(cues), total=study.trials, ms=reaction
            )
            self.task.clear(message)
            rig.show("rest")
            for _ in rig.frames(rng.uniform(*study.trial.rest_s)):
                self.frame()
            if aborts >= study.max_aborts or row["excluded"] == "tracker_lost":
                aborts = 0
                options = [study.text(f"tacs_tracker_{one}") for one in ("retry", "without")]
                if choose(rig, "tracker.lost", study.text("tacs_tracker"), options):
                    self.task.eyes.give_up()

    def cued_trial(self, cue: Cue, rng: Random) -> dict[str, Any]:
        rig, task, timing = self.rig, self.task, self.study.trial
        rig.show("fixation", task.start(cue, rng))
        for _ in rig.frames(rng.uniform(*timing.fixation_s)):
            self.frame()
        task.scene.cue = cue.side
        rig.show("cue", cue.side)
        target_due = task.cued(self.frame()) + rig.whole_frames(rng.uniform(*timing.attention_s))
        while rig.before(target_due) and not task.eyes.fault:
            self.frame()
        if task.eyes.fault:
            return task.columns(rig.time) | {"aborted": True}
        rig.show("target", task.place_target())
        shown = self.frame()
        while task.awaits_press(shown):
            self.frame()
        return task.result(shown) | {"aborted": False}

    def frame(self) -> float:
        self.task.update()
        self.task.scene.draw()
        shown = self.rig.flip()
        self.task.watch()
        return shown

    def stimulate(self) -> None:
        rig, study, monitor = self.rig, self.study, self.rig.lab.monitor
        if while_waiting(rig, rig.saved_run().named, "stimulation_armed"):
            logger.warning("This session's stimulation was begun before, and is not started again.")
            confirm(rig, "tacs_not_again")
            return
        card = write_card(study, rig.lab, rig.name, self.individual_alpha())
        angles = Angles(rig.screen.size_px, monitor.width_cm, monitor.distance_cm)
        size = 2 * angles.heights(study.ring.size_deg / 2)
        ring = Ring(rig.screen, size, study.trial.background_lightness)
        instruct(
            rig,
            "tacs_ring",
            lambda: Ring(rig.screen, 0.5, study.trial.background_lightness).draw(0),
        )
        with stimulating(rig, self.trigger, card, study.stimulation):
            self.watch_ring(ring)

    def watch_ring(self, ring: Ring) -> None:
        """This never pauses for the EEG: the stimulator runs on its own clock."""
        rig, settings, seconds = self.rig, self.study.ring, self.study.stimulation.duration_s
        turn_s, degrees = rig.whole_frames(settings.turn_ms / 1000), 0.0
        times = turn_times(
            rig.random("ring"), settings.turns, seconds, settings.apart_s, settings.response_s
        )

        def show(until: float, turning: float = 0) -> list[float]:
            nonlocal degrees
            presses: list[float] = []
            while rig.before(until):
                degrees += turning * rig.frame_s
                ring.draw(degrees)
                rig.flip()
                presses += rig.presses
            for time in presses:
                rig.log.event("press", time=time)
            return presses

        ring.draw(degrees)
        start = rig.begin()
        for time in times:
            rig.begin_trial()
            strays = show(start + time)
            rig.show("turn")
            degrees += settings.turn_deg / turn_s * rig.frame_s
            ring.draw(degrees)
            onset = rig.flip()
            strays += rig.presses
            presses = show(onset + turn_s, settings.turn_deg / turn_s) + show(
                onset + settings.response_s
            )
            strays += presses[1:] + (show(start + seconds) if time == times[-1] else [])
            reaction = presses[0] - onset if presses else None
            rig.log.trial(
                **self.labels,
                turn_time=onset,
                hit=bool(presses),
                rt_s=reaction,
                false_alarms=len(strays),
            )

    def debrief(self) -> None:
        rig, text = self.rig, self.study.text
        grades = [text(f"tacs_grade_{n}") for n in range(4)]
        for effect in SIDE_EFFECTS.split():
            choose(rig, f"side_effects.{effect}", text(f"tacs_effect_{effect}"), grades)
        guesses = [text(f"tacs_guess_{one}") for one in ("own", "faster", "none", "unsure")]
        choose(rig, "guess.condition", text("tacs_guess"), guesses)
        rate_fatigue(rig, "after")


if __name__ == "__main__":
    launch(run, "tacs")
