"""How well a run was recorded: its channels, gaps and frames."""

import itertools
from functools import cached_property
from typing import NamedTuple

from psyloop.recordings.events import EngineEvent, Event
from psyloop.store.runs import Run


class Failure(NamedTuple):
    event: Event
    end: float


def telltale_events(run: Run) -> list[Event]:
    """Runs of formats 1 and 2 logged the channels that a stimulation railed, and their return."""
    stimulated = {event.block for event in run.named("stimulation_armed")}
    found, railed = [], set[str]()
    for event in run.named(EngineEvent.CHANNEL_FAILED, EngineEvent.CHANNEL_BACK):
        if event.block in stimulated or (
            event.value in railed and event.kind is EngineEvent.CHANNEL_BACK
        ):
            found.append(event)
            (railed.add if event.kind is EngineEvent.CHANNEL_FAILED else railed.discard)(
                event.value
            )
    return found


class RunQuality:
    """It is silent on the EEG during a stimulation, which would tell whether current flowed."""

    def __init__(self, run: Run) -> None:
        self._run = run = run.original
        self._stimulated = {event.block for event in run.named("stimulation_armed")}
        self.has_eeg = bool(len(run.trials)) and run.recording.has("eeg")
        self.n_channels = len(run.recording.signal().channels) if self.has_eeg else 0
        self.late_share = run.session["late_frames"] / max(run.session["frames"], 1)
        self.gaps = run.session["gaps"]
        self.gap_s = sum(gap["to"] - gap["from"] for gap in self.gaps)
        starts = run.named(EngineEvent.TRIAL_START, EngineEvent.BLOCK_START, EngineEvent.RUN_START)
        self.repeated = sum(
            one.kind is again.kind is EngineEvent.TRIAL_START and one.trial == again.trial
            for one, again in itertools.pairwise(starts)
        )
        """The tries that were given up for a pause or a lost signal."""

    def told(self, *names: str) -> list[Event]:
        return [event for event in self._run.named(*names) if event.block not in self._stimulated]

    @cached_property
    def failures(self) -> list[Failure]:
        last, ends = (
            max((e.time for e in self._run.events), default=0.0),
            self._run.named(EngineEvent.CHANNEL_BACK),
        )
        return [
            Failure(
                one,
                min(
                    (e.time for e in ends if e.value == one.value and e.time > one.time),
                    default=last,
                ),
            )
            for one in self.told(EngineEvent.CHANNEL_FAILED)
        ]

    @cached_property
    def lasting_faults(self) -> dict[str, str]:
        """Of the channels that were bad in most trials, as the decoders saw them."""
        if not self.has_eeg:
            return {}
        run = self._run
        starts = run.trials.start_time[~run.trials.block.isin(self._stimulated)].tolist()
        faults = run.recording.signal().faults(starts, run.protocol.lab.line_hz)
        for event, _ in self.failures:
            spans = [
                (one.event.time, one.end) for one in self.failures if one.event.value == event.value
            ]
            if 2 * sum(any(a <= start <= b for a, b in spans) for start in starts) > len(starts):
                faults[event.value] = event.details["fault"]
        return faults

    @property
    def faults(self) -> dict[str, str]:
        """Of every channel that was bad at some time."""
        return self.lasting_faults | {e.value: e.details["fault"] for e, _ in self.failures}

    @property
    def listed_faults(self) -> str:
        return ", ".join(f"{label} ({fault})" for label, fault in self.faults.items())
