"""What the screw game takes from its calibration runs."""

from dataclasses import replace

import numpy as np

from decoders.signals.bands import BandCovariances
from decoders.workload_index import WorkloadIndex
from psyloop.errors import UserError
from psyloop.paradigms.screw.keys import ScrewStudy
from psyloop.paradigms.screw.rules import Pace
from psyloop.paradigms.shared.workload.epochs import piece_table, read_pieces
from psyloop.session.calibration import Training
from psyloop.store.runs import Run


def calibrated_pace(run: Run, study: ScrewStudy) -> tuple[Pace, Pace]:
    """Return the low and the high pace, as far as the staircases have set them.

    Args:
        run: The run so far.
        study: The study's keys.
    """
    factors = {event.value: event.details["factor"] for event in run.named("calibrated")}
    low = Pace(1 / study.fall_s, study.interval_s).faster(factors.get("calibration_low", 1))
    interval_s = low.interval_s / factors.get("calibration_high", 1)
    return low, Pace(low.speed, interval_s, study.high_spread)


def train_workload(run: Run) -> Training:
    """Train the screw game's workload index, for `rig.calibrate`.

    Args:
        run: The run so far.
    """
    eeg = run.recording.signal("eeg", run.study.channels)
    index = train_index(run, WorkloadIndex(eeg.channels, eeg.rate, run.study.index.window_s))
    paces = zip(("Low", "High"), calibrated_pace(run, run.study), strict=True)
    facts = {f"{name} pace": f"a stack in {pace.interval_s:.1f} s" for name, pace in paces}
    return Training(index, facts=facts)


def train_index(run: Run, index: WorkloadIndex) -> WorkloadIndex:
    """Fit on the last two thirds of both staircases, by when they are near their paces."""
    seconds = run.study.calibration.run_s
    table = piece_table(run, ("calibration_low", "calibration_high"), min(20, seconds / 4))
    eeg = run.recording.signal("eeg", index.channels)
    settled = table[table.into_block_s > seconds / 3]
    bands = BandCovariances(eeg.rate, passes=1, with_bank=run.study.index.model == "auto")
    pieces, kept = read_pieces(eeg, settled, bands)
    if kept.label.nunique() < 2:
        raise UserError(
            "A calibration run has no usable EEG, or no stack of screws fell in it. Check the "
            "amplifier."
        )
    singly = replace(pieces, epochs=np.arange(len(pieces)))
    index.fit(run.study.index.model, singly, kept.label.to_numpy())
    return index
