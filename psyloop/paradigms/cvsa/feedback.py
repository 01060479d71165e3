"""The bookkeeping of a feedback run: its decoder, and when a trial's colours end it."""

import functools
from typing import Any

from decoders.lateralisation import Lateralisation
from psyloop.paradigms.cvsa.days import Day, calibrate
from psyloop.paradigms.cvsa.keys import CvsaStudy
from psyloop.paradigms.cvsa.rules import Countdown, points
from psyloop.paradigms.shared.attention.rules import Cue
from psyloop.session.calibration import Training
from psyloop.session.rig import Rig
from psyloop.store.runs import Run


def train_feedback(day: Day, run: Run) -> Training:
    """Return the lateralisation decoder, with the μ and σ of the first day.

    Args:
        day: The session's `Day`.
        run: The run so far.
    """
    if day.calibration:
        return Training(Lateralisation.load(day.calibration, run.recording.signal().rate))
    decoder = calibrate(run)
    facts = {"μ of the LI": f"{decoder.mean:.3g} µV²/Hz", "σ": f"{decoder.spread:.3g} µV²/Hz"}
    return Training(decoder, facts=facts)


class Feedback:
    """One run's colour feedback, real or sham.

    Sham colours advance with the participant's own, so their timing does not reveal them.

    Args:
        rig: The run's `Rig`.
        study: The study's keys.
        day: The session's `Day`.
    """

    def __init__(self, rig: Rig, study: CvsaStudy, day: Day) -> None:
        self._rig, self._lifetime, self._day = rig, study.feedback.lifetime, day
        self.decoder, self.eeg, _ = rig.calibrate(
            Lateralisation, functools.partial(train_feedback, day)
        )
        self._countdown: Countdown | None = None
        rig.log.event("feedback_source", rig.log.secret(day.feedback_source))

    def start(self, cue: Cue, cued: float, number: int) -> None:
        """For the run's trial of this number, counted from 0."""
        self.decoder.cue(cued, cue.side)
        self._own, self._luck = list[float](), cue.luck
        self._sham = self._day.sham_colours(self._rig.log.block, number)
        self._countdown = Countdown(self._lifetime, cue.luck)

    def stop(self) -> None:
        self._countdown = None

    @property
    def is_over(self) -> bool:
        if self._countdown and self._sham:
            return len(self._own) >= len(self._sham)
        return self._countdown is None or self._countdown.is_over

    def shown(self, colour: float) -> float:
        """The colour to show for one that the decoder has just given."""
        self._own.append(colour)
        if self._countdown:
            self._countdown.add(colour)
            self._colours = self._sham or self._countdown.colours
        shown = self._sham[len(self._own) - 1] if self._sham else colour
        self._rig.watch("Feedback", shown, lines={"red": -1, "green": 1})
        self._rig.show_unlogged("colour", shown)
        return shown

    def finish(self, row: dict[str, Any]) -> dict[str, Any]:
        """The trial's columns, with those of its feedback."""
        shown, own = ([round(one, 5) for one in colours] for colours in (self._colours, self._own))
        log = self._rig.log
        log.event("feedback", shown=log.secret(shown), own=own, signal_from=self.decoder.origin)
        reaction = None if row["excluded"] == "early_press" else row["rt_s"]
        return row | {
            "luck": self._luck,
            "updates": len(shown),
            "mean_colour": log.secret(sum(self._colours) / len(shown)),
            "points": points(row["attention_s"], reaction),
        }
