"""A run's equipment: its certificate, onsets, triggers, keys, gaze and joined file."""

from typing import Any

import numpy as np
import pandas as pd

from decoders.core.channels import standard_label
from psyloop.recordings.events import EngineEvent
from psyloop.recordings.recording import StoredSignal
from psyloop.recordings.timing.edges import onset_lags, spans_around
from psyloop.reports.pages.page import Page
from psyloop.store import csvfiles
from psyloop.store.files import write_whole
from psyloop.store.runs import Run

_SECTIONS = {"picture": "monitor", "sound": "sound"}


def report_timing(run: Run, page: Page) -> None:
    for part in (_keys, _certificate, _onsets, _triggers, _joined, _gaze):
        part(run, page)


def timing_methods(run: Run) -> str:
    told = []
    if certificate := run.session.get("timing_certificate"):
        figures = "; ".join(
            f"{name} {one['lag_ms']:g} ms (SD {one['jitter_ms']:g})"
            for name, one in certificate["measures"].items()
        )
        told.append(
            f"Lags were measured through the amplifier on {certificate['measured'][:10]}: "
            f"{figures}."
        )
    if joined := run.joined:
        told.append(
            f"The EEG was recorded by the amplifier's own program, and aligned by "
            f"{joined['triggers_matched']} triggers (residual SD {joined['residual_sd_ms']:.2g} "
            "ms)."
        )
    return " ".join(told)


def _keys(run: Run, page: Page) -> None:
    if run.named(EngineEvent.BUTTONS_LOST):
        page.concern(
            "The button box was lost for a while, and its presses in that time are missing."
        )
    if run.session["source"] != "lsl" or not run.plan.takes_presses:
        return
    parts = [part.get("keys") for part in (run.session, *run.session["resumed"])]
    exact, rough = (sum((own or {}).get(key, 0) for own in parts) for key in ("exact", "by_frame"))
    if rough or None in parts:
        share = f"{rough} of {exact + rough} keys were" if rough else "Keys were"
        told = (
            f"{share} timed only to a frame, which is up to "
            f"{1000 / run.session['refresh_hz']:.0f} ms late."
        )
        told = f"{told} {(parts[0] or {}).get('problem', '')}".strip()
        (page.text if "buttons" in run.streams else page.concern)(told)
    elif exact:
        page.text(f"All {exact} keys were timed by PsychoPy's hardware keyboard.")


def _certificate(run: Run, page: Page) -> None:
    if not (certificate := run.session.get("timing_certificate")):
        return
    page.heading("Timing certificate")
    lab, limits, measures = run.protocol.lab, certificate["limits"], certificate["measures"]
    page.table(
        (
            {
                "What": name,
                "Lag (ms)": one["lag_ms"],
                "Jitter, SD (ms)": one["jitter_ms"],
                "Tries": one["tries"],
            }
            for name, one in measures.items()
        ),
        f"Measured by `doctor --timing` on {certificate['measured'][:10]}, before any correction.",
    )
    if abs(certificate["refresh_hz"] / run.session["refresh_hz"] - 1) > 0.02:
        page.concern(
            f"Timing was measured at {certificate['refresh_hz']:.0f} Hz, and not at this run's "
            "rate."
        )
    for name, section in _SECTIONS.items():
        if name in measures and (name != "sound" or run.plan.sound != "none"):
            if (
                abs(left := measures[name]["lag_ms"] - getattr(lab, section).lag_ms)
                > limits["max_lag_ms"]
            ):
                page.concern(
                    f"The {name} came {left:+.1f} ms from its logged times: lab.{section}.lag_ms "
                    "is not as measured."
                )
            if measures[name]["jitter_ms"] > limits["max_jitter_ms"]:
                page.concern(
                    f"The {name} jittered by {measures[name]['jitter_ms']:g} ms when it was "
                    "measured."
                )


def measured_onsets(run: Run) -> pd.DataFrame | None:
    """A row for each stimulus that lit the patch. None if no channel is the photodiode's."""
    wanted = standard_label(run.protocol.lab.monitor.photodiode or "").casefold()
    diodes = [
        StoredSignal(stream, [column])
        for stream in (*run.recording.streams, *run.as_recorded().recording.streams)
        for column, label in enumerate(stream.spec.labels)
        if label.casefold() == wanted
    ]
    if not diodes:
        return None
    patches = run.named(EngineEvent.PATCH)
    times = np.array([event.time for event in patches])
    lags = onset_lags(diodes[0].stretches(spans_around(times)), times)
    table = pd.DataFrame(
        {"block": e.block, "trial": e.trial, "event": e.value, "time": e.time} for e in patches
    )
    return table.assign(measured_time=(times + lags).round(6), late_ms=(1000 * lags).round(1))


def _onsets(run: Run, page: Page) -> None:
    if not (run.protocol.lab.monitor.patch and run.named(EngineEvent.PATCH)) or run.awaits_eeg:
        return
    if (onsets := measured_onsets(run)) is None or onsets.late_ms.isna().all():
        page.concern(
            f"No onset was measured: no channel {run.protocol.lab.monitor.photodiode} saw the "
            "patch."
        )
        return
    cells = (
        [csvfiles.cell(None if pd.isna(cell) else cell) for cell in row]
        for row in onsets.itertuples(index=False)
    )
    write_whole(
        run.folder / "onsets.csv",
        (csvfiles.BOM + "".join(map(csvfiles.line, [list(onsets), *cells]))).encode(),
    )
    page.heading("Measured onsets")
    page.table(
        (_spread("Stimulus", name, own.late_ms) for name, own in onsets.groupby("event")),
        "The delay from each stimulus's logged time until the photodiode saw it. onsets.csv "
        "lists every one.",
    )
    if abs(late := onsets.late_ms.mean()) > run.protocol.lab.timing.max_lag_ms:
        page.concern(f"The photodiode saw stimuli {late:+.1f} ms from their logged times.")
    with page.figure(
        f"Each of {onsets.late_ms.count()} measured onsets, minus its logged time."
    ) as axes:
        minutes = (onsets.time - run.events[0].time) / 60
        axes.plot(minutes, onsets.late_ms, ".", label="stimulus")
        axes.set(xlabel="Time from the start (min)", ylabel="Light after the logged time (ms)")


def _spread(heading: str, name: Any, late_ms: pd.Series) -> dict[str, Any]:
    own = {heading: name, "Count": len(late_ms), "Measured": int(late_ms.count())}
    own |= {"Late, median (ms)": late_ms.median(), "SD (ms)": late_ms.std()}
    return own | {"99% within (ms)": late_ms.quantile(0.99)}


def _triggers(run: Run, page: Page) -> None:
    if lost := run.named(EngineEvent.TRIGGER_LOST):
        page.concern(f"{len(lost)} triggers could not be sent.")
    if not (sent := run.named(EngineEvent.TRIGGER)):
        return
    page.heading("Triggers")
    table = pd.DataFrame({"code": int(event.value), **event.details} for event in sent)
    rows = (
        {"Code": code} | _spread("For", of, own.late_ms)
        for (code, of), own in table.groupby(["code", "of"])
    )
    page.table(
        pd.DataFrame(rows).drop(columns="Measured"),
        "The delay from each flip, sound or response until its trigger was written to the port.",
    )


def _joined(run: Run, page: Page) -> None:
    if not (joined := run.joined):
        return
    page.heading("The vendor's recording")
    page.text(f"The EEG of this report is that of {', '.join(joined['files'])}.")
    page.facts(
        {
            "Triggers matched": f"{joined['triggers_matched']} of {joined['triggers_sent']}",
            "Other triggers": joined["triggers_unknown"],
            "Drift (ppm)": joined["drift_ppm"],
            "Residual, SD (ms)": joined["residual_sd_ms"],
            "Residual, largest (ms)": joined["residual_max_ms"],
        }
    )
    for concern in joining_concerns(joined):
        page.concern(concern)


def joining_concerns(joined: dict[str, Any]) -> list[str]:
    found = list(joined.get("wiring", ()))
    if joined["trials_without_eeg"]:
        found.append(
            f"The vendor's recording lacks all or part of {joined['trials_without_eeg']} of the "
            "trials."
        )
    if joined["residual_sd_ms"] > 1 + 1000 / joined["stream"]["rate_hz"] / 2:
        found.append(
            f"The triggers scatter by {joined['residual_sd_ms']:.1f} ms. The trigger box may be "
            "uneven, or the file have lost a few samples."
        )
    return found


def _gaze(run: Run, page: Page) -> None:
    if not (checks := run.named(EngineEvent.GAZE_VALIDATION, EngineEvent.GAZE_DRIFT)):
        return
    page.heading("Eye tracker")
    limit = run.protocol.lab.eye_tracker.max_error_deg
    rows = [
        {
            "Before block": e.block,
            "Check": e.name.removeprefix("gaze_"),
            "Error (°)": float(e.value or "nan"),
        }
        for e in checks
    ]
    page.table(rows, f"The mean distance of gaze from the points. The limit is {limit:g}°.")
    last = {event.block: float(event.value or "nan") for event in checks}
    if failed := [str(block) for block, error in last.items() if not error <= limit]:
        page.concern(
            f"The run went on with gaze over {limit:g}° off, or unseen, in block "
            f"{', '.join(failed)}."
        )
