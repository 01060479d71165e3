"""`evaluate` on a study's folder: a decoder on each run that counts, and the statistics over
them."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from psyloop.analysis.results import WHOLE, Result
from psyloop.analysis.runs import AnalysedRun
from psyloop.analysis.statistics import paired
from psyloop.errors import UserError
from psyloop.paradigms.cvsa.evaluate import evaluate_cvsa, without_excluded
from psyloop.paradigms.duel.evaluate import evaluate_rp
from psyloop.paradigms.shared.workload.models import Models
from psyloop.paradigms.speller.results.evaluate import evaluate_run
from psyloop.protocol.loading import parse_setting
from psyloop.reports.inference import against_zero, wilcoxon
from psyloop.reports.outcomes import compare_cells
from psyloop.reports.pages.page import Page
from psyloop.reports.results_table import result_rows, test_rows, write_results
from psyloop.reports.single_run import NOT_PEOPLE
from psyloop.reports.study import StudyResults, on_all_cores
from psyloop.store.finding import Found, find_runs

Figures = dict[tuple[str, str], float]
"""By decoder and measure."""
ACCURACY, ONLINE = "Accuracy (%)", "online"


def _p300(run: AnalysedRun, repetitions: int | None) -> Figures:
    found, name = evaluate_run(run, repetitions), "offline"
    shares = {(name, ACCURACY): found["accuracy"], (ONLINE, ACCURACY): found["online_accuracy"]}
    return {key: 100 * share for key, share in shares.items()} | {(name, "AUC"): found["auc"]}


def _rp(run: AnalysedRun, _: object) -> Figures:
    found = evaluate_rp([run.recording], run.study, run.protocol.lab)
    return {(WHOLE, ACCURACY): 100 * found["accuracy"], (WHOLE, "AUC"): found["auc"]}


def _cvsa(run: AnalysedRun, _: object) -> Figures:
    found = evaluate_cvsa([without_excluded(run)[0]], run.study, run.protocol.lab)
    return {(name, ACCURACY): 100 * share for name, share in found["accuracy"].items()}


def _workload(run: AnalysedRun, _: object) -> Figures:
    return {(row["Model"], ACCURACY): row[ACCURACY] for row in Models(run).table.to_dict("records")}


_KINDS: dict[str, tuple[tuple[str, ...], Callable[[AnalysedRun, Any], Figures]]] = {
    "p300": (("speller",), _p300),
    "rp": (("duel",), _rp),
    "cvsa": (("cvsa",), _cvsa),
    "workload": (("screw", "nback"), _workload),
}


def evaluate_study(
    folder: Path, kind: str, settings: Sequence[str], repetitions: int | None
) -> dict[str, Any]:
    found = find_runs(folder)
    if len(kinds := {(run.session["study"], run.session["paradigm"]) for run in found.runs}) > 1:
        raise UserError(f"{folder} holds several studies. Name one's folder.")
    if (paradigm := kinds.pop()[1]) not in _KINDS[kind][0]:
        raise UserError(
            f"{folder} is a study of {paradigm}, which `evaluate {kind}` cannot decode."
        )
    study = StudyResults(found, writes=False)
    if any(one.is_blind for one in study.written.values()):
        raise UserError(f"{study.name} is blind, and a decoder's results could reveal its levels.")
    if not study.kept:
        raise UserError(f"No run of {study.name} counts. `psyloop report` says why.")
    _with_keys(study.example, settings)  # a slip in them is no fault of the runs'
    counted = Found(list(study.kept))
    work = partial(_decoded, kind=kind, settings=settings, repetitions=repetitions)
    figures = on_all_cores(counted, list(study.kept), work, (), "Decoding")
    table = pd.DataFrame(
        study.cell(run) | {"Decoder": decoder, measure: value}
        for run, own in figures.items()
        for (decoder, measure), value in own.items()
    )
    if table.empty:
        raise UserError(f"No run of {study.name} has enough trials to decode.")
    named = [
        Path(one.partition("=")[2]).name if one.startswith(("decoder.model", "language")) else one
        for one in settings
    ]
    counts = [f"repetitions={repetitions}"] if repetitions else []
    page = _page(study, table, kind, [*settings, *counts], counted)
    stem = re.sub(
        r"\W+",
        "-",
        " ".join(["evaluate", kind, *named, *counts]),
    ).strip("-")[:120]
    path, factors = (
        folder / f"{stem}.csv",
        list(dict.fromkeys(k for w in study.written.values() for k in w.levels)),
    )
    rows = [
        row
        for run, own in figures.items()
        for row in result_rows(
            study,
            run,
            [
                Result(d, m.removesuffix(" (%)"), v, "%" * ("%" in m), page.title)
                for (d, m), v in own.items()
            ],
            factors,
        )
    ]
    means = (
        table.groupby(["Decoder", "Participant"], sort=False)[ACCURACY]
        .mean()
        .groupby("Decoder", sort=False)
        .mean()
    )
    return {
        "runs": len(figures),
        "accuracy": (means / 100).to_dict(),
        "results": str(path),
        **write_results(path, rows, test_rows(page), False),
        "report": str(page.save(folder / f"{stem}.html")),
        **counted.told,
    }


def _with_keys(run: AnalysedRun, settings: Sequence[str]) -> AnalysedRun:
    """Here any key of the study may change, since nothing that was decided online is reported."""
    changes = [parse_setting(one) for one in settings]
    if other := [section for section, _ in changes if section != "study"]:
        raise UserError(f"A study's runs keep their own `{other[0]}`. Leave that --set out.")
    run.protocol = run.protocol.with_changes([node for _, node in changes])
    return run


def _decoded(
    run: AnalysedRun, kind: str, settings: Sequence[str], repetitions: int | None
) -> Figures:
    return _KINDS[kind][1](_with_keys(run, settings), repetitions)


def _page(
    study: StudyResults, table: pd.DataFrame, kind: str, settings: Sequence[str], counted: Found
) -> Page:
    page = Page(f"{study.name}: decoded again")
    page.subtitle = (
        f"{len(counted.runs)} of {len(study.written)} runs, with "
        f"{', '.join(settings) or 'their own settings'}."
    )
    page.within, page.between = study.design.within_factors, list(study.design.between)
    page.notice(
        "This was worked out after the sessions. The participants saw none of these decisions."
    )
    for notice in filter(None, (NOT_PEOPLE.get(study.signals_from), *counted.unreadable.values())):
        page.notice(notice)
    page.heading("Decoders")
    measures = [name for name in (ACCURACY, "AUC") if name in table]
    compare_cells(page, table, measures, ["Decoder"])
    if kind == "p300":
        against_zero(
            page, paired(table, ACCURACY, "Decoder", f"offline − {ONLINE}"), "The same letters."
        )
    else:
        wilcoxon(page, table, ["Decoder"], ACCURACY, 50)
    return page
