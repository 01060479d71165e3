"""Finding glances in the horizontal EOG, for the trials that no eye tracker watched."""

import re

import numpy as np
import pandas as pd

from decoders.core.samples import Array
from decoders.signals.eog import largest_step
from psyloop.recordings.recording import Recording, StoredSignal
from psyloop.store.runs import Run

_SIDEWAYS = (("F9", "F10"), ("F7", "F8"), ("AF7", "AF8"), ("FT9", "FT10"))


def horizontal_eog(recording: Recording) -> StoredSignal | None:
    """One bipolar channel, or a pair from beside the eyes."""
    if recording.has("eog"):
        labels = recording.signal("eog").channels
        named = [one for one in labels if re.search(r"(?i)heog|eog.?h|hor", one)]
        sided = [
            one for one in labels if re.search(r"(?i)^[lr].?(eog|oc)|eog.?[lr]|left|right", one)
        ]
        if own := named[:2] or sided[:2] * (len(sided) > 1):
            return recording.signal("eog", own)
    labels = recording.signal().channels
    pair = next((one for one in _SIDEWAYS if set(one) <= set(labels)), None)
    return pair and recording.signal("eeg", pair)


def eye_steps(eog: StoredSignal, trials: pd.DataFrame, seconds: float = np.inf) -> Array:
    """Each trial's largest step, with its sign, within so many seconds of its cue."""
    spans = [(t.cue_time, t.cue_time + min(t.attention_s, seconds)) for t in trials.itertuples()]
    weights = np.array([1, -1][: len(eog.channels)])
    return np.array([largest_step(one.values @ weights, eog.rate) for one in eog.stretches(spans)])


def with_eye_checks(run: Run, trials: pd.DataFrame) -> pd.DataFrame:
    """`excluded` gains `eog_glance`, and `eog_checked` names the channels that were looked at."""
    trials = trials.assign(eog_checked="")
    if (limits := run.study.trial.reaction_ms) != run.original.study.trial.reaction_ms:
        is_timed = trials.excluded.isin(("", "reaction_time")) & trials.rt_s.notna()
        is_outside = ~(1000 * trials.rt_s[is_timed]).between(*limits)
        trials.loc[is_timed, "excluded"] = np.where(is_outside, "reaction_time", "")
    if run.study.trial.keep_blinks:  # release 0.1 stopped watching at a blink
        trials.loc[trials.excluded == "blink", ["excluded", "gaze_checked"]] = "", 0
    unwatched = trials[(trials.gaze_checked == 0) & (trials.excluded == "")]
    if len(unwatched) and (eog := horizontal_eog(run.recording)):
        steps = eye_steps(eog, unwatched)
        trials.loc[unwatched.index, "eog_checked"] = " − ".join(eog.channels)
        trials.loc[unwatched.index[abs(steps) > run.study.decoding.glance_uv], "excluded"] = (
            "eog_glance"
        )
    return trials
