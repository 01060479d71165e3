"""How speller recordings are cut into blocks for replay."""

from collections.abc import Sequence

from psyloop.errors import UserError
from psyloop.paradigms.speller.flashes import read_flashes
from psyloop.paradigms.speller.keys import SpellerStudy
from psyloop.recordings.recording import Recording, Segment

LEAD_S, TAIL_S = 8.0, 3.0

_ANY_MATRIX = [[f"{row},{column}" for column in range(12)] for row in range(12)]


def segments(recordings: Sequence[Recording], study: SpellerStudy) -> list[Segment]:
    """A block for each recording. Where the first calibrates, a single one is cut in half."""
    spans, calibrates = [], not study.is_unsupervised
    for recording in recordings:
        letters = read_flashes(recording, _ANY_MATRIX).letters()
        half = (len(letters) + 1) // 2
        parts = (
            [letters[:half], letters[half:]] if len(recordings) == 1 and calibrates else [letters]
        )
        spans += [(recording, part) for part in parts if part]
    recording, calibration = spans[0]
    if calibrates and (len(calibration) < 2 or not all(letter.target for letter in calibration)):
        raise UserError(
            f"{recording.path} cannot calibrate the speller: that takes at least 2 letters whose "
            "flashes are labelled target and nontarget. Put a calibration recording first."
        )
    return [
        Segment(recording, part[0].times[0], part[-1].times[-1], LEAD_S, TAIL_S)
        for recording, part in spans
    ]
