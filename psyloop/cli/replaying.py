"""What stands in for the participant when recordings are replayed."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from psyloop.protocol.loading import Protocol
from psyloop.recordings.formats import Reading
from psyloop.recordings.recording import in_series
from psyloop.recordings.spec import CHANNEL_KINDS
from psyloop.simulation.participant import Participant, ParticipantSpec
from psyloop.simulation.playback import CuedPlayback, Tape
from psyloop.simulation.replay import Replay
from psyloop.simulation.rerun import Rerun, recorded_seed
from psyloop.store.opening import open_recordings


class Replayed:
    """The recordings give the stimulus order too, if they are a speller's or one run of psyloop's
    own. Any others give only their signals."""

    def __init__(self, protocol: Protocol, files: Sequence[Path]) -> None:
        self._study, self._paradigm = protocol.study, protocol.paradigm
        self._recordings = open_recordings(files, Reading.of(protocol))
        self._whole = in_series(self._recordings)  # refuses recordings from different set-ups
        cut = self._paradigm.part("segments")
        self.segments = cut(self._recordings, self._study) if cut else []
        self.seed = None if self.segments else recorded_seed(self._recordings, self._study.paradigm)

    def summary(self) -> dict[str, Any]:
        """For `session.json`."""
        notes = [note for one in self._recordings for note in one.remarks(*CHANNEL_KINDS[:-1])]
        if self.segments or self.seed is not None:
            return {"notes": notes}
        tape, playback = Tape(self._whole), self._paradigm.part("playback")
        facts = {"notes": notes, "loop_s": tape.seconds}
        if issubclass(playback, CuedPlayback):
            trials = {label: len(places) for label, places in tape.trials().items()}
            facts |= {"cue": playback.stimulus, "trials": trials}
        return facts

    def participant(self, who: ParticipantSpec, start: float) -> Participant:
        if self.segments:
            return Replay(who, start, self.segments)
        if self.seed is not None:
            return Rerun(who, start, self._whole)
        actor = self._paradigm.part("participant")
        return self._paradigm.part("playback")(who, start, self._whole, actor, self._study)


def replaying(
    protocol: Protocol, files: Sequence[Path], who: ParticipantSpec, start: float
) -> Participant:
    """This may be called in the participant's own process."""
    return Replayed(protocol, files).participant(who, start)
