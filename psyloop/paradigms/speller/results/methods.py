"""The speller's paragraph of a paper's methods."""

from pathlib import Path

import numpy as np
import pandas as pd

from decoders.core.storage import load_model
from decoders.models.estimator import short_name
from decoders.models.others import Others
from decoders.p300 import P300Settings
from psyloop.analysis.erp import in_ms
from psyloop.paradigms.shared.spelling.language import FILE, Language
from psyloop.paradigms.speller import earlier_people
from psyloop.paradigms.speller.results.dichotic_report import bands
from psyloop.paradigms.speller.results.erp import epoching
from psyloop.paradigms.speller.training import DRIFT_NOTE
from psyloop.store.runs import Run

MODELS = {
    "swlda": "stepwise linear discriminant analysis (LDA)",
    "lda": "linear discriminant analysis with shrinkage",
    "toeplitz": "linear discriminant analysis with a block-Toeplitz covariance",
    "riemann": "a linear classifier on xDAWN covariances in their tangent space",
    "blend": "a blend of a linear and a Riemannian classifier",
    "auto": "an ensemble of linear and Riemannian classifiers",
}


def methods(run: Run) -> str:
    study, frame_ms = run.study, 1000 / run.session["refresh_hz"]
    onsets = pd.Series([event.time for event in run.named("flash")], dtype=float)
    rule = f"{study.repetitions} times for each letter"
    if study.state_monitor.adapts:
        fewest, most = study.state_monitor.repetitions
        rule += (
            f" at first. The P300 and the alpha power at {study.state_monitor.channel}, "
            f"compared with calibration, then set that number between {fewest} and {most}"
        )
    if (stopping := study.dynamic_stopping).enabled:
        rule = (
            f"until one cell had a probability of {stopping.threshold:g}, and at most "
            f"{stopping.max_repetitions} times"
        )
    is_scattered = any("cells" in event.details for event in run.named("flash"))
    lines = "rows and columns" if len(study.matrix) > 1 else "keys"
    groups = "checkerboard groups (Townsend et al. 2010)" if is_scattered else lines
    told = [
        f"In a P300 speller (Käthner et al. 2014), the {groups} of a {len(study.matrix)}×"
        f"{len(study.matrix[0])} matrix flashed {rule}. A flash lasted "
        f"{max(1, round(study.flash_ms / frame_ms)) * frame_ms:.1f} ms, and one began every "
        f"{1000 * onsets.diff().median():.1f} ms as measured.",
        f"{len(study.pictures)} cells were pictures." if study.pictures else "",
        f"The picture {study.flash_picture.name} covered each flashing cell."
        if study.flash_picture
        else "",
        _decoding(run),
        _language(run),
        (
            "A break was offered when the P300 or the alpha power of the last "
            f"{study.state_monitor.window_letters} letters had drifted far from the calibration's."
            if study.state_monitor.enabled
            else ""
        ),
        (
            "In free spelling, nothing was typed while no cell seemed to be attended."
            if study.max_away_s and study.free_letters
            else ""
        ),
        (
            "Two stories played at once, one in each ear, to be ignored or followed."
            if study.dichotic.enabled
            else ""
        ),
        (
            "Workload was rated on the NASA-TLX (Hart and Staveland 1988)."
            if len(run.answers("tlx"))
            else ""
        ),
    ]
    return " ".join(filter(None, told))


def offline_methods(run: Run) -> str:
    cut = epoching(run)
    text = (
        f"Epochs around each flash {cut.described} The P300 was the peak of the targets' mean "
        f"from {in_ms(cut.window)}, at {cut.channel} in every run that had this channel."
    )
    powers = " and ".join(
        f"{name.lower()} ({low:g}–{high:g} Hz) at {label}"
        for name, (label, low, high) in bands(run).items()
    )
    return (
        f"{text} Welch's method on 1 s windows gave {powers}."
        if run.study.dichotic.enabled
        else text
    )


def _decoding(run: Run) -> str:
    """By the saved decoder, which may have come from another session with other settings."""
    if not (path := run.decoder_file("decoder.npz")).exists():
        return "No decoder was trained."
    header, learnt = load_model(path, "p300")  # so that a report needs no estimator's code
    own = P300Settings(**header["settings"])
    epochs = (
        f"The {own.epoch_ms:g} ms after each, from {len(header['channels'])} channels, were "
        f"filtered causally at {own.highpass_hz:g}–{own.lowpass_hz:g} Hz and"
    )
    if not learnt:
        return (
            f"{epochs} decoded without calibration or labels, by a Bayesian form of "
            "mean-difference maximisation (Sosulski and Tangermann 2023)."
        ) + _earlier(run)
    letters = int((run.trials.phase == "calibration").sum()) if len(run.trials) else 0
    origin = (
        f"on {letters} calibration letters" if run.named("trained") else "in an earlier session"
    )
    adapting = (
        " It went on adapting to its confident selections." if run.study.decoder.adapt else ""
    )
    model = MODELS.get(own.model, f"the estimator {short_name(own.model)}")
    drift = "" if learnt.get("level_limits", np.ones(1)).any() else f" {DRIFT_NOTE}"
    return f"{epochs} scored by {model}, trained {origin}.{drift}{adapting}"


def _earlier(run: Run) -> str:
    if not (path := run.folder / earlier_people.FILE).exists():
        return ""
    count = Others.load(path).count
    return f" It started from the responses in {count} earlier recording{'s' * (count > 1)}."


def _language(run: Run) -> str:
    study = run.study
    if not (run.folder / FILE).exists():
        return ""
    source = Language.saved(run.folder, study, ()).source
    model = (
        f" and the language model {Path(study.language_model).name}" if study.language_model else ""
    )
    words = f" In free spelling, {len(study.word_cells)} cells offered the likeliest words."
    return (
        f"Each cell had a prior given the text so far, from {source}{model}, of which "
        f"{study.flat_share:.0%} was flat.{words * bool(study.word_cells and study.free_letters)}"
    )
