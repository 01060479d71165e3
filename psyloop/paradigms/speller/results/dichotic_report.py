"""Workload and fatigue in the dichotic speller study, for one participant."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from decoders.core.channels import find_channels, standard_label
from psyloop.analysis.estimates import Estimate, mean_of, percent_of
from psyloop.analysis.spectra import Spectrum, spectra
from psyloop.paradigms.speller.dichotic_keys import WORKLOADS
from psyloop.paradigms.speller.results import published
from psyloop.paradigms.speller.results.erp import Erps, letter_erps
from psyloop.paradigms.speller.results.performance import accuracy_headline, performance
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    legend,
    plot_chance,
    plot_points,
)
from psyloop.reports.pages.scalp import scalp_maps
from psyloop.store.runs import Run

FATIGUE, GUESSES = "Tiredness (0 to 10)", "Guesses right (%)"
CONDITIONS = (*WORKLOADS, "spelling_only")


def bands(run: Run) -> dict[str, tuple[str, float, float]]:
    """Each one's channel and edges."""
    own = run.settings
    return {
        "Alpha": (standard_label(own.alpha_channel or "Pz"), *(own.alpha_hz or (8, 12))),
        "Theta": (standard_label(own.theta_channel or "Fz"), *(own.theta_hz or (4, 7))),
    }


class Workload:
    """The measures by condition and by block. Letters across the stories' end are left out."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.trials = run.trials
        self.channels = run.recording.signal().channels
        self.bands = bands(run)
        find_channels(
            list(filter(None, (run.settings.alpha_channel, run.settings.theta_channel))),
            self.channels,
        )
        self.alone = self.trials[self.trials.condition == "spelling_only"]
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
        spans += [(t.start_time, t.end_time, ("alone", t.block)) for t in self.alone.itertuples()]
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

    @cached_property
    def spelling_only(self) -> pd.DataFrame:
        """For each block, its letters after the stories' end."""
        erps = letter_erps(self.run, self.alone.set_index("trial").block.to_dict())
        return pd.DataFrame(
            {"Block": block, "Part": "spelling only", "Accuracy (%)": 100 * own.correct.mean()}
            | erps.peak(block)
            | self._power(("alone", block))
            for block, own in self.alone.groupby("block")
        )

    @cached_property
    def guesses(self) -> dict[str, float]:
        answers = self.run.answers("stories")
        answers = answers[answers.block.isin(self.under_stories.block)]
        asked = [e.details["options"] for e in self.run.named("choice") if "stories." in e.value]
        if not len(answers):
            return {}
        chance = sum(1 / len(options) for options in asked) / len(asked)
        return {
            GUESSES: 100 * answers[answers.guessed == 1].correct.mean(),
            "Chance (%)": 100 * chance,
        }

    def for_the_group(self) -> pd.DataFrame | None:
        """Rows for each block, its spelling only, each condition's power, and the answers."""
        if self.under_stories.empty:
            return None
        blocks = self.by_block.rename(columns={"TLX": "TLX (0 to 100)", "Block": "Place"})
        blocks["Repetition"] = self._repetitions()
        rows = [{"State": name} | self._power(name) for name in ("calibration", *CONDITIONS[::-1])]
        rows += [
            {"When": r.item, FATIGUE: r.value} for r in self.run.answers("fatigue").itertuples()
        ]
        alone = self.spelling_only.rename(columns={"Block": "Place"})
        return pd.concat([blocks, alone, pd.DataFrame([*rows, self.guesses])], ignore_index=True)

    def _repetitions(self) -> pd.Series:
        """Counted before any exclusion, so that a second block never passes for the first."""
        every = self.run.original.trials
        loads = every[every.condition.isin(WORKLOADS)].groupby("block").condition.first()
        return self.by_block.Block.map(loads.groupby(loads).cumcount() + 1)

    def _share_first_and_last(self, page: Page) -> None:
        blocks = self.by_block.assign(repetition=self._repetitions())
        names = {1: "first", self.run.study.dichotic.blocks_each: "last"}
        ends = {
            (b.Workload, names[b.repetition]): b.Block
            for b in blocks.itertuples()
            if b.repetition in names
        }
        groups: dict[Any, str] = {block: ", ".join(name) for name, block in ends.items()}
        self.block_erps.share(page, "The first and the last block", groups, ("target",))
        for band, (_, *hz) in self.bands.items():
            maps = {
                load: self._change(ends[load, "last"], ends[load, "first"], hz)
                for load in WORKLOADS
                if all(ends.get((load, end)) in self.spectra for end in ("first", "last"))
            }
            page.share_maps(f"{band} power in the last block, minus the first", "Change (dB)", maps)

    def _change(self, tag: Any, baseline: Any, hz: list[float]) -> pd.Series:
        return pd.Series(
            self.spectra[tag].band_db(*hz) - self.spectra[baseline].band_db(*hz), self.channels
        )

    def report(self, page: Page) -> None:
        if len(self.under_stories):
            self._headlines(page)
            page.heading("Workload")
            caption = (
                "Power is in dB re 1 µV²/Hz. A letter during which the stories ended is left out."
            )
            page.table(self.by_condition, caption)
            self.erps.plot(page, list(self.by_condition.Condition))
            self.erps.share(
                page, "Responses by workload", {n: n for n in WORKLOADS}, ("target", "nontarget")
            )
            self._maps(page)
            self._course(page)
            self._share_first_and_last(page)
            self._questions(page)
        if len(fatigue := self.run.answers("fatigue")):
            page.heading("Fatigue")
            page.facts({f"Tiredness {r.item} (0 to 10)": r.value for r in fatigue.itertuples()})

    def _power(self, tag: Any) -> dict[str, float]:
        return {
            f"{band} at {label} (dB)": self.spectra[tag].band_db(*hz)[self.channels.index(label)]
            for band, (label, *hz) in self.bands.items()
            if label in self.channels and tag in self.spectra
        }

    def _maps(self, page: Page) -> None:
        if "calibration" not in self.spectra:
            return
        page.facts(
            {f"In calibration, {name}": db for name, db in self._power("calibration").items()}
        )
        for band, (_, low, high) in self.bands.items():
            maps = {
                n: self._change(n, "calibration", [low, high])
                for n in CONDITIONS
                if n in self.spectra
            }
            title = f"{band} power ({low:g}–{high:g} Hz) against calibration"
            arrays = {name: own.to_numpy() for name, own in maps.items()}
            scalp_maps(page, self.channels, arrays, "Change (dB)", f"{title}.")
            page.share_maps(title, "Change (dB)", maps)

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
        page.table(blocks, "The letters that were spelt during the stories, block by block.")
        if len(self.alone):
            page.table(
                self.spelling_only,
                "The letters that were spelt after the stories had ended, block by block.",
            )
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
        if not self.guesses:
            return
        chance = self.guesses["Chance (%)"] / 100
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
