"""The report of one neurofeedback session."""

from typing import Any

import numpy as np
import pandas as pd

from psyloop import Analysis, Run
from decoders.neurofeedback import TICK_HZ
from psyloop.toolkit import Estimate, MainTest, Page, legend, mean_of

from .descriptions import REFERENCES, aim, methods
from .group import GUESS, HELD, IS_CONTROL, group_report, outcome_of
from .keys import UNITS
from .measures import ABOVE, BELOW, FLANK_HZ, MUSCLE, MUSCLE_HZ, change, change_unit, trial_measures
from .training import verify

MOST_HELD = 0.4
PHASES = {
    "rest_open": "rest before",
    "feedback": "feedback",
    "transfer": "transfer",
    "rest_after": "rest after",
}


def results(run: Run) -> dict[str, Any]:
    fed = run.trials[run.trials.phase == "feedback"]
    return {"points": int(fed.points.sum()), "held": fed.held.mean()} if len(fed) else {}


def report(run: Run, page: Page) -> pd.DataFrame | None:
    if not (run.named("trained") and (run.trials.phase == "feedback").any()):
        page.text("The session ended before any feedback.")
        return None
    study, table = run.study, trial_measures(run)
    kind, rest = study.reward.measure, table[table.phase == "rest_open"]
    table["change"], unit = change(table.measure, rest.measure, kind), change_unit(kind)
    fed, means = table[table.phase == "feedback"], table.groupby("phase").change.mean()
    main = outcome_of(study)
    # The interval is over the trials, and leaves out how uncertain the one rest is.
    page.headline(main, mean_of(fed.change), f"{fed.change.count()} trials, against one rest")
    page.headline(HELD, Estimate(100 * fed.held.mean()), "Of the feedback's time")
    if fed.held.mean() > MOST_HELD:
        page.concern(f"Artefacts held the feedback for {fed.held.mean():.0%} of the time.")
    row = {
        main: fed.change.mean(),
        f"Transfer minus rest ({unit})": means.get("transfer", np.nan),
        f"Rest after minus before ({unit})": means.get("rest_after", np.nan),
        f"Change with each block ({unit})": _slope(fed),
        f"At rest ({UNITS[kind]})": rest.measure.mean(),
        f"With feedback ({UNITS[kind]})": fed.measure.mean(),
    }
    page.heading("Learning")
    page.text(aim(study))
    page.facts(row)
    _plot_session(table, kind, page)
    page.table(
        (
            {"Block": block, "Phase": PHASES[own.phase.iloc[0]]}
            | {
                f"Measure ({UNITS[kind]})": own.measure.mean(),
                f"Change from rest ({unit})": own.change.mean(),
            }
            | {HELD: 100 * own.held.mean(), "Passed (%)": 100 * own.passed.mean()}
            | {"Points": own.points.sum(min_count=1)}
            for block, own in table[table.phase.isin(PHASES)].groupby("block")
        ),
        "The measure is computed from the seconds without artefacts. It does not depend on "
        "the threshold.",
    )
    page.heading("Is the change specific?")
    others = {
        f"{name}, feedback minus rest (dB)": change(fed[name], rest[name], "amplitude").mean()
        for name in (BELOW, ABOVE, MUSCLE)
    }
    page.facts(others)
    page.text(
        f"The bands below and above are each {FLANK_HZ} Hz wide, and lie 1 Hz away from the "
        f"trained band. For 12 to 15 Hz, they are {11 - FLANK_HZ} to 11 Hz and 16 to "
        f"{16 + FLANK_HZ} Hz. For a ratio, they lie beside its first band. Nothing under 1 Hz is "
        f"used. Muscle is {MUSCLE_HZ[0]} to {MUSCLE_HZ[1]} Hz."
    )
    _delay(run, page)
    row |= others | {HELD: 100 * fed.held.mean(), "Session": run.session["session"]}
    row[IS_CONTROL] = bool(study.control_levels & set(run.levels.values()))
    answers = run.answers("neurofeedback").set_index("item")
    if "motivation" in answers.index:
        row["Motivation (0 to 10)"] = answers.value.loc[["motivation"]].iloc[-1]
    if "guess" in answers.index:
        row[GUESS] = answers.answer.loc[["guess"]].iloc[-1] == study.text(
            "neurofeedback_guess_control"
        )
    blocks = fed.groupby("block").change.mean()
    return pd.concat(
        [
            pd.DataFrame([row]),
            pd.DataFrame(
                {
                    "Feedback block": blocks.index - 2,
                    f"Change from rest ({unit})": blocks.to_numpy(),
                }
            ),
        ]
    )


def _slope(fed: pd.DataFrame) -> float:
    known = fed.dropna(subset="change")
    return np.polyfit(known.block, known.change, 1)[0] if known.block.nunique() > 1 else np.nan


def _plot_session(table: pd.DataFrame, kind: str, page: Page) -> None:
    with page.figure(
        "The trained measure in each trial. The line is its value in the first rest."
    ) as axes:
        minutes = ((table.start_time + table.end_time) / 2 - table.start_time.min()) / 60
        for (phase, name), marker in zip(PHASES.items(), "so^D", strict=True):
            if (rows := table.phase == phase).any():
                axes.plot(minutes[rows], table.measure[rows], marker, markersize=4, label=name)
        axes.axhline(table.measure[table.phase == "rest_open"].mean(), color="#555", linewidth=0.8)
        axes.set(xlabel="Time (min)", ylabel=f"{kind.capitalize()} ({UNITS[kind]})")
        legend(axes)


def _delay(run: Run, page: Page) -> None:
    study, lab, session = run.study, run.protocol.lab, run.session
    parts = {
        "Band filter (ms)": run.named("trained")[-1].details["delay_ms"],
        "Smoothing (ms)": 1000 * study.reward.smoothing_s,
        "Wait for a reading (ms)": 500 / TICK_HZ,
        "Sample to screen (ms)": (session.get("loop_latency_ms") or {}).get("median"),
    }
    page.heading("Delay from scalp to screen")
    page.facts(parts | {"Whole delay (ms)": sum(filter(None, parts.values()))})
    page.text(
        "The filter's delay is the lag at which its output best matched the true amplitude in "
        "this person's rest. It can be longer than the protocol's delay_ms, and it is the one to "
        "report. Sample to screen is the median from the newest sample's time stamp to the flip."
        + (
            f" It includes {lab.monitor.lag_ms:g} ms for the screen and the amplifier, from "
            "lab.monitor.lag_ms."
            if lab.monitor.lag_ms
            else (
                " The screen's lag and the amplifier's own delay are not included. Measure them "
                "with `psyloop doctor --timing`."
            )
        )
        + (" A sound's volume follows about 60 ms later still." if study.display == "sound" else "")
        + (
            " A saved decoder's own window is not included."
            if study.reward.measure == "decoder"
            else ""
        )
    )


def main_test(study: Any) -> MainTest:
    name = outcome_of(study)
    return MainTest(
        name,
        lambda table: table.groupby("Participant")[name].mean(),
        key="simulation.learning_rate",
    )


ANALYSIS = Analysis(
    report=report,
    group_report=group_report,
    results=results,
    methods=methods,
    offline_methods=lambda run: (
        "The trained measure was taken from the spectra of 1 s Hann windows without artefacts, and "
        "compared with the same session's rest with open eyes."
    ),
    settings=(),
    references=REFERENCES,
    main_test=main_test,
    verify=verify,
)
