"""The reports of the flicker spellers."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from psyloop import Analysis, Run
from decoders import bits_per_minute, chance_bound
from psyloop.toolkit import (
    Estimate,
    MainTest,
    Page,
    legend,
    mean_of,
    percent_of,
    plot_people,
    wilcoxon,
)

from .decoding import verify
from .keys import TRAINING

OVER_CHANCE, SECONDS = "Accuracy minus chance (points)", "Flicker in a trial (s)"


def performance(run: Run, trials: pd.DataFrame) -> dict[str, float]:
    """A trial with no selection counts as wrong. Bits need symbols that are equally likely."""
    keys, accuracy = len(run.study.layout("copy").symbols), trials.correct.mean()
    guessing = max(1 / keys, (trials.expected == trials.target).mean())
    seconds = trials.flicker_s.mean() + run.study.cue_s
    return {
        "Accuracy (%)": 100 * accuracy,
        "Guessing (%)": 100 * guessing,
        "Chance bound (%)": 100 * chance_bound(len(trials), 1 / guessing),
        OVER_CHANCE: 100 * (accuracy - guessing),
        "Nothing selected (%)": 100 * (trials.selected == "").mean(),
        SECONDS: trials.flicker_s.mean(),
    } | (
        {"Correct characters/min": 60 * accuracy / seconds}
        if run.study.language
        else {"Bits/min": bits_per_minute(accuracy, keys, seconds)}
    )


def results(run: Run) -> dict[str, Any]:
    spelt, copied = (
        run.trials[rows] for rows in (~run.trials.phase.isin(TRAINING), run.trials.phase == "copy")
    )
    found = performance(run, copied) if len(copied) else {}
    figures = (
        {"accuracy": found["Accuracy (%)"] / 100, "bits_per_min": found.get("Bits/min")}
        if found
        else {}
    )
    return {"text": "".join(spelt.selected)} | figures


def report(run: Run, page: Page) -> pd.DataFrame | None:
    spelt, copied = (
        run.trials[rows] for rows in (~run.trials.phase.isin(TRAINING), run.trials.phase == "copy")
    )
    page.heading("Spelling")
    for event in run.named("trained")[-1:]:
        page.facts({"Held-out accuracy in calibration (%)": 100 * event.details["accuracy"]})
    if spelt.empty:
        return None
    page.table(
        (
            {
                "Block": block,
                "Text": "".join(own.target),
                "Spelt": "".join(own.selected.replace("", "·")),
            }
            | {SECONDS: own.flicker_s.mean(), "Late frames": own.late_frames.sum()}
            for block, own in spelt.groupby("block")
        ),
        "A dot stands for a trial in which nothing was selected, and an arrow for the backspace.",
    )
    kinds = {
        "right": spelt.correct == 1,
        "wrong or none": spelt.correct == 0,
        "free": spelt.target == "",
    }
    with page.figure("How long the keys flickered in each trial.") as axes:
        for (name, rows), marker in zip(kinds.items(), "oXs", strict=True):
            axes.plot(
                spelt.trial[rows],
                spelt.flicker_s[rows],
                marker,
                label=name if rows.any() else "_",
                clip_on=False,
            )
        axes.set(xlabel="Trial (number)", ylabel="Flicker (s)", ylim=(0, run.study.longest_s))
        legend(axes)
    if copied.empty:
        return None
    page.facts(found := performance(run, copied))
    if found["Accuracy (%)"] <= found["Chance bound (%)"]:
        page.concern(
            f"The speller was near chance: {found['Accuracy (%)']:.0f}% of the letters were right, "
            f"and a lucky guesser reaches {found['Chance bound (%)']:.0f}%."
        )
    accuracy, basis = (
        percent_of(copied.correct.mean(), len(copied)),
        f"{len(copied)} copied letters",
    )
    page.headline("Accuracy (%)", accuracy, basis, found["Chance bound (%)"])
    page.headline(SECONDS, mean_of(copied.flicker_s), basis)
    rate = list(found)[-1]
    page.headline(rate, Estimate(found[rate]), f"With {run.study.cue_s:g} s to find each key")
    return pd.DataFrame([found | {"Task": "copy spelling"}])


def group_report(table: pd.DataFrame, runs: Sequence[Run], page: Page) -> None:
    page.heading("Spelling")
    rate = "Bits/min" if "Bits/min" in table else "Correct characters/min"
    plot_people(page, table, ["Accuracy (%)", SECONDS, rate], "Task")
    wilcoxon(page, table, ["Task"], OVER_CHANCE, 0, only_above=True)


def methods(run: Run) -> str:
    study, hz = run.study, run.study.key_frequencies_hz
    how = {
        "ssvep": f"flickered as sampled sines of {min(hz):g} to {max(hz):g} Hz (Chen et al. 2015). "
        "They were decoded without labelled calibration, by canonical correlation of the "
        "whitened EEG with three harmonics",
        "cvep": f"flashed {'codes' if study.codes_file else 'modulated Gold codes'}. After "
        f"{study.calibration_trials} calibration trials they were decoded by reconvolution "
        "(Thielen et al. 2015) of the frames that had been shown, on the whitened EEG",
    }[study.code]
    prior = " A language model gave the prior." if study.language else ""
    return (
        f"{len(hz)} keys with a contrast of {study.contrast:.0%} {how}. A trial ended when one key "
        f"reached a probability of {study.threshold:g}, or after {study.longest_s:g} s.{prior}"
    )


ANALYSIS = Analysis(
    report=report,
    group_report=group_report,
    results=results,
    methods=methods,
    settings=(),
    own_words=lambda run: [t.trial for t in run.all_trials.itertuples() if t.phase == "free"],
    references=(
        "Chen, X., et al. (2015). High-speed spelling with a noninvasive brain–computer interface. "
        "Proceedings of the National Academy of Sciences, 112, E6058–E6067.",
        "Thielen, J., et al. (2015). Broad-band visually evoked potentials: Re(con)volution in "
        "brain-computer interfacing. PLoS ONE, 10, e0133797.",
    ),
    main_test=lambda study: MainTest(
        OVER_CHANCE, lambda table: table.groupby("Participant")[OVER_CHANCE].mean(), is_ranked=True
    ),
    verify=verify,
)
