"""The runs of a lab's earlier participants, from which the unsupervised decoder starts."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from decoders.core.samples import Array
from decoders.models.others import Others
from decoders.p300 import P300Decoder
from psyloop.errors import UserError
from psyloop.paradigms.speller.flashes import UNKNOWN, read_flashes, responses_to
from psyloop.paradigms.speller.keys import SpellerStudy
from psyloop.recordings.formats import Reading
from psyloop.store.folders import run_folders
from psyloop.store.opening import open_recordings
from psyloop.store.runs import Run

FILE = "earlier_people.npz"
LEAST_TARGETS = 20


def prior_paths(study: SpellerStudy) -> list[Path]:
    """A study's folder stands for its runs."""
    found: list[Path] = []
    for path in study.decoder.prior:
        if not path.exists():
            raise UserError(f"decoder.prior: there is no file or folder {path}. Check the path.")
        found += run_folders(path) or [path]
    return list(dict.fromkeys(found))


def learn_from(
    paths: Sequence[Path], study: SpellerStudy, like: P300Decoder, reading: Reading
) -> Others:
    if not (others := Others.of(_labelled(paths, study, like, reading))):
        raise UserError(
            f"decoder.prior: no recording has {LEAST_TARGETS} flashes that are labelled as "
            "targets. Name runs with calibration or copy spelling."
        )
    return others


def _labelled(
    paths: Sequence[Path], study: SpellerStudy, like: P300Decoder, reading: Reading
) -> Iterator[tuple[Array, Array]]:
    """The rate may differ from the new person's, since epochs are averaged into the same bins."""
    for recording in (one for path in paths for one in open_recordings([path], reading)):
        if recording.events and not recording.named("flash") and recording.named("run_start"):
            continue  # a run that ended before its first letter
        try:
            rate = recording.signal("eeg", like.channels).rate
        except UserError as error:
            raise UserError(
                f"decoder.prior: {recording.path} must have all channels that are decoded. {error}"
            ) from error
        flashes = read_flashes(recording, study.matrix)
        found = responses_to(flashes, recording, P300Decoder(like.channels, rate, like.settings))
        rows = [row for row in found if flashes.labels[row] != UNKNOWN]
        if (is_target := flashes.labels[rows] == 1).sum() >= LEAST_TARGETS:
            yield np.array([found[row].epoch for row in rows]), is_target


def kept_with(run: Run, study: SpellerStudy) -> Others | None:
    """Learnt once and kept in the run's folder, so that the run needs those recordings no more."""
    if not study.decoder.prior:
        return None
    if not (path := run.folder / FILE).exists():
        paths = [one for one in prior_paths(study) if one.resolve() != run.folder.resolve()]
        decoder = P300Decoder.load(run.decoder_file("decoder.npz"))
        learn_from(paths, study, decoder, Reading.of(run.protocol)).save(path)
    return Others.load(path)
