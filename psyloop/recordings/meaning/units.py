"""From a stream's raw values to microvolts."""

from collections.abc import Sequence

import numpy as np

from decoders.core.samples import Array
from psyloop.protocol.lab import Stream
from psyloop.recordings.description import Channel
from psyloop.recordings.labels import microvolts_per
from psyloop.recordings.spec import VOLTAGES

MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}
PLAUSIBLE_UV = (0.1, 5000)  # of the median EEG channel; a unit that is wrong is so by 1000
POSSIBLE_UV = (0.01, 100_000)  # where the protocol gives the unit, and for EMG and the like
LOUD_UV = 300


def likely_unit(spread: float) -> str:
    """The one in which a channel with this spread would be EEG."""
    return next(
        (u for u in ("V", "mV", "uV") if spread * MICROVOLTS[u] < (5000 if u == "uV" else 500)),
        "nV",
    )


class Scaling:
    """`scales` has a factor for each channel. With a `problem`, they are those of its advice."""

    def __init__(
        self,
        channels: Sequence[Channel],
        kinds: Sequence[str],
        spreads: Array,
        role: str,
        settings: Stream,
    ) -> None:
        self.notes: list[str] = []
        self.problem = ""
        self._key = f"lab.streams.{role}"
        factors = np.array([channel.factor for channel in channels])
        self.scales = factors
        is_eeg = np.equal(kinds, "eeg")
        judged = is_eeg if is_eeg.any() else np.isin(kinds, VOLTAGES)
        if not judged.any():
            return
        sizes, units = spreads * abs(factors), [channel.unit for channel in channels]
        is_given = settings.unit != "auto" or settings.scale_uv is not None
        if settings.scale_uv is not None:
            self.scales, said = (
                np.full(len(channels), settings.scale_uv),
                f"{settings.scale_uv:g} µV a step",
            )
        else:
            units = [settings.unit] * len(units) if is_given else units
            self.scales, said = (
                factors * self._per_unit(units, judged, sizes),
                repr(units[judged.argmax()]),
            )
        low, high = PLAUSIBLE_UV if is_eeg.any() and not is_given else POSSIBLE_UV
        typical = _typical(spreads * abs(self.scales), judged)
        if typical and not low < typical < high:
            size = _typical(sizes, judged)
            per_unit = MICROVOLTS[unit := likely_unit(size)]
            advice = f"Set {self._key}.unit to {unit}, or give {self._key}.scale_uv."
            if not PLAUSIBLE_UV[0] < size * per_unit < PLAUSIBLE_UV[1]:
                step = 10.0 ** round(np.log10(10 / _typical(spreads, judged)))
                per_unit = step / _typical(abs(factors), judged)
                advice = (
                    f"No usual unit fits. Set {self._key}.scale_uv to the microvolts of one step: "
                    f"{np.format_float_positional(step, trim='-')} would give it the size of EEG."
                )
            self.problem = (
                f"Stream {role} is said to be in {said}, which would make it vary by "
                f"{typical:.2g} µV. {advice}"
                + (" If the unit is right, check the electrodes." if typical > high else "")
            )
            self.scales = factors * per_unit
        elif typical > LOUD_UV and is_eeg.any():
            self.notes.append(
                f"Its EEG varies by {typical:.0f} µV, far more than a head gives. Check the "
                f"electrodes, or set {self._key}.scale_uv."
            )

    def _per_unit(self, units: Sequence[str], judged: Array, sizes: Array) -> Array:
        stated = np.array([microvolts_per(unit) or np.nan for unit in units])
        if not (unknown := judged & np.isnan(stated)).any():
            return np.nan_to_num(stated, nan=np.median(stated[judged]))
        typed, spread = units[unknown.argmax()], _typical(sizes, unknown)
        what = f"gives its unit as {typed!r}" if typed else "does not state its unit"
        if not spread and unknown.sum() < judged.sum():
            return np.nan_to_num(stated, nan=np.nanmedian(stated[judged]))
        if not spread:
            self.problem = (
                f"{self._key}: the stream is flat and {what}. Check the amplifier, or set "
                f"{self._key}.unit to V, mV or uV."
            )
            return np.nan_to_num(stated, nan=1.0)
        unit = likely_unit(spread)
        self.notes.append(
            f"It {what}; its amplitude suggests {unit}, in which it varies by "
            f"{spread * MICROVOLTS[unit]:.3g} µV. {self._key}.unit or {self._key}.scale_uv "
            f"overrides that."
        )
        return np.nan_to_num(stated, nan=MICROVOLTS[unit])


def _typical(spreads: Array, chosen: Array) -> float:
    alive = spreads[chosen & (spreads > 0)]
    return float(np.median(alive)) if len(alive) else 0.0
