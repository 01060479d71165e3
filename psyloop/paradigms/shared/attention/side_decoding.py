"""The table of side decoders for a set of trials, from whatever signals there are."""

import contextlib
import importlib.util
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from decoders.core.errors import DecoderError
from decoders.core.samples import Array, Samples
from decoders.measures.pupil import clean_pupil, pupil_responses
from decoders.models import sides
from decoders.models.metrics import permutation_bound
from psyloop.paradigms.shared.attention.fnirs import LAGS, Haemoglobin
from psyloop.paradigms.shared.attention.report import Attention
from psyloop.paradigms.shared.attention.spectra import SHORT_STARTS_S, log_power
from psyloop.protocol.lab import Gaze
from psyloop.recordings.meaning.gaze import GazeChannels
from psyloop.recordings.recording import Recording

MIN_PER_SIDE = 6
PUPIL_SPAN_S, BLOOD_SPAN_S = (-0.1, 1.1), (-1.0, 12.0)


def read_pupil(recording: Recording, settings: Gaze) -> Samples | None:
    if not (settings.pupil and recording.has("gaze")):
        return None
    channels = GazeChannels(recording.signal("gaze").spec, settings, needs_position=False)
    signal = recording.signal("gaze", channels.labels)
    cleaned = []
    for raw in signal.unbroken():
        with contextlib.suppress(DecoderError):  # the eye was shut throughout
            cleaned.append(
                Samples(clean_pupil(channels.trusted(raw.values)[:, 0], signal.rate), raw.times)
            )
    return Samples.join(cleaned) if cleaned else None


def covered(samples: Samples, times: Array, span_s: tuple[float, float]) -> Array:
    """Whether a slow signal has no hole within this span around each time."""
    longest = max(0.15, 2.5 * float(np.median(np.diff(samples.times))))
    first, last = (samples.times.searchsorted(times + edge) for edge in span_s)
    holes = np.cumsum(np.diff(samples.times, prepend=-np.inf, append=np.inf) > longest)
    return holes[last] == holes[(first - 1).clip(0)] - (first == 0)


def accuracies_by_run(trials: pd.DataFrame, *arguments: Any) -> pd.DataFrame:
    """`accuracies` for each `block` on its own."""
    tables = [
        accuracies(own, *arguments).assign(Run=block) for block, own in trials.groupby("block")
    ]
    return pd.concat(
        [table for table in tables if len(table)] or [pd.DataFrame()], ignore_index=True
    )


def over_runs(table: pd.DataFrame) -> pd.DataFrame:
    """Each decoder's share of right trials over all runs, and its bound."""
    rows = [
        {
            "Decoder": name,
            "Trials": own.Trials.sum(),
            "Accuracy (%)": np.average(own["Accuracy (%)"], weights=own.Trials),
            "Chance bound (%)": 100
            * permutation_bound(np.average(list(own.shuffled), 0, own.Trials)),
        }
        for name, own in (table.groupby("Decoder", sort=False) if len(table) else ())
    ]
    return pd.DataFrame(rows)


def accuracies(
    trials: pd.DataFrame,
    repeats: int,
    attention: Attention | None = None,
    pupil: Samples | None = None,
    blood: Haemoglobin | None = None,
) -> pd.DataFrame:
    """`trials` are the clean left and right ones: those of `attention`, if that is given.

    A decoder that needs the pupil or fNIRS gets the trials during which that was recorded.
    """
    rows: list[dict[str, Any]] = []
    few, cues = max(1, repeats // 10), trials.cue_time.to_numpy()

    def score(own: pd.DataFrame, decoders: Mapping[str, sides.Decoder], times: int) -> None:
        rows.extend(
            {"Decoder": name, "Trials": len(own)}
            | scored(own, one, times, not name.endswith("forest"))
            for name, one in decoders.items()
        )

    if attention and has_enough(trials):
        score(trials, _eeg(attention, trials), repeats)
    if pupil and has_enough(own := trials[covered(pupil, cues, PUPIL_SPAN_S)]):
        sizes = pupil_responses(pupil, own.cue_time.to_numpy())
        if (own.bright_side != "").all() and np.ptp(sizes):
            is_bright_right = (own.bright_side == "right").to_numpy()
            alone = sides.through_background(sides.lda(sizes[:, None]), is_bright_right)
            score(own, {"pupil": alone}, repeats)
            if attention and (eeg := _eeg(attention, own).get("multivariate")):
                score(own, _fusions("pupil", [eeg, alone]), few)
    if blood and has_enough(own := trials[covered(blood.samples, cues, BLOOD_SPAN_S)]):
        windowed = []
        for name, windows, single in _windows(attention, blood, own):
            windowed.append(sides.windowed(windows))
            score(own, {f"{name} windowed": windowed[-1]}, few)
            if importlib.util.find_spec("sklearn"):
                score(own, {f"{name} forest": _forest(single)}, 1)
        if len(windowed) == 2:
            score(own, _fusions("fNIRS", windowed), few)
    return pd.DataFrame(rows)


def _fusions(name: str, both: list[sides.Decoder]) -> dict[str, sides.Decoder]:
    return {
        f"EEG + {name}, mean": sides.mean_fusion(both),
        f"EEG + {name}, LDA": sides.lda_fusion(both),
    }


def has_enough(trials: pd.DataFrame) -> bool:
    return min((trials.cue == side).sum() for side in ("left", "right")) >= MIN_PER_SIDE


def scored(
    trials: pd.DataFrame, decoder: sides.Decoder, repeats: int, has_bound: bool = True
) -> dict[str, Any]:
    """With the `shuffled` accuracies that give the bound. A forest is too slow for them."""
    labels = (trials.cue == "right").to_numpy(int)
    rng = np.random.default_rng(int(trials.index[0]))  # runs are pooled, so each has its own
    shuffled = sides.shuffled_accuracies(decoder, labels, rng) if has_bound else np.zeros(1)
    return {
        "Accuracy (%)": 100 * sides.cross_validate(decoder, labels, repeats),
        "Chance bound (%)": 100 * permutation_bound(shuffled),
        "shuffled": shuffled,
    }


def _eeg(attention: Attention, trials: pd.DataFrame) -> dict[str, sides.Decoder]:
    eeg, features = attention.eeg, {}
    if attention.has_index:
        features = {"baselined LI": attention.baselined, "raw LI": attention.raw}
    if eeg.decoded:
        features["multivariate"] = {
            n: log_power(eeg.spectra[n].band(*attention.decoded_hz)[..., eeg.decoded])
            for n in trials.index
        }
    return {
        name: sides.lda(eeg.means({n: own[n] for n in trials.index}).reshape(len(trials), -1))
        for name, own in features.items()
    }


def _windows(
    attention: Attention | None, blood: Haemoglobin, trials: pd.DataFrame
) -> list[tuple[str, Array, Array]]:
    """For each modality, (trials, windows, features) and the single window's (trials, features)."""
    cues = trials.cue_time.to_numpy()
    epochs = blood.epochs(cues).reshape(len(cues), len(LAGS), -1)
    windows = epochs[:, LAGS > -0.05].reshape(len(cues), 9, -1, epochs.shape[2]).mean(axis=2)
    found = [("fNIRS", windows, epochs[:, (LAGS >= 5) & (LAGS <= 12)].mean(axis=1))]
    spectra = [attention.eeg.spectra[n] for n in trials.index] if attention else []
    if (
        attention
        and attention.eeg.decoded
        and (count := min(len(one.short) for one in spectra)) >= 6
    ):
        short = log_power(
            np.array([one.short[:count, :, attention.eeg.decoded] for one in spectra])
        )
        short, starts = short.reshape(len(cues), count, -1), SHORT_STARTS_S[:count]
        found.insert(0, ("EEG", short, short[:, (starts >= 1.5) & (starts < 3.5)].mean(axis=1)))
    return found


def _forest(features: Array) -> sides.Decoder:
    from sklearn.ensemble import RandomForestClassifier

    def decode(train: Array, labels: Array, test: Array) -> Any:
        forest = RandomForestClassifier(random_state=0).fit(features[train], labels)
        return forest.predict_proba(features[test])[:, 1]

    return decode
