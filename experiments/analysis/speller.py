"""The speller's report."""

from typing import Any, cast

import pandas as pd

from decoders.metrics import bits_per_minute
from decoders.p300 import P300Settings
from experiments.analysis.erp import averages
from experiments.analysis.page import Page
from experiments.analysis.runs import Run
from experiments.events import by_trial
from experiments.protocol.speller import SpellerStudy
from experiments.rules.speller import typed_text

P300_SPAN_S = (0.30, 0.55)


def report(run: Run, page: Page) -> None:
    trials = run.table("trials", text=("target", "selected"))
    spelt = trials[trials.phase != "calibration"]
    if len(spelt):
        _spelling(page, spelt)
    _calibration(run, page)
    _erp(run, page)


def performance(trials: pd.DataFrame) -> dict[str, Any]:
    """Accuracy and bit rate, at the measured time per letter."""
    accuracy, seconds = trials.correct.mean(), trials.letter_s.mean()
    return {
        "Letters": len(trials),
        "Accuracy (%)": 100 * accuracy,
        "Seconds a letter": seconds,
        "Bits/min": bits_per_minute(accuracy, trials.cells.iloc[0], seconds),
    }


def _spelling(page: Page, spelt: pd.DataFrame) -> None:
    page.heading("Spelling")
    if len(copied := spelt[spelt.target != ""]):
        page.facts(performance(copied))
    page.table(
        (
            {
                "Block": block,
                "Task": trials.phase.iloc[0],
                "Text": "".join(trials.target),
                "Spelt": typed_text(trials.selected),
            }
            | performance(trials)
            for block, trials in spelt.groupby("block")
        ),
        "Bit rates use the measured time per letter, pauses included.",
    )


def _calibration(run: Run, page: Page) -> None:
    trained = [event.details for event in run.events if event.name == "trained"]
    if not trained:
        return
    accuracies = [100 * accuracy for accuracy in trained[-1]["accuracy_by_repetitions"]]
    page.heading("Calibration")
    page.facts(
        {"Decoder": trained[-1]["model"], "Held-out AUC, single flashes": trained[-1]["auc"]}
    )
    with page.figure("Cross-validated accuracy on the calibration letters.") as axes:
        axes.plot(range(1, len(accuracies) + 1), accuracies, marker="o", clip_on=False)
        axes.set(xlabel="Repetitions (count)", ylabel="Letters right (%)", ylim=(0, 100))
        axes.set_xticks(range(1, len(accuracies) + 1))


def _erp(run: Run, page: Page) -> None:
    study = cast(SpellerStudy, run.protocol.study)
    labels = run.recording.signal().channels
    eeg = run.recording.signal("eeg", ["Pz"] if "Pz" in labels else None)
    sections = P300Settings(**study.decoder.settings(run.protocol.lab)).sections(eeg.rate)
    flashes = [e for trial in by_trial(run.events).values() for e in trial if e.name == "flash"]
    marks = [(flash.time, flash.details["label"]) for flash in flashes if "label" in flash.details]
    waves = averages(eeg, sections, marks, (-0.2, 0.8), (-0.2, 0))
    if "target" not in waves:
        return
    channel = int(waves["target"].values.max(axis=0).argmax())
    amplitude, latency = waves["target"].peak(channel, *P300_SPAN_S)
    page.heading("Event-related potential")
    if "Pz" not in labels:
        page.text("The cap has no Pz, so this is the channel with the largest response.")
    page.facts({"P300 amplitude (µV)": amplitude, "P300 latency (ms)": 1000 * latency})
    caption = f"Mean EEG at {eeg.channels[channel]}, less the 200 ms before the flash."
    with page.figure(f"{caption} The peak is sought in the shaded span.") as axes:
        axes.axvspan(*(1000 * edge for edge in P300_SPAN_S), color="#f1f4f8")
        for name in sorted(waves, key=str, reverse=True):
            wave = waves[name]
            axes.plot(1000 * wave.times, wave.values[:, channel], label=f"{name} ({wave.count})")
        axes.set(xlabel="Time from flash (ms)", ylabel="Amplitude (µV)")
        axes.legend()


def results(run: Run) -> dict[str, Any]:
    """The headline figures that `run --json` gives."""
    trials = run.table("trials", text=("target", "selected"))
    spelt = trials[trials.phase != "calibration"]
    figures: dict[str, Any] = {"text": typed_text(spelt.selected)} if len(spelt) else {}
    return figures | ({"accuracy": spelt.correct.mean()} if spelt.correct.count() else {})
