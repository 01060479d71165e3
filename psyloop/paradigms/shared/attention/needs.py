"""What the analyses of attention need of a lab's streams."""

import logging
from collections.abc import Sequence
from typing import Any

from decoders.core.channels import standard_label
from psyloop.errors import UserError, suggest
from psyloop.protocol.lab import Lab
from psyloop.recordings.meaning.optodes import optode_pairs
from psyloop.recordings.spec import StreamSpec, eeg_of, pick_channels

logger = logging.getLogger(__name__)


def check_streams(study: Any, lab: Lab, specs: Sequence[StreamSpec]) -> None:
    spec, _ = eeg_of(specs, study.channels)
    for label in study.decoding.bad_channels:
        if standard_label(label) not in spec.labels:
            raise UserError(f"decoding.bad_channels names {label!r}. {suggest(label, spec.labels)}")
    if study.trial.tricolor and not (lab.gaze.pupil and pick_channels(specs, "gaze", None)):
        logger.warning("No stream gives the pupil's size, so the report will not decode it.")
    has_pupil = lab.gaze.pupil and pick_channels(specs, "gaze", None)
    if getattr(study, "selects", False) and "pupil" in study.selection.signals and not has_pupil:
        raise UserError(
            "No stream gives the pupil's size. Connect the eye tracker, or write "
            "`selection: {signals: [alpha]}`."
        )
    if getattr(study, "fnirs", False):
        check_fnirs(study, lab, specs)


def check_fnirs(study: Any, lab: Lab, specs: Sequence[StreamSpec]) -> None:
    if picked := pick_channels(specs, "fnirs", None):
        optode_pairs(specs[picked[0]], lab.fnirs)
    else:
        logger.warning(
            "There is no fNIRS stream. Record a SNIRF file, and put it in the run's folder."
        )
