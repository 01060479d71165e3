"""What the closed-loop studies come to on simulated people. None of this is about real ones."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.results import Result
from psyloop.analysis.factorial import factorial_anova
from psyloop.cli.commands.cohort import Cohort
from psyloop.cli.commands.planning import measured
from psyloop.protocol.design import SESSION
from psyloop.protocol.loading import ProtocolFile, bundled_protocols

QUICK = ("lab.monitor.refresh_hz=20", "simulation.rate_hz=128", "simulation.reading_s=0")
SPELLERS = {
    "fixed": ("state_monitor={enabled: false, adapts: false}",),
    "adaptive": (),
    "dynamic stopping": (
        "state_monitor={enabled: false, adapts: false}",
        "dynamic_stopping={enabled: true, max_repetitions: 12}",
    ),
}


def cohort(study: str, people: int, *settings: str) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as out:
        own = Cohort(ProtocolFile(bundled_protocols()), study, settings, Path(out), seed=1)
        tables = own.rehearse(own.draw(people), measured, None)
    return pd.concat([one for one in tables if one is not None], ignore_index=True)


def measure() -> Iterator[Result]:
    yield from _selection()
    yield from _spellers()
    yield from _neurofeedback()


def _selection() -> Iterator[Result]:
    table = cohort("cvsa_select", 12, *QUICK, "simulation.channels=[PO7,PO8,Pz]")
    for name, own in table.groupby("Signals", sort=False):
        detail = (
            f"{own['Time for a selection (s)'].mean():.1f} s, {own['Bits/min'].mean():.2f} bits/min"
        )
        yield Result(f"cvsa_select, {name}", own["Accuracy (%)"].mean(), "%", detail)


def _spellers() -> Iterator[Result]:
    for name, settings in SPELLERS.items():
        table = cohort("speller_adaptive", 6, "simulation.rate_hz=128", *settings)
        detail = (
            f"{table['Seconds a letter'].mean():.1f} s, {table['Bits/min'].mean():.1f} bits/min"
        )
        yield Result(f"a tiring speller, {name}", table["Accuracy (%)"].mean(), "%", detail)


def _neurofeedback() -> Iterator[Result]:
    """Sessions have a third of the study's feedback, and people learn three times as fast."""
    keys = ("transfer_trials=0", "questions=[]", "blocks=2", *QUICK)
    cap, name = "simulation.channels=[Fp1,T7,Cz,Pz]", "Feedback minus rest (dB)"
    for rate, who in ((3, "learn"), (0, "do not learn")):
        table = cohort("neurofeedback", 24, *keys, cap, f"simulation.learning_rate={rate}")
        rows = factorial_anova(table.dropna(subset=name), name, [SESSION], ["group"])
        row = next(one for one in rows if "×" in one["Effect"])
        means = table.pivot_table(name, "group", SESSION).round(1)
        detail = f"F({row['df']}) = {row['F']:.2f}; dB by session: {means.T.to_dict('list')}"
        yield Result(f"24 people who {who}: p of group × session", row["p"], "", detail)
