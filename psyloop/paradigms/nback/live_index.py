"""The n-back's live workload index: training it, checking it, and its part of the report."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from decoders.adaptive_index import AdaptiveIndex
from decoders.core.samples import Samples
from decoders.models.metrics import auc
from decoders.models.transfer import ORDER
from decoders.saved import load_decoder
from decoders.signals.bands import BandCovariances
from decoders.workload_index import WorkloadIndex
from psyloop.analysis.estimates import Estimate
from psyloop.analysis.verify import Check
from psyloop.errors import UserError
from psyloop.paradigms.shared.workload.epochs import piece_table, read_pieces
from psyloop.paradigms.shared.workload.transfer import lead_field
from psyloop.recordings.electrodes import positions
from psyloop.reports.pages.page import Page
from psyloop.reports.pages.plots import legend
from psyloop.session.calibration import Training
from psyloop.store.runs import Run

AUC = "Live index, AUC"


class SavedIndex:
    """The class to give `rig.calibrate`, which loads either kind of workload index."""

    load = staticmethod(load_decoder)


def train_index(run: Run) -> Training:
    """Train the n-back's live workload index, for `rig.calibrate`.

    Args:
        run: The run so far.
    """
    study, eeg = run.study, run.recording.signal("eeg", run.study.channels)
    keys, is_adaptive = study.index, study.index.model == "beamformer"
    if is_adaptive:
        if len(placed := [label for label in eeg.channels if label in positions()]) < 4:
            raise UserError(
                "The beamformer needs four channels with 10-05 labels. Set index.model to SFCla."
            )
        eeg = run.recording.signal("eeg", placed)
    table = piece_table(run, ("low", "high"), min(keys.window_s, study.block_s / 4))
    bands = (
        BandCovariances(eeg.rate, ORDER, 1)
        if is_adaptive
        else BandCovariances(eeg.rate, passes=1, with_bank=keys.model == "auto")
    )
    pieces, kept = read_pieces(eeg, table[table.block <= 2 * keys.training_pairs], bands)
    if kept.label.nunique() < 2:
        raise UserError("The training blocks hold no usable EEG. Check the amplifier.")
    index: AdaptiveIndex | WorkloadIndex
    if is_adaptive:
        own = study.transfer
        index = AdaptiveIndex(eeg.channels, eeg.rate, keys.window_s, own.epoch_s, own.memory)
        index.fit(pieces.bands, kept.label.to_numpy(), lead_field(eeg.channels, own.region))
    else:
        index = WorkloadIndex(eeg.channels, eeg.rate, keys.window_s)
        index.fit(keys.model, replace(pieces, epochs=np.arange(len(pieces))), kept.label.to_numpy())
    return Training(index, facts={"Trained on": f"{(kept.stop - kept.start).sum():.0f} s of EEG"})


def verify(run: Run) -> Iterator[Check]:
    if not (logged := run.named("index")):
        return
    index = load_decoder(run.decoder_file("index.npz"))
    eeg = run.recording.signal("eeg", index.channels)
    values = Samples.join(map(index.push, eeg.as_decoded(e.details["signal_from"] for e in logged)))
    for event in logged:
        at = values.between(event.time - 1e-5, event.time + 1e-5).values
        yield Check(event.trial, "workload index", float(event.value), next(iter(at), np.nan))


def report_index(run: Run, page: Page) -> pd.DataFrame:
    if not (logged := run.named("index")):
        return pd.DataFrame()
    table = pd.DataFrame(
        {"time": e.time, "block": e.block, "value": float(e.value)} for e in logged
    )
    blocks = run.trials.groupby("block").agg(
        {"condition": "first", "start_time": "min", "end_time": "max"}
    )
    table = table.join(blocks, "block")
    is_within = table.time.between(table.start_time + run.study.index.window_s, table.end_time)
    table = table[is_within | (table.block > 2 * run.study.blocks_each)].fillna(
        {"condition": "another task"}
    )
    page.heading("Live index")
    with page.figure(
        "The live index after its training. It is scaled so that the easy training blocks give "
        "0, and the hard ones give 1."
    ) as axes:
        for name, own in table.groupby("condition"):
            axes.plot(
                (own.time - run.events[0].time) / 60, own.value, ".", markersize=3, label=name
            )
        axes.set(xlabel="Time (min)", ylabel="Workload index")
        legend(axes)
    means = table.groupby("condition").value.mean()
    page.facts({f"Mean index, {name}": value for name, value in means.items()})
    if not {"low", "high"} <= set(means.index):
        return pd.DataFrame()
    known = table[table.condition != "another task"]
    area = auc(known.value.to_numpy(), (known.condition == "high").to_numpy())
    page.headline(AUC, Estimate(area), f"{known.block.nunique()} blocks after the training")
    return pd.DataFrame([{AUC: area}])
