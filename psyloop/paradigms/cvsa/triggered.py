"""Targets that wait for good attention, their control trials, and the comparison of the two."""

import functools
from collections.abc import Iterator
from random import Random
from typing import Any

from decoders.core.samples import Samples
from decoders.lateralisation import Lateralisation
from psyloop.analysis.estimates import difference
from psyloop.analysis.verify import Check
from psyloop.errors import UserError
from psyloop.paradigms.cvsa.days import Day
from psyloop.paradigms.cvsa.feedback import train_feedback
from psyloop.paradigms.cvsa.keys import CvsaStudy
from psyloop.paradigms.cvsa.rules import UPDATES_PER_S
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import legend
from psyloop.session.rig import Rig
from psyloop.store.runs import Run

GAIN, HITS = "RT, control minus triggered (ms)", "Hits, triggered minus control (points)"


def timing_of(colours: list[float], limit: float, wait_s: tuple[float, float]) -> str:
    """What ends the wait at the last of these colours, if anything does."""
    seconds = len(colours) / UPDATES_PER_S
    if seconds >= wait_s[0] and colours[-1] > limit:
        return "triggered"
    return "timeout" if seconds >= wait_s[1] else ""


class Waiting:
    """Decides when the target appears, in one run of `cvsa_triggered`.

    Each control trial takes the wait of an earlier trial that was triggered.

    Args:
        rig: The run's `Rig`.
        study: The study's keys.
        day: The session's `Day`.
    """

    def __init__(self, rig: Rig, study: CvsaStudy, day: Day) -> None:
        self._rig, self._keys = rig, study.triggered
        self.decoder, self.eeg, _ = rig.calibrate(
            Lateralisation, functools.partial(train_feedback, day)
        )
        if not len(self.decoder.percentiles):
            raise UserError("That decoder is too old to trigger a target. Calibrate afresh.")
        self._limit = float(self.decoder.percentiles[self._keys.percentile])
        self._waits: list[int] = []
        self.timing = "none"
        """Empty while the target is awaited."""

    def start(self, side: str, cued: float, rng: Random) -> None:
        self.decoder.cue(cued, side)
        is_control = rng.random() < self._keys.control_share and self._waits
        self._wait = rng.choice(self._waits) if is_control else 0
        self.timing, self._colours = "", list[float]()

    def listen(self) -> None:
        for colour in self.decoder.colours(self.decoder.push(self.eeg.pull())):
            if self.timing:
                return
            self._colours.append(colour)
            self._rig.watch("Lateralisation", colour, lines={"trigger": self._limit})
            if self._wait:
                self.timing = "control" if len(self._colours) == self._wait else ""
            else:
                self.timing = timing_of(self._colours, self._limit, self._keys.wait_s)

    def finish(self, row: dict[str, Any]) -> dict[str, Any]:
        if self.timing == "triggered":
            self._waits.append(len(self._colours))
        elif self._wait:
            self._waits.remove(self._wait)
        self._rig.log.event("waited", signal_from=self.decoder.origin)
        return row | {"timing": self.timing, "updates": len(self._colours)}


def verify(run: Run) -> Iterator[Check]:
    if not (logged := run.named("waited")):
        return
    decoder, keys = Lateralisation.load(run.decoder_file("feedback.npz")), run.study.triggered
    eeg = run.recording.signal("eeg", decoder.channels)
    blocks = eeg.as_decoded(event.details["signal_from"] for event in logged)
    indices, limit = Samples.join(map(decoder.push, blocks)), decoder.percentiles[keys.percentile]
    waits = set()
    for trial in run.all_trials[run.all_trials.run == "triggered"].itertuples():
        if trial.timing == "control":
            yield Check(
                trial.trial,
                "whether its waiting time is that of an earlier trial",
                True,
                trial.updates in waits,
            )
            continue
        decoder.cue(trial.cue_time, trial.cue)
        colours = decoder.colours(indices.between(trial.cue_time - 1, trial.end_time))
        ends = ((timing_of(colours[:n], limit, keys.wait_s), n) for n in range(1, len(colours) + 1))
        own = next((one for one in ends if one[0]), None)
        yield Check(trial.trial, "its timing and updates", (trial.timing, trial.updates), own)
        waits.add(trial.updates)


def report(run: Run, page: Page) -> dict[str, float]:
    every = run.trials[run.trials.run == "triggered"]
    trials = every[is_kept := every.excluded.isin(("", "no_press", "reaction_time"))]
    if trials.empty:
        return {}
    trials = trials.assign(
        rt_ms=1000 * trials.rt_s.where(trials.excluded == ""), hit=100 * (trials.excluded == "")
    )
    page.heading("Triggered targets")
    page.table(
        (
            {"Timing": timing, "Side": side, "Trials": len(own), "Wait (s)": own.attention_s.mean()}
            | {"RT (ms)": own.rt_ms.mean(), "Hits (%)": own.hit.mean()}
            for (timing, side), own in trials.groupby(["timing", "cue"])
        ),
        "A hit is a press within trial.reaction_ms. A control trial waits as long as a "
        "triggered one.",
    )
    lost = every.excluded[~is_kept].str.replace("_", " ").value_counts()
    page.facts({f"Left out for {reason} (trials)": count for reason, count in lost.items()})
    kinds = [trials[trials.timing == one] for one in ("control", "triggered")]
    gain = difference(*(one.rt_ms for one in kinds))
    page.headline(GAIN, gain, f"{len(kinds[0])} control trials, {len(kinds[1])} triggered")
    with page.figure(
        "The reaction time of each hit, by how long the target was waited for."
    ) as axes:
        for own, marker in zip(kinds, "so", strict=True):
            axes.plot(
                own.attention_s,
                own.rt_ms,
                marker,
                markersize=4,
                alpha=0.7,
                label=next(iter(own.timing), "_"),
            )
        axes.set(xlabel="Wait (s)", ylabel="Reaction time (ms)")
        legend(axes)
    page.facts(found := {GAIN: gain.value, HITS: kinds[1].hit.mean() - kinds[0].hit.mean()})
    return found


def methods(study: CvsaStudy) -> str:
    keys = study.triggered
    return (
        " In triggered runs, the target appeared when the smoothed index passed percentile "
        f"{keys.percentile} of the calibration, between {keys.wait_s[0]:g} and {keys.wait_s[1]:g} "
        f"s after the cue. About {keys.control_share:.0%} of the trials were controls, which had "
        "the waiting time of an earlier trial."
    )
