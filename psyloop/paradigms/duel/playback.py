"""A recording as the duellist."""

from typing import Any

import numpy as np

from decoders.core.samples import Array
from psyloop.devices.responses.buttons import BUTTON
from psyloop.errors import UserError
from psyloop.paradigms.duel.training import detected_onsets, has_usable_emg
from psyloop.recordings.markers import not_understood
from psyloop.recordings.recording import Recording
from psyloop.simulation.participant import Participant, ParticipantSpec
from psyloop.simulation.playback import Playback


class RecordedPlayer(Playback):
    """Presses when the recorded person moved, whatever the light does."""

    def __init__(
        self,
        who: ParticipantSpec,
        start: float,
        recording: Recording,
        actor: type[Participant],
        study: Any,
    ) -> None:
        super().__init__(who, start, recording, Participant, study)
        places = self.tape.places(press_times(recording, who.line_hz, study.press_lag_ms / 1000))
        self._places = places[np.isfinite(places)].tolist()
        self._plan(start)

    def _plan(self, start: float) -> None:
        for place in self._places:
            self.press(start + place, BUTTON)
        self.at(start + self.tape.seconds, lambda: self._plan(start + self.tape.seconds))


def press_times(recording: Recording, line_hz: float, lag_s: float) -> Array:
    if presses := recording.named("press"):
        return np.array([event.time for event in presses])
    onsets = np.array([event.time for event in recording.named("emg_onset")])
    if not len(onsets) and has_usable_emg(recording):
        onsets = detected_onsets(recording, line_hz)
    if not len(onsets):
        raise UserError(
            f"{not_understood(recording, ['emg_onset'])} Nor does an EMG show a movement."
        )
    return onsets + lag_s
