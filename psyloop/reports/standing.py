"""Where a study stands: each session's verdict, the groups' sizes, and the main outcome so far."""

from collections import Counter
from string import ascii_uppercase
from typing import Any

import pandas as pd

from psyloop.analysis import cache
from psyloop.analysis.estimates import limits_of, mean_of
from psyloop.analysis.selection import EXCLUDED
from psyloop.analysis.verdict import TITLES
from psyloop.errors import counted
from psyloop.protocol.design import combinations
from psyloop.reports.single_run import kept_report
from psyloop.reports.study import StudyResults
from psyloop.store.assignments import Assignments, balancing_size
from psyloop.store.runs import Run


def standing(study: StudyResults) -> dict[str, Any]:
    runs = {
        run.folder.relative_to(study.home).as_posix(): _verdict(study, run) for run in study.written
    }
    runs |= {
        folder.relative_to(study.home).as_posix(): _judged("bad", [cause]) | {"is_stale": True}
        for folder, cause in study.found.unreadable.items()
    }
    is_blind = any(
        one.is_blind
        or (((plan := study.example.plan).hides_condition or plan.is_blind) and not run.secret)
        for run, one in study.written.items()
    )
    report = cache.recalled(
        study.home / cache.FOLDER / "report.json", "".join(cache.tree_keys(study.home, []))
    )
    return {
        "runs": runs,
        "is_blind": is_blind,
        "is_stale": report is None,
        "balance": _balance(study, is_blind),
        "outcome": None if is_blind else _outcome(study),
        "exclusions": [
            {"number": number, "what": one.described, "reason": one.reason}
            for number, one in enumerate(study.file.exclusions, 1)
            if not one.undone
        ],
        "notes": study.problems(study.home),
    }


def _judged(level: str, reasons: list[str]) -> dict[str, Any]:
    return {"level": level, "title": TITLES[level], "reasons": reasons}


def _verdict(study: StudyResults, run: Run) -> dict[str, Any]:
    (level, reasons), why = study.written[run].verdict, study.reasons[run]
    if why.startswith(EXCLUDED):
        level, reasons = "out", [why.removeprefix(EXCLUDED)]
    elif why:  # perhaps for a reason that only the other runs show
        level, reasons = "bad", [f"{why[0].upper()}{why[1:]}.", *reasons[level != "warn" :]]
    return _judged(level, reasons) | {
        "is_stale": not kept_report(study.opened(run), writes=True),
        "is_unfinished": run.status != "complete",
    }


def _balance(study: StudyResults, is_blind: bool) -> dict[str, Any] | None:
    """Of the groups, or else of the orders of the levels."""
    design = study.design
    if not design.factors:
        return None
    lots = Assignments(study.home.parent, study.name, study.example.protocol.lab)
    is_rehearsal = study.signals_from in ("simulation", "replay")
    people = [who for who, one in lots.entries.items() if one["is_rehearsal"] == is_rehearsal]

    def cell(who: str) -> str:
        own = lots.of(who)
        levels = [own.group] if design.between else own.sequence.sessions
        return " then ".join(", ".join(one.values()) for one in levels)

    cells = [", ".join(one.values()) for one in combinations(design.between) if one]
    entered = Counter(dict.fromkeys(cells, 0))
    entered.update(map(cell, people))
    if not (is_blind and set(design.blind_factors) & set(design.between or design.within)):
        kept = Counter(map(cell, {run.session["participant"] for run in study.kept} & set(people)))
        return {
            "groups": [{"name": k, "entered": n, "analysed": kept[k]} for k, n in entered.items()]
        }
    # The first participant's level is known in a yoked design, so early counts would tell others'.
    if design.yoke and len(people) < (size := balancing_size(study.example.study)):
        note = f"To keep the study blind, the groups' sizes appear only at {size} people or more."
        return {"groups": [], "note": note}
    sizes = sorted(entered.values(), reverse=True)
    return {
        "groups": [{"name": k, "entered": n} for k, n in zip(ascii_uppercase, sizes, strict=False)],
        "note": "The study is blind, so the groups have letters here. A is always the largest.",
    }


def _outcome(study: StudyResults) -> dict[str, Any] | None:
    rows = [
        (run.session["participant"], h) for run, one in study.kept.items() for h in one.headlines
    ]
    if not rows:
        return None
    label = rows[0][1].label
    table = pd.DataFrame((who, h.estimate.value) for who, h in rows if h.label == label)
    means = table.groupby(0)[1].mean().dropna()
    own = mean_of(means).within(*(rows[0][1].limits or limits_of(label)))
    simulated = (
        "" if study.signals_from == "person" else f" The signals are from a {study.signals_from}."
    )
    pooled = ", over all the design's levels" if study.design.factors else ""
    basis = f"Mean of {counted(len(means), 'participant')}{pooled}.{simulated}"
    return {"label": label, **own._asdict(), "basis": basis}
