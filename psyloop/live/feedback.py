"""The neurofeedback paradigm's measures and thresholds, as a live value."""

import logging
from pathlib import Path
from typing import Any

from decoders.core.samples import NO_SCORES, Samples
from psyloop.live.values import LiveValue, Measure
from psyloop.paradigms.neurofeedback import sources
from psyloop.paradigms.neurofeedback.keys import SignalKeys
from psyloop.paradigms.neurofeedback.training import Points, Rewarding
from psyloop.protocol.levels import as_node
from psyloop.protocol.validation import validate
from psyloop.session.engine import Engine

logger = logging.getLogger(__name__)


class LiveFeedback(LiveValue):
    """A live value whose `level` is above 0.5 while the measure passes its threshold.

    Attributes:
        is_ready: Whether the baseline is over. Until then, `value` is 0 and `level` is 0.5.
        is_held: Whether an artefact freezes `value` and `level`. It is true during the baseline.
        points: How many points have been earned.
        threshold: The threshold, in the measure's unit.
    """

    def __init__(
        self, name: str, engine: Engine, baseline_s: float, home: Path, keys: dict[str, Any]
    ) -> None:
        nested = {k: v for k, v in keys.items() if k in SignalKeys.model_fields and k != "reward"}
        nested["reward"] = {k: v for k, v in keys.items() if k not in nested}
        self._keys = validate(SignalKeys, as_node(_plain(nested), name), name, home)
        signal = engine.signal("eeg")
        for reward in (self._keys.reward, *self._keys.inhibit):
            if reward.measure != "decoder":
                sources.weights(reward, [*reward.channels, *reward.other_channels], signal.channels)
        super().__init__(name, Measure(signal, lambda _: NO_SCORES), 0, max(baseline_s, 5))
        self.is_held, self.points, self.threshold = True, 0, 0.0
        self._rest: list[Samples] = []
        self._points = Points(self._keys.dwell_ms)

    def update(self, engine: Engine) -> list[tuple[float, float]]:
        samples, new = self._measure.signal.pull(), list[tuple[float, float]]()
        if not self.is_ready:
            self._rest += [samples] if len(samples) else []
            if sum(map(len, self._rest)) >= self._baseline_s * self._measure.signal.rate:
                self._fit(engine)
            return new
        for reading in self._signal.push(samples):
            level = self._rewarding.level(reading)
            self.points += self._points.add(level)
            self.is_held, self.threshold = level is None, self._rewarding.thresholds[0].value
            if level is not None:
                self.value, self.level = reading.values[0], level
                new.append((reading.time, self.value))
        if new:
            engine.watch(self.name, self.value, lines={"threshold": self.threshold})
        return new

    def _fit(self, engine: Engine) -> None:
        every, keys = self._measure.signal, self._keys
        rest, alpha_hz = Samples.join(self._rest).unbroken(every.rate), None
        if any(one.from_alpha for one in (keys.reward, *keys.inhibit)):
            alpha_hz = sources.find_alpha(keys, every.channels, every.rate, rest)
            if not alpha_hz:
                logger.warning(f"{self.name}: the baseline has no alpha peak, so 10 Hz is used.")
        own = alpha_hz or sources.USUAL_ALPHA_HZ
        self._signal = sources.fitted_signal(
            keys, every.channels, every.rate, rest, own, engine.lab.line_hz
        )
        self._rewarding = Rewarding(keys, self._signal.own.rest)
        every.close()
        self._measure = self._measure._replace(signal=engine.signal("eeg", self._signal.channels))
        self._rest, self.is_ready = [], True
        usual = self._signal.own.rest[:, 0]
        engine.log.event(
            "baseline", self.name, mean=usual.mean(), sd=usual.std(), alpha_hz=alpha_hz
        )


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(one) for one in value]
    return str(value) if isinstance(value, Path) else value
