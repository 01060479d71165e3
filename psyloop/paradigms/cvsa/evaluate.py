"""`evaluate cvsa`: the side decoders on recordings of EEG, pupil size or fNIRS."""

import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from decoders.core.channels import standard_label
from decoders.core.samples import Samples
from decoders.measures.pupil import clean_pupil, pupil_responses
from decoders.models import sides
from psyloop.analysis.provenance import listed, provenance
from psyloop.errors import UserError
from psyloop.paradigms.cvsa.keys import CvsaStudy
from psyloop.paradigms.shared.attention.fnirs import Haemoglobin, read_haemoglobin
from psyloop.paradigms.shared.attention.glances import eye_steps, horizontal_eog, with_eye_checks
from psyloop.paradigms.shared.attention.report import Attention
from psyloop.paradigms.shared.attention.rules import SIDES
from psyloop.paradigms.shared.attention.side_decoding import (
    MIN_PER_SIDE,
    PUPIL_SPAN_S,
    accuracies,
    accuracies_by_run,
    covered,
    has_enough,
    over_runs,
    read_pupil,
    scored,
)
from psyloop.paradigms.shared.attention.spectra import CuedSpectra, posterior_of
from psyloop.protocol.lab import Lab
from psyloop.recordings.events import by_trial, name_key
from psyloop.recordings.markers import not_understood
from psyloop.recordings.recording import Recording, StoredSignal, in_series
from psyloop.store.runs import Run

_ARTEFACT = "with an artefact"
_GLANCE = "with a glance"
FIRST_GLANCE_S = 1.0  # a later step is as often the way back
_COLUMNS = ["cue_time", "cue", "attention_s", "bright_side", "excluded", "block"]


def without_excluded(run: Run) -> tuple[Recording, Counter[str]]:
    """A run's recording without the trials that its report leaves out, and their reasons."""
    trials = with_eye_checks(run, run.trials[run.trials.run != "feedback"])
    reasons = trials.excluded.where(trials.run != "practice", "practice")[lambda own: own != ""]
    out = set(trials.trial[reasons.index])
    events = [event for event in run.recording.events if event.trial not in out]
    return replace(run.recording, events=events), Counter(reasons)


def evaluate_cvsa(parts: Sequence[Recording], study: CvsaStudy, lab: Lab) -> dict[str, Any]:
    recording = in_series(parts)
    trials, pupil = _cues(recording, study), read_pupil(recording, lab.gaze)
    is_slow = study.fnirs or not recording.has("eeg") or trials.attention_s.min() >= 5
    blood = read_haemoglobin(recording, lab.fnirs) if recording.has("fnirs") and is_slow else None
    result: dict[str, Any] = {"fnirs_pairs": blood.pairs} if blood else {}
    attention, lost, problem, notes = None, [], "", list[str]()
    if trials.cue.nunique() < 2:
        problem = not_understood(recording, SIDES)
    elif recording.has("eeg"):
        eeg = recording.signal("eeg", study.channels)
        trials, eyes = _without_glances(recording, trials, study, notes)
        result |= eyes
        attention, result["skipped"] = _attention(eeg, trials, study, lab)
        result["channels"] = [eeg.channels[n] for n in attention.eeg.decoded]
        lost = [
            _reason(eeg, trial, attention.eeg.excluded[trial.Index])
            for trial in trials.itertuples()
        ]
        lost += [_GLANCE] * eyes.get("glances", 0)
        trials = attention.trials
    result |= provenance(parts, ["eeg", "gaze", "fnirs"], lost, "trials", notes)
    if not (problem or has_enough(trials)):
        name = recording.path if len(parts) == 1 else f"The series of {len(parts)} files"
        problem = _too_few(name, trials, Counter(result["dropped"]), study)
    if problem and not (blood or result.get("glances")):
        raise UserError(problem)
    if problem:
        return {"trials": len(trials), "accuracy": {}, "note": problem} | result
    return _decoded(recording.path, trials, study, attention, pupil, blood) | result


def evaluate_pupil_epochs(files: Sequence[Path], study: CvsaStudy) -> dict[str, Any]:
    trials, pupil = _pupil_epochs(files)
    if not has_enough(trials):
        raise UserError(_too_few(files[0], trials, Counter(), study))
    return _decoded(files[0], trials, study, None, pupil, None)


def _without_glances(
    recording: Recording, trials: pd.DataFrame, study: CvsaStudy, notes: list[str]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The trials with still eyes, and how well the eyes alone predict the side in all trials."""
    if recording.has("gaze") and not recording.named(*SIDES):  # a run, whose tracker has watched
        return trials, {}
    if not (eog := horizontal_eog(recording)):
        notes.append(
            "Glances were not looked for, since there is no horizontal EOG and no pair such as F7 "
            "and F8. If the eyes moved, the decoder may have used those movements."
        )
        return trials, {}
    is_glance = abs(eye_steps(eog, trials)) > study.decoding.glance_uv
    found: dict[str, Any] = {"glances": int(is_glance.sum())}
    where = " − ".join(eog.channels)
    notes.append(f"A step of over {study.decoding.glance_uv:g} µV in {where} counts as a glance.")
    steps = np.nan_to_num(eye_steps(eog, trials, FIRST_GLANCE_S))
    if has_enough(trials) and np.ptp(steps):
        eyes = scored(trials, sides.lda(steps[:, None]), study.decoding.repeats, True)
        found["eyes_alone"] = eyes["Accuracy (%)"] / 100
        notes.append(
            "Before any trial is dropped, the eyes alone predict the side in "
            f"{eyes['Accuracy (%)']:.0f}% of trials, where a lucky guesser reaches "
            f"{eyes['Chance bound (%)']:.0f}%."
        )
    return trials[~is_glance], found


def _attention(
    eeg: StoredSignal, trials: pd.DataFrame, study: CvsaStudy, lab: Lab
) -> tuple[Attention, dict[str, str]]:
    """With the decoders that the channels allow, and why any other is skipped."""
    pair = [standard_label(label) for label in study.feedback.channels]
    known, skipped = [label.casefold() for label in eeg.channels], {}
    if lacking := [label for label in pair if label.casefold() not in known]:
        reason = (
            f"There is no {' or '.join(lacking)}. Name a left and a right channel in "
            "feedback.channels."
        )
        pair, skipped = [], dict.fromkeys(("baselined LI", "raw LI"), reason)
    decoded = posterior_of(eeg.channels) or (eeg.channels if study.channels or not pair else [])
    if not decoded:
        skipped["multivariate"] = "No channel is posterior. List those to decode in `channels`."
    spectra = CuedSpectra(eeg, trials, study.decoding, lab.line_hz, pair, decoded)
    return Attention(spectra, pair[:1], pair[1:], study.feedback.band_hz), skipped


def _reason(eeg: StoredSignal, trial: Any, excluded: str) -> str:
    if excluded == "gap":
        return eeg.lack(trial.cue_time - 1, trial.cue_time + trial.attention_s) or "at a gap"
    return excluded and _ARTEFACT


def _too_few(
    path: Path | str, trials: pd.DataFrame, dropped: Counter[str], study: CvsaStudy
) -> str:
    left, right = ((trials.cue == side).sum() for side in SIDES)
    text = (
        f"{path} has {left} clean trials to the left and {right} to the right, and decoding needs "
        f"{MIN_PER_SIDE} a side."
    )
    text += f" Dropped: {listed(dropped)}." if dropped else ""
    advice = (
        f" An artefact spans more than decoding.artefact_uv, {study.decoding.artefact_uv:g} µV. "
        "Raise that, or list the noisy channels in decoding.bad_channels."
    )
    glancing = (
        " With the eyes moving, what is decoded is not covert attention. "
        "decoding.glance_uv sets the limit."
    )
    return text + advice * (_ARTEFACT in dropped) + glancing * (_GLANCE in dropped)


def _decoded(
    path: Path,
    trials: pd.DataFrame,
    study: CvsaStudy,
    attention: Attention | None,
    pupil: Samples | None,
    blood: Haemoglobin | None,
) -> dict[str, Any]:
    signals = (study.decoding.repeats, attention, pupil, blood)
    table = over_runs(accuracies_by_run(trials, *signals))
    table = table if len(table) else accuracies(trials, *signals)  # the runs are too short alone
    if table.empty:
        raise UserError(
            f"{path} has no EEG, no fNIRS, and no pupil size with a bright side, during its cues."
        )
    result: dict[str, Any] = {"trials": len(trials)}
    if pupil and "pupil" in set(table.Decoder):
        seen = trials[covered(pupil, trials.cue_time.to_numpy(), PUPIL_SPAN_S)]
        sizes, is_bright = (
            pupil_responses(pupil, seen.cue_time.to_numpy()),
            seen.cue == seen.bright_side,
        )
        result["pupil_dark_less_bright_percent"] = 100 * (
            sizes[~is_bright].mean() - sizes[is_bright].mean()
        )
    table = table.set_index("Decoder")
    result["accuracy"] = (table["Accuracy (%)"] / 100).to_dict()
    if (table.Trials < len(trials)).any():
        result["trials_by_decoder"] = table.Trials.to_dict()
    bounds = table["Chance bound (%)"].dropna() / 100
    return result | {"chance_bound": bounds.max(), "chance_bounds": bounds.to_dict()}


def _cues(recording: Recording, study: CvsaStudy) -> pd.DataFrame:
    """From psyloop's own markers, without feedback trials, or from events called left and right."""
    seconds = sum(study.trial.attention_s) / 2
    rows = [
        (event.time, name_key(event.name), seconds, "", "", 0) for event in recording.named(*SIDES)
    ]
    for own in by_trial(recording.events).values():
        events = {event.name: event for event in own}
        is_plain = {"target", "cue", "fixation"} <= set(events) and "feedback" not in events
        if is_plain and (cue := events["cue"]).value in SIDES:
            bright_side, block = events["fixation"].value, 0 if study.fnirs else cue.block
            rows.append(
                (cue.time, cue.value, events["target"].time - cue.time, bright_side, "", block)
            )
    return pd.DataFrame(rows, columns=_COLUMNS)


def _pupil_epochs(files: Sequence[Path]) -> tuple[pd.DataFrame, Samples | None]:
    """Files of `pupil_area` (trials, times), `times`, `cue_side` and `bright_side`, joined."""
    rows, pieces, start = [], [], 0.0
    for file in files:
        try:
            with file.open("rb") as opened, np.load(opened, allow_pickle=False) as stored:
                sizes, times = stored["pupil_area"], stored["times"]
                labels = list(
                    zip(stored["cue_side"].tolist(), stored["bright_side"].tolist(), strict=True)
                )
            rate = 1 / (times[1] - times[0])
        except (KeyError, ValueError, TypeError, IndexError, EOFError, zipfile.BadZipFile) as error:
            raise UserError(
                f"{file} needs the arrays pupil_area, times, cue_side and bright_side ({error})."
            ) from error
        pieces.append(Samples.regular(clean_pupil(sizes.ravel().astype(float), rate), rate, start))
        cues = pieces[-1].times[:: len(times)] - times[0]
        rows += [
            (t, cue, times[-1], bright, "", 0)
            for t, (cue, bright) in zip(cues, labels, strict=True)
        ]
        start = pieces[-1].times[-1] + 1
    return pd.DataFrame(rows, columns=_COLUMNS), Samples.join(pieces)
