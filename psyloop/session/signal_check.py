"""The live map of channel quality, before a run and in `doctor`."""

import textwrap

from decoders.core.samples import History
from decoders.signals.quality import faults_without_blinks
from psyloop.recordings.electrodes import flat_positions
from psyloop.session.experimenter import GO_ON, await_answer, key_help, prompting
from psyloop.session.rig import Rig
from stimuli.cap_map import CapMap

WINDOW_S, EVERY_S = 2.0, 0.5


class SignalCheck:
    def __init__(self, rig: Rig, prompt: str = "") -> None:
        self._rig, self._eeg = rig, rig.signal("eeg")
        labels, self._length = self._eeg.channels, round(WINDOW_S * self._eeg.rate)
        self._map = CapMap(
            rig.screen, flat_positions(labels), rig.study.text("screen_signal_check"), prompt
        )
        self._history, self._due = History(len(labels), self._length), 0.0
        self.faults: dict[str, str] = {}

    def frame(self) -> float:
        recent = self._history.append(self._eeg.pull())[-self._length :]
        if len(recent) >= self._length / 2 and self._rig.time > self._due:
            self._due = self._rig.time + EVERY_S
            self._judge(faults_without_blinks(recent.values, self._eeg.rate, self._rig.lab.line_hz))
        self._map.draw()
        return self._rig.flip()

    def close(self) -> None:
        self._eeg.close()

    def _judge(self, states: list[str]) -> None:
        text, failed = self._rig.study.text, self._eeg.failed
        states = [
            "flat" if c in failed else s for c, s in zip(self._eeg.channels, states, strict=True)
        ]
        self.faults = {
            c: state for c, state in zip(self._eeg.channels, states, strict=True) if state
        }
        texts = {} if self.faults else {"": text("screen_signal_good")}
        for state in set(self.faults.values()):
            named = ", ".join(label for label, own in self.faults.items() if own == state)
            key = f"screen_signal_{state.replace(' ', '_')}"
            texts[state] = text(key, channels=textwrap.shorten(named, 130, placeholder=" …"))
        self._map.update(states, texts)


def show_signal_check(rig: Rig) -> None:
    check = SignalCheck(rig, key_help(rig, GO_ON))
    rig.show("page", "screen_signal_check", key=rig.experimenter_key("y"))
    with prompting(rig, "Check the signals. The session starts when you go on.", GO_ON) as prompt:
        await_answer(rig, prompt, check.frame)
    check.close()
    rig.log.event("signal_check", faults=check.faults)
