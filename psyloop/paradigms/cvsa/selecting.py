"""Selecting a side with alpha and the pupil: one run's trials, the training, and `verify`."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from decoders.core.samples import Samples
from decoders.side_selection import SIGNALS, SideSelector, step_features
from psyloop.analysis.verify import Check
from psyloop.paradigms.cvsa.keys import CvsaStudy
from psyloop.paradigms.shared.attention.rules import SIDES
from psyloop.recordings.meaning.gaze import GazeChannels
from psyloop.recordings.spec import pick_channels
from psyloop.session.calibration import Training
from psyloop.session.engine import engine_of
from psyloop.session.rig import Rig
from psyloop.store.runs import Run

TRACKER_PATIENCE_S, BEFORE_S, SURE_T = 0.5, 0.5, 2.0
_NO_PUPIL = Samples(np.empty(0), np.empty(0))


def bright_side(first: str, step: int) -> str:
    return SIDES[(SIDES.index(first) + step) % 2]


def _features(
    study: CvsaStudy, eeg: Samples, pupil: Samples, cued: float, first: str, step: int
) -> list[float]:
    start, step_s = cued + step * study.selection.step_s, study.selection.step_s
    is_right = bright_side(first, step) == "right"
    own = (study.feedback.band_hz, study.decoding.artefact_uv)
    return step_features(eeg, pupil, (start, start + step_s), is_right, *own)


def choice(evidence: float) -> tuple[str, float]:
    return SIDES[evidence > 0], 1 / (1 + math.exp(-abs(evidence)))


class Selecting:
    """Gathers the evidence of alpha and of the pupil for a side, in one run of `cvsa_select`.

    Args:
        rig: The run's `Rig`.
        study: The study's keys.
        is_live: Whether to select a side. A calibration run only gathers the features.
    """

    def __init__(self, rig: Rig, study: CvsaStudy, is_live: bool) -> None:
        self._rig, self._study, self._keys = rig, study, study.selection
        self._selector = rig.calibrate(SideSelector, train)[0] if is_live else None
        self._eeg = rig.signal("eeg", study.feedback.channels, keep_s=2)
        specs = [stream.spec for stream in engine_of(rig).streams]
        picked = pick_channels(specs, "gaze", None) if rig.lab.gaze.pupil else None
        self._channels = GazeChannels(specs[picked[0]], rig.lab.gaze, False) if picked else None
        self._gaze = self._channels and rig.signal("gaze", self._channels.labels, keep_s=2)
        seconds = self._keys.longest_s if is_live else self._keys.calibration_s
        self._most = max(1, round(seconds / self._keys.step_s))

    def start(self, cued: float, first: str) -> None:
        """`first` is the side that is bright in the first step."""
        self._cued, self._first, self._shown, self._evidence = cued, first, -1, 0.0
        self._steps, self._eegs, self._pupils = list[list[float]](), list[Samples](), [_NO_PUPIL]

    @property
    def is_over(self) -> bool:
        return len(self._steps) >= self._most or choice(self._evidence)[1] >= self._keys.threshold

    def discs(self) -> dict[str, float]:
        """Each one's lightness in the next frame."""
        step, into_s = divmod(self._rig.time + self._rig.frame_s - self._cued, self._keys.step_s)
        bright = bright_side(self._first, int(step))
        if step != self._shown:
            self._shown = int(step)
            self._rig.show("discs", bright)
        swapped = (1 - math.cos(math.pi * min(into_s / self._keys.change_s, 1))) / 2
        lightness = 100 * swapped if step else 50 + 50 * swapped
        return {side: lightness if side == bright else 100 - lightness for side in SIDES}

    def listen(self) -> None:
        if len(new := self._eeg.pull()):
            self._eegs.append(new)
        if self._gaze and self._channels and len(seen := self._gaze.pull()):
            self._pupils.append(Samples(self._channels.trusted(seen.values)[:, 0], seen.times))
        end = self._cued + (len(self._steps) + 1) * self._keys.step_s
        has_pupil = (
            not self._gaze
            or (self._pupils[-1].times[-1:] >= end).any()
            or self._rig.time > end + TRACKER_PATIENCE_S
        )
        if not (self._eegs and self._eegs[-1].times[-1] >= end and has_pupil):
            return
        eeg, pupil = (
            Samples.join(own).between(end - self._keys.step_s - BEFORE_S, np.inf)
            for own in (self._eegs, self._pupils)
        )
        self._eegs, self._pupils = [eeg], [pupil]
        self._steps.append(
            _features(self._study, eeg, pupil, self._cued, self._first, len(self._steps))
        )
        if self._selector:
            self._evidence += self._selector.evidence(self._steps[-1], self._keys.signals)
            share = 1 / (1 + math.exp(-self._evidence))
            self._rig.watch(
                "Probability of right",
                share,
                lines={"right": self._keys.threshold, "left": 1 - self._keys.threshold},
            )

    def finish(self, row: dict[str, Any]) -> dict[str, Any]:
        steps = [[None if math.isnan(one) else one for one in own] for own in self._steps]
        self._rig.log.event("steps", self._first, features=steps)
        if not self._selector or row["excluded"]:
            return row
        side, confidence = choice(self._evidence)
        return row | {"selected": side, "correct": side == row["cue"], "confidence": confidence}


def logged_steps(run: Run, trials: Sequence[int]) -> list[Any]:
    """Each trial's features, shaped (steps, signals)."""
    events = (next(e for e in run.by_trial[n] if e.name == "steps") for n in trials)
    return [
        np.array(event.details["features"], float).reshape(-1, len(SIGNALS)) for event in events
    ]


def train(run: Run) -> Training:
    trials, eeg = (
        run.trials[run.trials.run == "tagged"],
        run.recording.signal("eeg", run.study.feedback.channels),
    )
    trials, selector = trials[trials.excluded == ""], SideSelector(eeg.channels, eeg.rate)
    found = dict(
        zip(
            SIGNALS,
            selector.fit(logged_steps(run, trials.trial), list(trials.cue == "right")),
            strict=True,
        )
    )
    used = {name: found[name] for name in run.study.selection.signals}
    is_weak = math.hypot(*(max(t, 0) for t in used.values())) < SURE_T
    return Training(
        selector,
        {f"{name}_t": t for name, t in found.items()},
        {f"t of the sides, {name}": f"{t:.1f}" for name, t in used.items()},
        "No signal tells the sides apart, so selections will be near chance." if is_weak else "",
    )


def verify(run: Run) -> Iterator[Check]:
    study, trials = run.study, run.all_trials[run.all_trials.run == "select"]
    if (trials := trials[trials.excluded == ""]).empty:
        return
    selector, gaze = SideSelector.load(run.decoder_file("feedback.npz")), run.protocol.lab.gaze
    spans = list(zip(trials.cue_time - BEFORE_S, trials.end_time + 1, strict=True))
    pupils: Any = [_NO_PUPIL] * len(spans)
    if gaze.pupil and run.recording.has("gaze"):
        channels = GazeChannels(run.recording.signal("gaze").spec, gaze, False)
        seen = run.recording.signal("gaze", channels.labels).stretches(spans)
        pupils = (Samples(channels.trusted(one.values)[:, 0], one.times) for one in seen)
    eegs = run.recording.signal("eeg", selector.channels).stretches(spans)
    for trial, eeg, pupil in zip(trials.itertuples(), eegs, pupils, strict=True):
        (logged,) = (event for event in run.by_trial[trial.trial] if event.name == "steps")
        steps = (
            _features(study, eeg, pupil, trial.cue_time, logged.value, n)
            for n in range(len(logged.details["features"]))
        )
        side, confidence = choice(
            sum(selector.evidence(one, study.selection.signals) for one in steps)
        )
        yield Check(trial.trial, "the side", trial.selected, side)
        yield Check(trial.trial, "its probability", float(trial.confidence), confidence)
