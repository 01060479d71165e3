"""What the reports of both workload tasks share."""

import functools
from collections.abc import Sequence
from typing import Any

import pandas as pd

from decoders.core.errors import DecoderError
from psyloop.analysis.estimates import around, limits_of, percent_of
from psyloop.analysis.statistics import paired
from psyloop.errors import UserError
from psyloop.paradigms.shared.workload import published
from psyloop.paradigms.shared.workload.epochs import bands_of
from psyloop.paradigms.shared.workload.models import TREND_BLOCKS, Models
from psyloop.paradigms.shared.workload.transfer import BothTasks, other_task
from psyloop.reports.analysis import MainTest
from psyloop.reports.inference import against_zero, anova, confounded, wilcoxon
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    plot_people,
    plot_points,
)
from psyloop.reports.pages.scalp import scalp_maps
from psyloop.store.runs import Run

BODY = {
    "heart_rate": "Heart rate (1/min)",
    "breathing_rate": "Breathing (1/min)",
    "skin_conductance": "Skin conductance (as sent)",
}

SETTINGS = ("channels", "theta_hz", "alpha_hz", "epoch_s", "own_model", "transfer")
COMPARISONS = (
    *(f"SF{kind} − Ch{kind}" for kind in ("Cla", "Reg", "Uns")),
    *(
        f"{where}{a} − {where}{b}"
        for where in ("Ch", "SF")
        for a, b in (("Cla", "Reg"), ("Reg", "Uns"))
    ),
    *(f"{where}Uns+PPM − {alone}" for where in ("Ch", "SF") for alone in (f"{where}Uns", "PPM")),
)


@functools.lru_cache(maxsize=1)
def models_of(run: Run) -> Models:
    return Models(run)


def model_results(run: Run) -> dict[str, Any]:
    trials = run.trials
    figures = {"error_rate": trials.groupby("condition", sort=False).error.mean().to_dict()}
    if (trials.condition == "high").any() and len(table := models_of(run).table):
        figures["models"] = (table.set_index("Model")["Accuracy (%)"] / 100).to_dict()
        figures |= {"accuracy": figures["models"]["SFCla"]} if "SFCla" in figures["models"] else {}
    return figures


def report_models(run: Run, page: Page) -> list[pd.DataFrame]:
    """The cycle, the models and the transfer. Returns their tables, for the group report."""
    for name in ("low", "high", "adaptive"):
        if len(own := run.trials[run.trials.condition == name]):
            page.headline(
                f"Errors, {name} (%)", percent_of(own.error.mean(), len(own)), f"{len(own)} trials"
            )
    if not (run.trials.condition == "high").any():
        return []
    models = models_of(run)
    _cycle(run, models.pieces, page)
    models.report(page)
    body = {name: models.by_condition(key) for key, name in BODY.items() if key in models.pieces}
    conditions = pd.DataFrame(body | {"Condition": ["low", "high"]})
    return [models.table, conditions, *_transfer(run, page)]


def group_report(table: pd.DataFrame, runs: Sequence[Run], page: Page) -> None:
    page.heading("Conditions")
    conditions = table.dropna(subset="Condition").dropna(axis=1, how="all")
    measures = list(conditions.select_dtypes("number"))
    for first in range(0, len(measures), 3):
        plot_people(page, conditions, measures[first : first + 3], "Condition")
    if not conditions.Condition.isin(("low", "high")).any():
        return
    page.text("The bodily measures have each session's slow trend as a covariate.")
    if any(
        run.trials.block[run.trials.condition.isin(("low", "high"))].nunique() < TREND_BLOCKS
        for run in runs
    ):
        confounded(page, "workload", f"It takes {TREND_BLOCKS} blocks to tell them apart.")
    anova(page, conditions[conditions.Condition.isin(("low", "high"))], measures, ["Condition"])
    if "Model" in table:
        page.heading("Models")
        models = table.dropna(subset="Model")
        for measure in published.MEANS:
            plot_people(page, models, [measure], "Model", "", published.MEANS, published.SOURCE)
        wilcoxon(page, models, ["Model"], "Accuracy (%)", 50)
        compare_models(page, models)
    if "Method" in table:
        page.heading("Transfer between tasks")
        plot_people(page, table.dropna(subset="Method"), ["Loss (%)"], "Method", "Direction")
        wilcoxon(page, table.dropna(subset="Method"), ["Direction", "Method"], "Loss (%)", 50)


def compare_models(page: Page, table: pd.DataFrame) -> pd.DataFrame:
    found = paired(table, "Accuracy (%)", "Model", *COMPARISONS)
    contrasts = {name.partition(": ")[2]: own for name, own in found.items()}
    return against_zero(
        page, contrasts, "Paired differences in accuracy, in points.", "Accuracy of {}, in points"
    )


def offline_methods(run: Run) -> str:
    if not (run.trials.condition == "high").any():
        return ""
    (theta, alpha), study = bands_of(run), run.study
    return (
        f"Models used theta ({theta[0]:g}–{theta[1]:g} Hz) and alpha ({alpha[0]:g}–{alpha[1]:g} "
        f"Hz) log-variance in {min(study.epoch_s, study.block_s):g} s epochs, after eye regression "
        "and removal of the slow trend. They were validated by leaving out one run, which in the "
        "n-back is a pair of blocks."
    )


def main_test(study: Any) -> MainTest | None:
    def contrast(table: pd.DataFrame) -> pd.Series:
        return table[table.Model == "SFCla"].set_index("Participant")["Accuracy (%)"] - 50

    if hasattr(study, "adaptive") and study.adaptive.enabled:
        return None
    return MainTest("SFCla accuracy minus 50% (points)", contrast, is_ranked=True)


def _cycle(run: Run, pieces: pd.DataFrame, page: Page) -> None:
    seconds, trials = run.study.block_s, run.trials[run.trials.condition.isin(("low", "high"))]
    starts = pieces.groupby("block").start.min()
    into = (trials.end_time - trials.block.map(starts)).clip(0, 0.999 * seconds)
    courses = {"Errors (%)": (100 * trials.error, into + seconds * (trials.condition == "high"))}
    for key in (key for key in BODY if key in pieces):
        courses[BODY[key]] = pieces[key], pieces.into_block_s + seconds * pieces.label
    page.heading("Over the cycle")
    caption = (
        f"Means and 95% intervals over {len(starts)} blocks, low and high. The high one is shaded."
    )
    with page.figure(caption, len(courses), squeeze=False) as panels:
        for axes, (label, (values, times)) in zip(panels[0], courses.items(), strict=True):
            sixths = values.groupby((times // (seconds / 6) + 0.5) * seconds / 6).agg(
                ["mean", "sem", "count"]
            )
            axes.axvspan(seconds, 2 * seconds, color="#f1f4f8")
            plot_points(axes, sixths.index, around(*sixths.to_numpy().T).within(*limits_of(label)))
            # People differ too much in their bodily levels to be averaged as they are.
            level, y_is = (
                (0, label) if label == "Errors (%)" else (values.mean(), f"{label}, minus its mean")
            )
            title = f"{label.rpartition(' (')[0]} over a low block and then a high one"
            page.share_curves(title, "Time in cycle (s)", y_is, {"mean": sixths["mean"] - level})
            axes.set(xlabel="Time in cycle (s)", ylabel=label)


def _transfer(run: Run, page: Page) -> list[pd.DataFrame]:
    if (other := other_task(run)) is None:
        return []
    page.heading("Transfer between tasks")
    try:
        transfer = BothTasks(run, other)
        table = transfer.table()
    except (UserError, DecoderError) as error:
        page.text(f"It cannot be computed. {error}")
        return []
    caption = (
        f"Loss in %, with {other.session['study']} {other.name}. Chance is 50; lower is better."
    )
    page.table(table, caption)
    for method in ("CSP", "BF"):
        caption = (
            f"The pattern of the {method} component that tells the loads apart best in each task. "
            "One that peaks at the rim is eye or muscle, and will hardly carry over."
        )
        scalp_maps(page, transfer.channels, transfer.patterns(method), "Weight (peak = 1)", caption)
    caption = "The same for the adapted beamformer, at the end of the task that it was carried to."
    scalp_maps(page, transfer.channels, transfer.adapted_patterns(), "Weight (peak = 1)", caption)
    return [table.melt("Method", var_name="Direction", value_name="Loss (%)")]
