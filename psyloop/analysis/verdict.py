"""Whether a session can be used, and why. The limits are psyloop's own, and no standard."""

from collections.abc import Sequence
from typing import NamedTuple

from psyloop.analysis.quality import RunQuality
from psyloop.analysis.selection import EXCLUDED
from psyloop.errors import counted
from psyloop.recordings.events import EngineEvent
from psyloop.store.runs import Run

LATE_SHARE = 0.01
LOST_SHARE = 0.1
TITLES = {"good": "Usable", "warn": "Check before use", "bad": "Not usable", "out": "Excluded"}


class Verdict(NamedTuple):
    level: str
    reasons: list[str]

    @property
    def title(self) -> str:
        return TITLES[self.level]


def is_too_damaged(run: Run) -> bool:
    lost_trials = len(run.damaged_trials) + run.missing_trials
    return run.lost_share > LOST_SHARE or 2 * lost_trials > len(run.all_trials) + run.missing_trials


def unusable(run: Run, quality: RunQuality) -> str:
    """Why a group's statistics leave it out, if they do."""
    if run.status == "failed" and (why := run.session.get("failure")):
        return f"it failed: {why.rstrip('.')}"
    if run.status != "complete":
        return f"it was not finished ({run.status})"
    if is_too_damaged(run):
        lost = len(run.damaged_trials) + run.missing_trials
        return (
            f"its recording has lost {run.lost_share:.0%} of the signal, and "
            f"{lost} of {run.session['trials']} trials with it"
        )
    if not len(run.trials):
        return "all its trials are excluded" if len(run.original.trials) else "it has no trial"
    if run.awaits_eeg and run.plan.needs_eeg:
        return "its EEG is in the vendor's file, which `psyloop join` has yet to add"
    dead = [one for one in quality.lasting_faults.values() if one in ("flat", "railed", "NaN")]
    if 2 * len(dead) > quality.n_channels:
        return f"{len(dead)} of its {quality.n_channels} EEG channels had no signal"
    return str(run.paradigm.part("analysis").exclusion(run))


def judge(run: Run, quality: RunQuality, exclusion: str, of_results: Sequence[str]) -> Verdict:
    found = dict.fromkeys([*of_results, *_of_recording(run, quality), *_of_conduct(run)])
    concerns = [one for one in found if sum(one in other for other in found) == 1]  # each once
    if exclusion.startswith(EXCLUDED):
        return Verdict("out", [f"The reason: {exclusion.removeprefix(EXCLUDED)}", *concerns])
    if exclusion:
        return Verdict("bad", [f"A group's statistics leave it out, since {exclusion}.", *concerns])
    if concerns:
        return Verdict("warn", concerns)
    channels = "No EEG channel was bad, and no" if quality.has_eeg else "No"
    return Verdict(
        "good",
        [
            f"It was finished, with {len(run.trials)} trials. {channels} stream had a gap. "
            f"{quality.late_share:.2%} of the frames were late."
        ],
    )


def _of_recording(run: Run, quality: RunQuality) -> list[str]:
    found = []
    if quality.faults:
        found.append(
            f"{len(quality.faults)} of {quality.n_channels} EEG channels were bad at some "
            f"time: {quality.listed_faults}."
        )
    if quality.gaps:
        found.append(
            f"The streams had {counted(len(quality.gaps), 'gap')}, of {quality.gap_s:.3g} s in all."
        )
    if quality.late_share > LATE_SHARE:
        found.append(f"{quality.late_share:.1%} of the frames were late.")
    if run.session["timing"] == "paced" and run.session["source"] == "lsl":
        found.append("The display had no vertical sync, so the stimuli's times are uncertain.")
    return found


def _of_conduct(run: Run) -> list[str]:
    found = list(run.notes)
    if override := run.session.get("override"):
        found.append(
            f"{override['problem']} It was run all the same, because: {override['reason']}"
        )
    found += [
        f"Stream {event.value} changed its device during the run, from {event.details['before']} "
        f"to {event.details['after']}. Make sure that both were this participant's."
        for event in run.named(EngineEvent.DEVICE_CHANGED)
    ]
    found += [
        f"The script was started again, and its variables {event.value} then had wrong values, "
        "since it does not keep them in rig.state."
        for event in run.named(EngineEvent.STATE_RESET)
    ]
    last = run.named(EngineEvent.DECODER_SAVED, EngineEvent.CALIBRATION_OFFERED)[-1:]
    found += [
        f"The run went on after a poor calibration. {event.details['problem']}"
        for event in last
        if event.details.get("problem")
    ]
    if len({one["sha256"] for one in run.scripts}) > 1 and not all(
        one["is_bundled"] for one in run.scripts
    ):
        found.append("Its script was changed before a resume. The run's folder has each version.")
    is_fed = run.plan.has_feedback or run.named(EngineEvent.FEEDBACK_VALUES)
    if run.study.design.yoke and run.status == "complete" and not is_fed:
        found.append(
            "The design has a yoke, but the script passed no value through rig.feedback. So "
            "nothing was yoked, and a control group had the same feedback as the others."
        )
    if changes := run.session.get("changed_keys"):
        found.append(
            f"The study changed after the participant's last session: {'; '.join(changes)}."
        )
    failures = [
        event.details["why"] for event in run.named(EngineEvent.RUN_END) if "why" in event.details
    ]
    for why in failures[: -1 if run.status == "failed" else None]:
        found.append(f"It was resumed after this failure: {why}")
    if skipped := [event.value for event in run.named(EngineEvent.BLOCK_SKIPPED)]:
        found.append(f"Blocks that were skipped: {', '.join(skipped)}.")
    if run.named(EngineEvent.FOCUS_LOST) and run.plan.takes_presses:
        found.append(
            "The participant's window lost the keyboard's focus for a while, and got no presses "
            "in that time."
        )
    return found


def without_presses(run: Run) -> str:
    """For a task that is answered with the button."""
    if run.original.named("press"):
        return ""
    return (
        "no press was recorded, so either the participant did not respond or the button did not "
        "work"
    )
