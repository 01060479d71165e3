"""The live map of channel quality, before a run and in `doctor`."""

import textwrap

from decoders.core.samples import History
from decoders.signals.quality import channel_faults
from psyloop.recordings.electrodes import flat_positions
from psyloop.recordings.events import EngineEvent
from psyloop.session.engine import Engine
from psyloop.session.pages.experimenter import GO_ON, await_answer, key_help, prompting
from stimuli.monitoring.cap_map import CapMap

WINDOW_S, EVERY_S = 2.0, 0.5


class SignalCheck:
    def __init__(self, engine: Engine, prompt: str = "") -> None:
        self._engine, self._eeg = engine, engine.signal("eeg")
        labels, self._length = self._eeg.channels, round(WINDOW_S * self._eeg.rate)
        self._map = CapMap(
            engine.screen, flat_positions(labels), engine.study.text("screen_signal_check"), prompt
        )
        self._history, self._due = History(len(labels), self._length), 0.0
        self.faults: dict[str, str] = {}

    def frame(self) -> float:
        recent = self._history.append(self._eeg.pull())[-self._length :]
        if len(recent) >= self._length and self._engine.time > self._due:
            self._due = self._engine.time + EVERY_S
            self._judge(channel_faults([recent.values], self._eeg.rate, self._engine.lab.line_hz))
        self._map.draw()
        return self._engine.flip()

    def close(self) -> None:
        self._eeg.close()

    def _judge(self, states: list[str]) -> None:
        text, failed = self._engine.study.text, self._eeg.failed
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


def show_signal_check(engine: Engine) -> None:
    check = SignalCheck(engine, key_help(engine, GO_ON))
    engine.show(EngineEvent.PAGE, "screen_signal_check", key=engine.experimenter_key("y"))
    with prompting(
        engine, "Check the signals. The session starts when you go on.", GO_ON
    ) as prompt:
        await_answer(engine, prompt, check.frame)
    check.close()
    engine.log.event(EngineEvent.SIGNAL_CHECK, faults=check.faults)
