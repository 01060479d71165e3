"""Workload and fatigue in the dichotic speller study, for one participant or many."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from psyloop.paradigms.speller.dichotic_keys import WORKLOADS
from psyloop.paradigms.speller.results import published
from psyloop.paradigms.speller.results.erp import Erps, letter_erps
from psyloop.paradigms.speller.results.performance import accuracy_headline, performance
from psyloop.reports.inference.contrasts import against_zero, slopes
from psyloop.reports.inference.statistics import anova, confounded
from psyloop.reports.pages.estimates import Estimate, mean_of, percent_of
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    legend,
    plot_chance,
    plot_people,
    plot_points,
)
from psyloop.reports.pages.scalp import scalp_maps
from psyloop.reports.spectra import Spectrum, spectra
from psyloop.store.runs import Run

CONDITIONS = (*WORKLOADS, "spelling_only")
BANDS = {"Alpha": ("Pz", 8, 12), "Theta": ("Fz", 4, 7)}


class Workload:
    """The measures by condition and by block. Letters across the stories' end are left out."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.trials = run.trials
        self.channels = run.recording.signal().channels
        self.under_stories = self.trials[self.trials.condition.isin(WORKLOADS)]

    @cached_property
    def erps(self) -> Erps:
        return letter_erps(self.run, self.trials.set_index("trial").condition.to_dict())

    @cached_property
    def spectra(self) -> dict[Any, Spectrum]:
        """By condition, and under the stories by block and by letter."""
        spans = [(t.start_time, t.end_time, t.condition) for t in self.trials.itertuples()]
        spans += [(t.start_time, t.end_time, t.block) for t in self.under_stories.itertuples()]
        spans += [
            (t.start_time, t.end_time, ("letter", t.trial)) for t in self.under_stories.itertuples()
        ]
        return spectra(self.run.recording.signal(), spans, 1.0)

    @cached_property
    def by_condition(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"Condition": name} | performance(trials) | self.erps.peak(name) | self._power(name)
            for name in CONDITIONS
            if len(trials := self.trials[self.trials.condition == name])
        )

    @cached_property
    def block_erps(self) -> Erps:
        return letter_erps(self.run, self.under_stories.set_index("trial").block.to_dict())

    @cached_property
    def by_block(self) -> pd.DataFrame:
        erps = self.block_erps
        tlx = self.run.answers("tlx").query("item == 'score'").set_index("block").value
        questions = self.run.answers("stories")
        return pd.DataFrame(
            {"Block": block, "Workload": trials.condition.iloc[0]}
            | performance(trials)
            | erps.peak(block)
            | self._power(block)
            | {"TLX": tlx.get(block, float("nan"))}
            | ({"Answers right": int(asked.correct.sum())} if len(asked) else {})
            for block, trials in self.under_stories.groupby("block")
            for asked in [questions[questions.block == block]]
        )

    def for_the_group(self) -> pd.DataFrame | None:
        """Rows for each block under the stories, each block's spelling only, and each condition's
        alpha."""
        if self.under_stories.empty:
            return None
        blocks = self.by_block.rename(columns={"TLX": "TLX (0 to 100)", "Block": "Place"})
        blocks["Repetition"] = blocks.groupby("Workload").cumcount() + 1
        alone = (
            self.trials[self.trials.condition == "spelling_only"].groupby("block").correct.mean()
        )
        states = [
            {"State": name} | self._power(name)
            for name in ("calibration", "spelling_only", *WORKLOADS)
        ]
        trend = pd.DataFrame({"Place": alone.index, "Spelling only (%)": 100 * alone.to_numpy()})
        return pd.concat([blocks, trend, pd.DataFrame(states)], ignore_index=True)

    def report(self, page: Page) -> None:
        if len(self.under_stories):
            self._headlines(page)
            page.heading("Workload")
            caption = "Power is in dB re 1 µV²/Hz. Letters across the stories' end are left out."
            page.table(self.by_condition, caption)
            self.erps.plot(page, list(self.by_condition.Condition))
            self._maps(page)
            self._course(page)
            self._questions(page)
        if len(fatigue := self.run.answers("fatigue")):
            page.heading("Fatigue")
            page.facts({f"Tiredness {r.item} (0 to 10)": r.value for r in fatigue.itertuples()})

    def _power(self, tag: Any) -> dict[str, float]:
        return {
            f"{band} at {label} (dB)": self.spectra[tag].band_db(*hz)[self.channels.index(label)]
            for band, (label, *hz) in BANDS.items()
            if label in self.channels and tag in self.spectra
        }

    def _maps(self, page: Page) -> None:
        for band, (_, low, high) in BANDS.items() if "calibration" in self.spectra else ():
            baseline = self.spectra["calibration"].band_db(low, high)
            maps = {
                name: self.spectra[name].band_db(low, high) - baseline
                for name in CONDITIONS
                if name in self.spectra
            }
            caption = f"{band} power ({low}–{high} Hz) against calibration."
            scalp_maps(page, self.channels, maps, "Change (dB)", caption)

    def _headlines(self, page: Page) -> None:
        page.headlines.clear()  # the calibration's AUC gives way to the study's own question
        groups = {
            name: own
            for name in WORKLOADS
            if len(own := self.trials[self.trials.condition == name])
        }
        for name, own in groups.items():
            accuracy_headline(
                page, f"Accuracy, {name} (%)", own, f"{published.MEANS['Accuracy (%)'][name]:g}"
            )
        for name in groups:
            known = f"{published.MEANS['P300 (µV)'][name]:g}"
            page.headline(
                f"P300, {name} (µV)",
                self.erps.peak_estimate(name),
                f"At {self.erps.channel}",
                published=known,
            )

    def _course(self, page: Page) -> None:
        blocks = self.by_block
        page.heading("Over time")
        page.table(blocks, "The letters under the stories, block by block.")
        measures = [name for name in blocks if name.startswith(("Accuracy", "P300", "Alpha"))]
        caption = (
            f"The same over the session, with 95% intervals over {blocks.Letters.median():.0f} "
            "letters a block, or their flashes."
        )
        with page.figure(caption, len(measures), squeeze=False) as panels:
            for axes, measure in zip(panels[0], measures, strict=True):
                for series, (workload, own) in enumerate(blocks.groupby("Workload", sort=False)):
                    points = np.transpose([self._estimate(measure, block) for block in own.Block])
                    plot_points(axes, own.Block, Estimate(*points), str(workload), series)
                axes.set(xlabel="Block (number)", ylabel=measure, xticks=list(blocks.Block))
            plot_chance(panels[0, 0], blocks.Block, blocks["Chance bound (%)"])
            legend(panels[0, 0])

    def _estimate(self, measure: str, block: int) -> Estimate:
        own = self.under_stories[self.under_stories.block == block]
        if measure.startswith("Accuracy"):
            return percent_of(own.correct.mean(), len(own))
        if measure.startswith("P300"):
            return self.block_erps.peak_estimate(block)
        letters = mean_of([self._power(("letter", n)).get(measure, np.nan) for n in own.trial])
        pooled = self._power(block).get(measure, np.nan)
        return letters.moved_to(pooled)

    def _questions(self, page: Page) -> None:
        workloads = self.by_block.set_index("Block").Workload
        answers = self.run.answers("stories")
        asked = [e.details["options"] for e in self.run.named("choice") if "stories." in e.value]
        if not len(answers):
            return
        chance = sum(1 / len(options) for options in asked) / len(asked)
        rows = []
        for workload, own in answers.groupby(answers.block.map(workloads)):
            guesses = own[own.guessed == 1].correct
            test = len(guesses) and stats.binomtest(int(guesses.sum()), len(guesses), chance)
            rows.append(
                {
                    "Workload": workload,
                    "Questions": len(own),
                    "Right (%)": 100 * own.correct.mean(),
                    "Guesses": len(guesses),
                    "Guesses right (%)": 100 * guesses.mean(),
                    "p against chance": test.pvalue if test else None,
                }
            )
        page.heading("Questions on the stories")
        page.table(rows, f"Chance is {100 * chance:.0f}%; p is from a two-sided binomial test.")


def group_report(table: pd.DataFrame, measures: list[str], page: Page) -> None:
    blocks = table.dropna(subset="Workload").astype({"Repetition": int})
    own = blocks.groupby(["Participant", "Workload"])
    ends = pd.concat([own.head(1).assign(Block="first"), own.tail(1).assign(Block="last")])
    for first in range(0, len(measures), 3):
        plot_people(
            page,
            ends,
            measures[first : first + 3],
            "Block",
            "Workload",
            published.MEANS,
            published.SOURCE,
        )
    confounded(
        page,
        "workload, whose high blocks follow the medium ones at both ends,",
        "The table with time as a covariate does not.",
    )
    anova(page, ends, measures, ["Workload", "Block"])

    page.heading("All blocks")
    every_block = [name for name in measures if not name.startswith("TLX")]
    plot_people(
        page, blocks, every_block[:3], "Repetition", "Workload", published.MEANS, published.SOURCE
    )
    anova(page, blocks, every_block, ["Workload", "Repetition"])
    coded = blocks.assign(is_high=blocks.Workload == "high")
    steps = {name: slopes(coded, name, "is_high", "Place") for name in every_block}
    against_zero(
        page,
        steps,
        "High less medium, with the block's place in the session as a covariate.",
        "{}, at high less medium workload",
    )

    page.heading("Spelling only, over time")
    trend = slopes(table, "Spelling only (%)", "Place")
    against_zero(page, {"Accuracy, points a block": trend}, "Each participant's linear trend.")

    if alpha := [name for name in measures if name.startswith("Alpha")]:
        page.heading("Alpha by condition")
        states = table.dropna(subset="State")
        plot_people(page, states, alpha, "State")
        confounded(page, "calibration, which comes first,")
        anova(page, states, alpha, ["State"])
