"""`power`: rehearse people with an effect and without, and work out how many a study needs."""

import re
import tempfile
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from decoders.models.permission import permitting
from psyloop.cli.commands.cohort import Cohort, Visit, prepared
from psyloop.cli.options import out_folder, protocol_file
from psyloop.cli.request import SourceChoice, Start
from psyloop.errors import UserError, suggest
from psyloop.protocol.design import SESSION
from psyloop.session.starting.scripts import load_script
from psyloop.terminal import as_lines

if TYPE_CHECKING:
    import pandas as pd

    from psyloop.protocol.loading import Protocol
    from psyloop.reports.analysis import MainTest


def power(options: Namespace) -> dict[str, Any]:
    from psyloop.reports.pages.page import Page
    from psyloop.reports.power import contrasts, report_design_power, report_power

    file = protocol_file(options)
    protocol = file.load(options.study, options.set)
    if (test := protocol.paradigm.part("analysis").main_test(protocol.study)) is None:
        raise UserError(f"{protocol.name} has no main test. Rehearse it with `psyloop simulate`.")
    file.load(options.study, [*options.set, f"{test.key}={options.effect}"])  # refuses a wrong one
    folder = out_folder(options) / ("" if options.out else "simulated")
    page = Page(f"{protocol.name}: simulated power", options.figures)
    page.subtitle = f"With {test.key} at {options.effect:g}. Seed {options.seed}."
    effect, table = _effect(protocol, options.test), _rehearsed(options, test, options.effect)
    if effect:
        result = report_design_power(
            page, test, table, protocol.study.design, effect, options.up_to
        )
    else:
        found = contrasts(test, table)
        without = contrasts(test, _rehearsed(options, test, 0)) if options.effect else found
        test = replace(test, name=test.name or str(found.name))
        result = report_power(page, test, found, without, options.up_to)
    folder.mkdir(parents=True, exist_ok=True)
    return {
        "simulated": True,
        test.key: options.effect,
        **result,
        "report": str(page.save(folder / f"power-{protocol.name}.html")),
    }


def show_power(result: dict[str, Any]) -> str:
    sizes = list(result["power"])
    shown = [n for n in sizes if not int(n) % 6] or sizes
    told = {
        key: "{:.2f} to {:.2f}".format(*result[key]) for key in result if key.endswith("_interval")
    }
    told["people_for_80_percent"] = result["people_for_80_percent"] or f"over {sizes[-1]}"
    return as_lines(
        result | told | {"power": {f"{n} people": f"{result['power'][n]:.0%}" for n in shown}}
    )


def _effect(protocol: "Protocol", typed: str | None) -> list[str]:
    """The factors of the design's effect to plan for. With none, it is the paradigm's own test."""
    design = protocol.study.design
    known = [*design.within_factors, *design.between]
    if typed is None:
        return known if design.factors else []
    names = {name.casefold(): name for name in known} | {"session": SESSION}
    parts = [one.strip() for one in re.split(r"[:×*]", typed)]
    if typed.casefold() == "main":
        return []
    if odd := [one for one in parts if names.get(one.casefold()) not in known]:
        raise UserError(
            f"--test: the design has no factor {odd[0]!r}. {suggest(odd[0], [*known, 'main'])}"
        )
    return [name for name in known if name in {names[one.casefold()] for one in parts}]


def _rehearsed(options: Namespace, test: "MainTest", effect: float) -> "pd.DataFrame":
    import pandas as pd

    def with_effect(visit: Visit) -> Visit:
        own = effect if test.applies(cohort.protocol, visit.name) else 0
        return replace(visit, settings=(*visit.settings, f"{test.key}={own}"))

    with tempfile.TemporaryDirectory(prefix="psyloop-power-") as scratch:
        # A rehearsal's allocation must never join the lab's own.
        settings = [*options.set, f"lab.allocation_folder='{Path(scratch).as_posix()}/_allocation'"]
        cohort = Cohort(
            protocol_file(options), options.study, settings, Path(scratch), options.seed
        )
        people = cohort.draw(options.participants)
        tables = [
            one
            for one in cohort.rehearse(people, measured, options.jobs, with_effect)
            if one is not None
        ]
    return pd.concat(tables or [pd.DataFrame()], ignore_index=True)


def measured(visit: Visit) -> "pd.DataFrame | None":
    from psyloop.cli.assembly import record
    from psyloop.reports.pages.page import UndrawnPage
    from psyloop.store.runs import Run
    from psyloop.store.unblinding import knowing

    with prepared(visit) as protocol, permitting(protocol.permission()):
        record(
            load_script(protocol),
            protocol,
            visit.name,
            SourceChoice("sim", is_fast=True),
            Start(visit.seed),
        )
        run, analysis = knowing(Run(visit.name.folder)), protocol.paradigm.part("analysis")
        table = analysis.report(run, UndrawnPage("")) if len(run.trials) else None
    is_needed = len(protocol.plan.sessions) > 1 or protocol.study.design.yoke
    for path in () if is_needed else run.folder.glob("*.xdf"):
        path.unlink()  # a cohort's recordings take gigabytes
    cell = run.levels | {SESSION: str(visit.name.session), "Participant": visit.name.participant}
    return None if table is None else table.assign(**cell)
