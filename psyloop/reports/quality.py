"""How well a run was recorded, on its page."""

from psyloop.analysis.quality import RunQuality
from psyloop.reports.pages.page import Page
from psyloop.store.runs import Run


def report_quality(run: Run, quality: RunQuality, page: Page) -> None:
    session, latency = run.session, run.session["loop_latency_ms"]
    page.facts(
        {
            "Refresh rate": f"{session['refresh_hz']:.1f} Hz ({session['timing']})",
            "Late frames in trials": f"{session['late_frames']}"
            + ("" if run.hides_durations else f" of {session['frames']}"),
            "Gaps in the streams": len(quality.gaps),
            "Trials repeated": quality.repeated,
            "Loop latency": "{median} ms, 99% within {p99}".format(**latency)
            if latency
            else "no live decoder",
            "Bad channels": quality.listed_faults
            or ("none" if quality.has_eeg else "not measured"),
        }
    )
    if latency:
        page.text("Loop latency runs from the newest sample that was decoded to the next flip.")
    for role, stream in run.streams.items():
        for note in stream.get("inferred", ()) if session["source"] == "lsl" or run.joined else ():
            page.text(f"Stream {role}: {note}")
    _list_faults(run, quality, page)


def _list_faults(run: Run, quality: RunQuality, page: Page) -> None:
    start = run.events[0].time if run.events else 0.0
    if quality.failures:
        page.table(
            (
                {
                    "Channel": e.value,
                    "Fault": e.details["fault"],
                    "At (min)": max(e.time - start, 0) / 60,
                    "For (s)": end - e.time,
                    "Interpolated from": ", ".join(e.details["interpolated_from"]),
                }
                for e, end in quality.failures[:30]
            ),
            "Channels that failed. The decoders and this report use the interpolated signal.",
        )
    if quality.gaps:
        gaps = (
            {
                "Stream": g["stream"],
                "At (min)": max(g["from"] - start, 0) / 60,
                "Length (s)": g["to"] - g["from"],
            }
            for g in quality.gaps[:30]
        )
        page.table(gaps, "Gaps. session.json lists them all, on the LSL clock.")
