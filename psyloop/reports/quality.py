"""How well a run was recorded: its channels, gaps and frames."""

from functools import cached_property
from typing import NamedTuple

from psyloop.recordings.events import EngineEvent, Event
from psyloop.reports.pages.page import Page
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
        self._run = run
        self._stimulated = {event.block for event in run.named("stimulation_armed")}
        self.has_eeg = bool(len(run.trials)) and run.recording.has("eeg")
        self.n_channels = len(run.recording.signal().channels) if self.has_eeg else 0
        self.late_share = run.session["late_frames"] / max(run.session["frames"], 1)
        self.gaps = run.session["gaps"]
        self.gap_s = sum(gap["to"] - gap["from"] for gap in self.gaps)
        self.repeated = len(self.told(EngineEvent.SIGNAL_LOST))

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

    def report(self, page: Page) -> None:
        session, latency = self._run.session, self._run.session["loop_latency_ms"]
        page.facts(
            {
                "Refresh rate": f"{session['refresh_hz']:.1f} Hz ({session['timing']})",
                "Late frames in trials": f"{session['late_frames']} of {session['frames']}",
                "Gaps in the streams": len(self.gaps),
                "Trials repeated": self.repeated,
                "Loop latency": "{median} ms, 99% within {p99}".format(**latency)
                if latency
                else "no live decoder",
                "Bad channels": self.listed_faults or ("none" if self.has_eeg else "not measured"),
            }
        )
        if latency:
            page.text("Loop latency runs from the newest sample that was decoded to the next flip.")
        for role, stream in self._run.streams.items():
            for note in (
                stream.get("inferred", ()) if session["source"] == "lsl" or self._run.joined else ()
            ):
                page.text(f"Stream {role}: {note}")
        self._list_faults(page)

    def _list_faults(self, page: Page) -> None:
        start = self._run.events[0].time if self._run.events else 0.0
        if self.failures:
            page.table(
                (
                    {
                        "Channel": e.value,
                        "Fault": e.details["fault"],
                        "At (min)": max(e.time - start, 0) / 60,
                        "For (s)": end - e.time,
                        "Interpolated from": ", ".join(e.details["interpolated_from"]),
                    }
                    for e, end in self.failures[:30]
                ),
                "Channels that failed. The decoders and this report use the interpolated signal.",
            )
        if self.gaps:
            gaps = (
                {
                    "Stream": g["stream"],
                    "At (min)": (g["from"] - start) / 60,
                    "Length (s)": g["to"] - g["from"],
                }
                for g in self.gaps[:30]
            )
            page.table(gaps, "Gaps. session.json lists them all, on the LSL clock.")
