"""The table of workload models for a run, and the pictures that show what they use."""

import contextlib
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from decoders.core.errors import DecoderError, EstimatorError
from decoders.core.samples import Array
from decoders.models.metrics import permutation_bound
from decoders.models.permission import permitted, short_name
from decoders.models.workload import MODELS, WorkloadTrainer
from decoders.models.workload_validation import (
    Session,
    balanced_accuracy,
    leave_one_run_out,
    swapped_accuracies,
)
from decoders.signals.bands import BANDS_HZ, BandCovariances
from decoders.spatial.csp import csp, log_variance, patterns, spoc
from psyloop.analysis.estimates import percent_of
from psyloop.paradigms.shared.workload import published
from psyloop.paradigms.shared.workload.epochs import (
    bands_of,
    body_measures,
    error_rates,
    piece_table,
    read_pieces,
)
from psyloop.paradigms.shared.workload.keys import own_models
from psyloop.reports.inference import confounded
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import (
    plot_accuracies,
)
from psyloop.reports.pages.scalp import scalp_maps
from psyloop.store.runs import Run

BETA_HZ = (14, 29)
SPATIAL = ("SFCla", "SFReg", "SFUns")
TREND_BLOCKS = 4  # with fewer, a trend cannot be told from the load
SLOW_BLOCKS = 7  # a wave this long is well clear of the load's, in either task's order


class Models:
    """`pieces` has a row for each piece of the low and high blocks, with the bodily measures."""

    def __init__(self, run: Run) -> None:
        eeg = run.recording.signal("eeg", run.study.channels)
        beta = [BETA_HZ] if eeg.rate > 2.2 * BETA_HZ[1] else []
        table = piece_table(run, ("low", "high"), run.study.epoch_s)
        pieces, table = read_pieces(
            eeg, table, BandCovariances(eeg.rate, bands_hz=[*bands_of(run), *beta])
        )
        # Within a pair of blocks, a drift is as good as an effect. So short runs share one trend.
        if table.groupby("run").block.nunique().min() < TREND_BLOCKS:
            pieces = replace(pieces, trends=np.zeros(len(pieces)))
        self.is_confounded = table.block.nunique() < TREND_BLOCKS
        drift_s = min(getattr(run.study, "drift_s", np.inf), SLOW_BLOCKS * run.study.block_s)
        body = body_measures(run.recording, table)
        self.pieces = table.join(body)
        self._epochs = table.groupby("epoch").first()
        self.session = Session(
            pieces,
            eeg.channels,
            drift_s,
            self._epochs.label.to_numpy(),
            error_rates(run.trials, table),
            body.groupby(table.epoch).mean().to_numpy() if body.shape[1] else None,
        )
        models, refused = list(MODELS), {}
        for name in own_models(run.study):
            try:
                models.append(permitted(name, run.folder))
            except EstimatorError as error:
                refused[short_name(name)] = str(error)
        has_both = table.label.nunique() == 2
        self._outputs, self.skipped = (
            leave_one_run_out(self.session, models) if has_both else ({}, {})
        )
        self.skipped |= refused

    @cached_property
    def table(self) -> pd.DataFrame:
        if not self._outputs:
            return pd.DataFrame()
        epochs = self._epochs
        pairs = epochs.groupby("run").block.rank(method="dense").sub(1) // 2 + 1000 * epochs.run
        null = swapped_accuracies(self.session, self._outputs, pairs.to_numpy())
        return pd.DataFrame(
            self._row(name, output, permutation_bound(null.get(name, np.empty(0))))
            for name, output in self._outputs.items()
        )

    @cached_property
    def filters(self) -> dict[str, list[Array]]:
        """Of each spatial-filter model, trained on all runs."""
        session, names = self.session, [name for name in SPATIAL if name in self._outputs]
        if not names:
            return {}
        trainer = WorkloadTrainer(session.pieces, session.channels, session.drift_s)
        return {n: list(trainer.fit(n, session.labels, session.errors).filters) for n in names}

    def patterns(self, name: str) -> list[Array]:
        """For theta and alpha, (channels, components), each scaled so that its peak is 1."""
        pairs = zip(self.session.pieces.bands, self.filters[name], strict=True)
        found = [patterns(band.mean(axis=0), filters) for band, filters in pairs]
        return [a / a[abs(a).argmax(axis=0), np.arange(a.shape[1])] for a in found]

    def by_condition(self, measure: str) -> list[float]:
        """A bodily measure's mean at low and at high load, with the slow trend as a covariate."""
        values, labels = self.pieces[measure].to_numpy(), self.pieces.label.to_numpy()
        contrast = self.session.pieces.highpass(self.session.drift_s) @ labels
        step = contrast @ values / (contrast @ contrast) if contrast @ contrast > 1e-9 else np.nan
        return [values.mean() + step * (label - labels.mean()) for label in (0, 1)]

    def report(self, page: Page) -> None:
        page.heading("Models")
        if self.is_confounded:
            confounded(page, "workload", f"It takes {TREND_BLOCKS} blocks to tell them apart.")
            page.concerns.append("There are too few blocks to tell workload from slow drift.")
        if len(self.table):
            page.table(
                self.table,
                "Each run is scored by models that were trained on the other runs, after slow "
                "trends were removed. A pair of blocks counts as right if its high block gets a "
                "higher score than its low block. Chance is 50%. The chance bound comes from "
                "swapping the labels within pairs of blocks, and needs at least five pairs.",
            )
            plot_accuracies(
                page, self.table, "Model", "Epochs", published.ACCURACY, published.SOURCE
            )
            self._headlines(page)
        for reason in dict.fromkeys(self.skipped.values()):
            names = ", ".join(name for name, own in self.skipped.items() if own == reason)
            page.text(f"Not run: {names}. {reason}")
        for name in self.filters:
            self._components(name, page)
        if self._outputs and len(bank := self.session.pieces.pooled().bank) > 2:
            self._muscle_check(bank[2], page)

    def _muscle_check(self, beta: Array, page: Page) -> None:
        session, found = self.session, {}
        with contextlib.suppress(DecoderError):  # the error rate may not vary
            found["CSP"] = csp(beta, session.labels, 3)
            found["SPoC"] = spoc(beta, np.asarray(session.errors), 3)
        maps = {
            f"{method} {n + 1}": pattern / pattern[abs(pattern).argmax()]
            for method, filters in found.items()
            for n, pattern in enumerate(patterns(beta.mean(axis=0), filters).T)
        }
        caption = (
            f"A check for muscles: the patterns at {BETA_HZ[0]}–{BETA_HZ[1]} Hz, which no model "
            "uses. Muscles give a ring or single channels. The models' patterns should not look "
            "like these."
        )
        scalp_maps(page, session.channels, maps, "Weight (peak = 1)", caption)

    def _headlines(self, page: Page) -> None:
        rows = self.table.set_index("Model").to_dict("index")
        for name, meaning in (("SFCla", "with labels"), ("SFUns", "without labels")):
            if row := rows.get(name):
                accuracy = percent_of(row["Accuracy (%)"] / 100, row["Epochs"])
                known = f"{published.ACCURACY[name]:g}, in the game"
                page.headline(
                    f"{name} accuracy (%)",
                    accuracy,
                    f"{row['Epochs']} epochs, {meaning}",
                    row["Chance bound (%)"] if np.isfinite(row["Chance bound (%)"]) else None,
                    known,
                )

    def _row(self, name: str, output: Array, bound: float) -> dict[str, object]:
        epochs = self._epochs.assign(output=output, errors=self.session.errors)
        blocks = epochs.groupby("block")[["output", "label", "run"]].mean()
        is_second = blocks.groupby("run").cumcount() % 2 == 1
        rises = (blocks.output.diff() * blocks.label.diff())[is_second & (blocks.label.diff() != 0)]
        is_varied = epochs.errors.std() > 0 and epochs.output.std() > 0
        return {
            "Model": name,
            "Accuracy (%)": 100 * balanced_accuracy(output, self.session.labels),
            "Epochs": len(output),
            "Chance bound (%)": 100 * bound,
            "By block (%)": 100 * balanced_accuracy(blocks.output, blocks.label),
            "By pair (%)": 100 * (rises > 0).mean(),
            "r with error rate": epochs.output.corr(epochs.errors) if is_varied else np.nan,
        }

    def _components(self, name: str, page: Page) -> None:
        maps = {
            f"{band} {n + 1}": pattern
            for band, found in zip(BANDS_HZ, self.patterns(name), strict=True)
            for n, pattern in enumerate(found.T)
        }
        caption = (
            f"{name} patterns. A pattern of the eyes or of a muscle peaks at the rim. One of the "
            "brain is smooth, and lies within the rim."
        )
        scalp_maps(page, self.session.channels, maps, "Weight (peak = 1)", caption)
        pieces = self.session.pieces
        lengths = (self.pieces.stop - self.pieces.start).to_numpy() / 60
        ends, is_high = lengths.cumsum(), self.pieces.label.to_numpy() == 1
        minutes = ends - lengths / 2
        caption = f"{name} power envelopes; high blocks are shaded."
        with page.figure(caption, 1, 2, (9.2, 3.2), sharex=True) as panels:
            for axes, band, own, filters in zip(
                panels, BANDS_HZ, pieces.bands, self.filters[name], strict=True
            ):
                decibels = 10 / np.log(10) * log_variance(own, filters)
                for n, course in enumerate((decibels - decibels.mean(axis=0)).T):
                    axes.plot(minutes, course, linewidth=0.9, label=str(n + 1), zorder=5 - n)
                edges = np.column_stack([ends - lengths, ends]).ravel()
                axes.fill_between(edges, *axes.get_ylim(), is_high.repeat(2), color="#0001")
                axes.set(xlabel="Time on task (min)", ylabel=f"{band.title()} (dB)")
                axes.label_outer()
            panels[0].legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 0.95))
