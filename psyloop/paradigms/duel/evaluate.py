"""`evaluate rp`: the EMG detector and the movement predictor on recordings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from decoders.core.samples import Array
from decoders.models.readiness_training import Movement
from psyloop.analysis.provenance import provenance
from psyloop.errors import UserError
from psyloop.paradigms.duel.keys import DuelStudy
from psyloop.paradigms.duel.readiness_potential import ReadinessPotential
from psyloop.paradigms.duel.training import detected_onsets, has_usable_emg, new_decoder, quality
from psyloop.protocol.lab import Lab
from psyloop.recordings.events import by_trial
from psyloop.recordings.markers import not_understood
from psyloop.recordings.recording import Recording, in_series
from psyloop.reports.pages.page import Page

MATCH_S = 0.3
IDLE_S = 3.0  # without a green light, rest ends this long before each movement
EARLIER_S = 0.2


def evaluate_rp(
    parts: Sequence[Recording], study: DuelStudy, lab: Lab, out: Path | None = None
) -> dict[str, Any]:
    """Movements are the events `emg_onset`, or else those that are detected."""
    recording, result = in_series(parts), {}
    onsets = np.array([event.time for event in recording.named("emg_onset")])
    if len(parts) > 1 and len(onsets) and (bare := [p for p in parts if not p.named("emg_onset")]):
        raise UserError(not_understood(bare[0], ["emg_onset"]))
    notes = []
    if has_usable_emg(recording):
        detected = detected_onsets(recording, lab.line_hz)
        if not len(onsets):
            notes.append("Movements are detected in the EMG, since no event is called emg_onset.")
            notes += [not_understood(parts[0], ["emg_onset"])] if parts[0].events else []
        result["emg"] = {"detected": len(detected)} | _agreement(detected, onsets)
        onsets = onsets if len(onsets) else detected
    elif not len(onsets):
        raise UserError(
            f"{not_understood(recording, ['emg_onset'])} Nor has it a usable EMG channel."
        )
    elif recording.has("emg"):
        notes.append("The EMG is too slowly sampled for finding onsets, and is not used.")
    movements = _movements(recording, onsets, study)
    eeg = recording.signal("eeg", study.channels)
    decoder = new_decoder(eeg.channels, eeg.rate, study)
    trace = decoder.trace(eeg.blocks())
    earlier = [one._replace(onset=one.onset - EARLIER_S) for one in movements]
    before = quality(decoder.fit(trace, earlier))["auc"]
    potential = ReadinessPotential(eeg, {"all": [one.onset for one in movements]})
    fitted = decoder.fit(trace, movements)
    figures = quality(fitted) | {"auc_200ms_before": before}
    window_s = study.decoder.window_ms / 1000
    unused = set(movements) - set(fitted.movements)
    lost = [eeg.lack(one.idle - window_s, one.onset) or "at a gap" for one in unused]
    result |= provenance(parts, ["eeg", "emg"], lost, "movements", notes)
    figures |= {"channel": potential.channel, "potential_uv": potential.at_onset.get("all")}
    if out:
        figures["report"] = str(
            _write([one.path for one in parts], figures | result, potential, out)
        )
    return figures | result


def _agreement(detected: Array, marked: Array) -> dict[str, int]:
    if not len(marked):
        return {}
    apart = detected[:, None] - marked
    found = int((abs(apart) <= MATCH_S).any(axis=0).sum())
    leads = -apart[abs(apart) < 1]
    lead = {"found_within_1s": int((abs(apart) < 1).any(axis=0).sum())}
    lead |= {"median_lead_ms": round(1000 * np.median(leads))} if len(leads) else {}
    return {"marked": len(marked), "found": found, "false": len(detected) - found} | lead


def _movements(recording: Recording, onsets: Array, study: DuelStudy) -> list[Movement]:
    """In a duel's recording, the presses that no red light disturbed."""
    if not recording.named("green"):
        return [Movement(onset - IDLE_S, onset - IDLE_S, onset) for onset in onsets]
    trials = [{e.name: e.time for e in events} for events in by_trial(recording.events).values()]
    return [
        Movement(times["green"], times["green"] + study.min_wait_s, times["emg_onset"])
        for times in trials
        if {"green", "emg_onset"} <= set(times)
        and "red" not in times
        and times.get("press", -np.inf) > times["green"] + study.min_wait_s
    ]


def _write(
    files: Sequence[Path],
    figures: dict[str, Any],
    potential: ReadinessPotential,
    out: Path,
) -> Path:
    page = Page(f"Movements in {', '.join(file.name for file in files)}")
    for note in figures["notes"]:
        page.notice(note)
    emg = figures.get("emg", {})
    page.facts(
        {
            "Movements": figures["movements"],
            "Cross-validated AUC at onset": figures["auc"],
            "200 ms before it": figures["auc_200ms_before"],
        }
        | {f"EMG onsets: {name.replace('_', ' ')}": count for name, count in emg.items()}
    )
    potential.report(page)
    out.mkdir(parents=True, exist_ok=True)
    return page.save(out.resolve() / "evaluate_rp.html")
