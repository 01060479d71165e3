"""The whole session in one figure."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from psyloop.analysis.quality import RunQuality
from psyloop.recordings.events import EngineEvent, Event
from psyloop.reports.pages.figure_files import stated
from psyloop.reports.pages.page import COLOURS, Page
from psyloop.store.runs import Run

LANES = dict(
    zip(
        ("Blocks", "Gaps", "Bad channels", "Late frames", "Pauses", "Notes"),
        ("#c4d9ea", COLOURS[1], COLOURS[3], COLOURS[4], COLOURS[6], COLOURS[2]),
        strict=True,
    )
)


class Span(NamedTuple):
    lane: str
    start: float
    end: float
    label: str = ""


def spans_of(run: Run, quality: RunQuality) -> Iterator[Span]:
    first, last = run.events[0].time, max(event.time for event in run.events)
    plan = run.plan.blocks(run.session["session"])
    for event, end in _until(run.events, EngineEvent.BLOCK_START, (EngineEvent.BLOCK_END,)):
        name = plan[event.block - 1].name if event.block <= len(plan) else ""
        yield Span("Blocks", event.time, end, f"{event.block} {name}".strip())
    yield from (Span("Gaps", gap["from"], gap["to"], gap["stream"]) for gap in quality.gaps)
    yield from (Span("Bad channels", e.time, end, e.value) for e, end in quality.failures)
    if throughout := set(quality.lasting_faults) - {event.value for event, _ in quality.failures}:
        yield Span("Bad channels", first, last, ", ".join(sorted(throughout)))
    for trial in run.all_trials.itertuples():
        if trial.late_frames > 0:
            yield Span("Late frames", trial.start_time, trial.end_time)
    for opening, closing in (
        (EngineEvent.PAUSED, EngineEvent.WENT_ON),
        (EngineEvent.SIGNAL_LOST, EngineEvent.SIGNAL_BACK),
    ):
        yield from (
            Span("Pauses", e.time, end) for e, end in _until(run.events, opening, (closing,))
        )
    for n, event in enumerate(run.named(EngineEvent.NOTE), 1):
        yield Span("Notes", event.time, event.time, str(n))


def plot_timeline(run: Run, quality: RunQuality, page: Page) -> None:
    if not run.events:
        return
    origin = run.events[0].time
    spans = [
        one._replace(start=(one.start - origin) / 60, end=(one.end - origin) / 60)
        for one in spans_of(run, quality)
    ]
    minutes = max((max(event.time for event in run.events) - origin) / 60, 0.01)
    caption = (
        "The session. Late frames mark the trials that had any. Notes are listed in the "
        "experimenter's log."
    )
    with page.figure(caption, inches=(9.2, 2.0)) as axes:
        for row, (lane, colour) in enumerate(LANES.items()):
            own = [one for one in spans if one.lane == lane]
            bars = [(one.start, max(one.end - one.start, minutes / 300)) for one in own]
            axes.axhline(row, color="#e4e7ec", linewidth=0.6, zorder=0)
            axes.broken_barh(
                bars, (row - 0.38, 0.76), color=colour, edgecolor="white", linewidth=0.8 * (not row)
            )
            for one in own:
                room = int(150 * (one.end - one.start) / minutes)  # in letters
                fitting = (
                    text for text in (one.label, one.label.split(" ")[0]) if len(text) <= room
                )
                if lane == "Notes":
                    axes.text(one.start + minutes / 150, row, one.label, size=7, va="center")
                elif text := next(fitting, ""):
                    axes.text(
                        (one.start + one.end) / 2, row, text, size=7, ha="center", va="center"
                    )
        axes.set_yticks(range(len(LANES)), list(LANES))
        axes.set(
            xlabel="Time from the start (min)", xlim=(0, minutes), ylim=(len(LANES) - 0.5, -0.5)
        )
        axes.spines["left"].set_visible(False)
        axes.tick_params(axis="y", length=0)
        stated[axes] = [
            {"series": s.lane, "low": s.start, "high": s.end, "value": s.label} for s in spans
        ]


def _until(
    events: Sequence[Event], opening: str, closing: Sequence[str]
) -> Iterator[tuple[Event, float]]:
    """Each `opening`, and when it ended. One that was broken off ends with its last event."""
    begun, latest = None, 0.0
    for event in events:
        if begun and event.kind in (opening, *closing, EngineEvent.RUN_START):
            yield begun, event.time if event.kind in closing else latest
            begun = None
        begun = event if event.kind == opening else begun
        latest = event.time if begun and event.block == begun.block else latest
    if begun:
        yield begun, latest
