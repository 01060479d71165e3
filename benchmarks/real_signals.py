"""The envelope, the hold on artefacts, imagery and flicker, on public recordings of people."""

import contextlib
import io
import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

from benchmarks.results import Result
from decoders import BandEnvelope, Samples, butterworth
from decoders.envelope import envelope_taps, measured_delay_ms
from psyloop.cli import main
from psyloop.paradigms.neurofeedback.keys import SignalKeys
from psyloop.paradigms.neurofeedback.sources import fitted_signal
from psyloop.paradigms.neurofeedback.training import Points, Rewarding
from psyloop.protocol.loading import ProtocolFile, bundled_protocols
from psyloop.recordings.formats import Reading
from psyloop.recordings.recording import Recording
from psyloop.recordings.trials import labelled_trials
from psyloop.store.opening import open_recordings

DATA = Path(__file__).parents[2] / "shared" / "data"
# Seconds of OpenBCI's sample, model-labelled from its traces before the detector was run on it.
ARTEFACTS: dict[str, list[tuple[float, float]]] = {
    "blinks": [(4.2, 4.45), (4.85, 6.35), (13.75, 14), (15.3, 16.5), (79.5, 80.9), (86.1, 88.4)],
    "jaw": [(8.3, 9.3), (9.9, 11), (11.6, 12.5), (13, 14.2), (82, 82.7), (83.1, 83.9), (84.3, 85)],
    "clean": [(50, 75)],
}
SITES = [
    "Fp1",
    "Fp2",
    "C3",
    "C4",
    "T7",
    "T8",
    "O1",
    "O2",
]  # OpenBCI's P7 and P8 stand in for the jaw


def measure() -> Iterator[Result]:
    if not DATA.is_dir():
        return
    files = sorted(DATA.glob("rest/s0*_closed.vhdr"))
    for delay_ms, plain in ((0, 0.79), (100, 0.955)):
        for is_fitted in (False, True):
            r = np.mean([envelope_r(one, delay_ms, is_fitted) for one in files])
            yield Result(
                f"envelope at {delay_ms} ms{', fitted' * is_fitted}", r, "r", at_least=plain
            )
    for band, delay_ms in product(((8, 12), (12, 15)), (0, 100, 200)):
        lag = np.mean([true_lag_ms(one, band, delay_ms) for one in files])
        yield Result(f"true lag of {band[0]} to {band[1]} Hz, asked for {delay_ms} ms", lag, "ms")
    for name, (held, points) in holding().items():
        yield Result(f"feedback held during {name}", 100 * held, "%", f"{points} points")
    people = [[DATA / f"imagery/b{who}_session{n}.vhdr" for n in range(1, 6)] for who in "2468"]
    for model in ("auto", "csp"):
        own = [
            evaluate("imagery", "--train", *f[:3], "--test", *f[3:], "--set", f"model={model}")
            for f in people
        ]
        yield Result(
            f"imagery, {model}",
            np.mean([one["accuracy"] for one in own]),
            "",
            at_least=0.81 if model == "auto" else None,
        )
    files = sorted(DATA.glob("ssvep/*.vhdr"))
    found = evaluate("ssvep", *files, "--frequencies", 13, 17, 21, "--window", 2, 4)
    shares = {key: round(found[key], 3) for key in found if "selects" in key}
    yield Result("SSVEP", found["accuracy"], "", str(shares), at_least=0.81)
    files = sorted(DATA.glob("cvep/*.vhdr"))
    own = [evaluate("cvep", one, "--codes", DATA / "cvep/codes.tsv") for one in files]
    stopped = {
        k: round(np.mean([one["dynamic_stopping"][k] for one in own]), 2)
        for k in own[0]["dynamic_stopping"]
    }
    peer = float(np.mean([_pyntbci(one) for one in files]))
    yield Result(
        "c-VEP, against PyntBCI",
        np.mean([one["accuracy"] for one in own]),
        "",
        str(stopped),
        at_least=peer,
    )


def opened(path: Path) -> Recording:
    return open_recordings([path], Reading.of(ProtocolFile(bundled_protocols()).load("speller")))[0]


def evaluate(*arguments: object) -> dict[str, Any]:
    with contextlib.redirect_stdout(printed := io.StringIO()):
        main(["evaluate", *map(str, arguments), "--json"])
    return dict(json.loads(printed.getvalue()))


def envelope_r(path: Path, delay_ms: float, is_fitted: bool) -> float:
    """At O1 in the second half. The first half is what it may be fitted on."""
    eeg = opened(path).signal("eeg", ["O1"])
    samples, lag, edge = eeg.load(), round(delay_ms * eeg.rate / 1000), round(4 * eeg.rate)
    passed = signal.sosfiltfilt(butterworth(eeg.rate, 8, 12, 4), samples.values[:, 0])
    envelope, half = BandEnvelope(eeg.rate, 1, (8, 12), delay_ms), len(samples) // 2
    live = (envelope.fit(samples[:half]) if is_fitted else envelope).push(samples).values[:, 0]
    true = abs(signal.hilbert(passed))
    return float(np.corrcoef(live[half:-edge], true[half - lag : -edge - lag])[0, 1])


def true_lag_ms(path: Path, band_hz: tuple[float, float], delay_ms: float) -> float:
    eeg = opened(path).signal("eeg", ["O1"])
    values = eeg.load().values[:, 0]
    taps = envelope_taps(eeg.rate, band_hz, delay_ms, [values])
    return measured_delay_ms(values, eeg.rate, band_hz, taps)


def holding() -> dict[str, tuple[float, int]]:
    """The share held and the points earned, with the bundled study's band at C3."""
    eeg = opened(DATA / "exports/openbci_gui5.txt").signal()
    samples, keys = eeg.load(), SignalKeys.model_validate({"reward": {"channels": "C3"}})
    samples = Samples(samples.values, samples.times - samples.times[0])
    own = fitted_signal(keys, SITES, eeg.rate, [samples.between(26, 50)], 10, 60)
    rewarding, points = Rewarding(keys, own.own.rest), Points(keys.dwell_ms)
    readings = own.push(
        Samples(samples.values[:, [SITES.index(one) for one in own.channels]], samples.times)
    )
    table: Any = np.array([(r.time, r.is_held, points.add(rewarding.level(r))) for r in readings])
    times, is_held, is_point = table[:, 0], table[:, 1], table[:, 2]
    found = {}
    for name, spans in ARTEFACTS.items():
        is_within = np.any([(times >= start) & (times <= stop) for start, stop in spans], axis=0)
        found[name] = float(is_held[is_within].mean()), int(is_point[is_within].sum())
    return found


def _pyntbci(path: Path) -> float:
    from pyntbci.classifiers import rCCA

    codes, names = np.loadtxt(path.with_name("codes.tsv")), [f"code{n}" for n in range(1, 21)]
    trials = labelled_trials(opened(path), names, (0, 2.1))
    eeg = np.array([one.eeg.values.T for one in trials])
    keys, right = np.array([names.index(one.label) for one in trials]), []
    for fold in np.array_split(np.arange(len(keys)), 5):
        model = rCCA(codes, 240, "duration", onset_event=True, encoding_length=0.3)
        model.fit(np.delete(eeg, fold, 0), np.delete(keys, fold))
        right += list(model.predict(eeg[fold]) == keys[fold])
    return float(np.mean(right))
