"""The report on a run of the user's own script."""

import pandas as pd

from experiments.analysis.page import Page
from experiments.analysis.runs import Run
from experiments.analysis.statistics import anova, plot_people
from experiments.columns import described


def report(run: Run, page: Page) -> pd.DataFrame:
    trials = run.trials
    own = [key for key in trials.select_dtypes("number") if key not in described("own")]
    conditions = trials.condition if "condition" in trials else pd.Series("all", trials.index)
    means = trials[own].groupby(conditions.rename("Condition"), sort=False).mean().reset_index()
    page.heading("Trials")
    page.table(means, f"The means of {len(trials)} trials.")
    return means


def group_report(table: pd.DataFrame, runs: list[Run], page: Page) -> None:
    if measures := list(table.select_dtypes("number"))[:3]:
        page.heading("Conditions")
        plot_people(page, table, measures, "Condition")
        anova(page, table, measures, ["Condition"])
