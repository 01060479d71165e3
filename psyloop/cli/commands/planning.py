"""`power`: rehearse people with an effect and without, and work out how many a study needs."""

import tempfile
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from decoders.models.permission import permitting
from psyloop.cli.commands.cohort import Cohort, Visit, prepared
from psyloop.cli.options import out_folder, protocol_file
from psyloop.cli.request import SourceChoice, Start
from psyloop.errors import UserError
from psyloop.session.starting.scripts import load_script
from psyloop.terminal import as_lines

if TYPE_CHECKING:
    import pandas as pd

    from psyloop.reports.analysis import MainTest


def power(options: Namespace) -> dict[str, Any]:
    from psyloop.reports.pages.page import Page
    from psyloop.reports.power import report_power

    file = protocol_file(options)
    protocol = file.load(options.study, options.set)
    if (test := protocol.paradigm.part("analysis").main_test(protocol.study)) is None:
        raise UserError(f"{protocol.name} has no main test. Rehearse it with `psyloop simulate`.")
    file.load(options.study, [*options.set, f"{test.key}={options.effect}"])  # refuses a wrong one
    found = _contrasts(options, test, options.effect)
    test = replace(test, name=test.name or str(found.name))
    without = _contrasts(options, test, 0) if options.effect else found
    folder = out_folder(options) / ("" if options.out else "simulated")
    folder.mkdir(parents=True, exist_ok=True)
    page = Page(f"{protocol.name}: simulated power", options.figures)
    page.subtitle = f"With {test.key} at {options.effect:g}. Seed {options.seed}."
    result = report_power(page, test, found, without, options.up_to)
    return {
        "simulated": True,
        test.key: options.effect,
        **result,
        "report": str(page.save(folder / f"power-{protocol.name}.html")),
    }


def show_power(result: dict[str, Any]) -> str:
    some = {f"{n} people": f"{share:.0%}" for n, share in result["power"].items() if not int(n) % 6}
    return as_lines(
        result | {"power": some, "dz_interval": "{:.2f} to {:.2f}".format(*result["dz_interval"])}
    )


def _contrasts(options: Namespace, test: "MainTest", effect: float) -> "pd.Series":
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
            for one in cohort.rehearse(people, _measure, options.jobs, with_effect)
            if one is not None
        ]
    try:
        return test.contrast(pd.concat(tables, ignore_index=True))
    except (KeyError, AttributeError, ValueError):  # no run reached what the test compares
        return pd.Series(dtype=float)


def _measure(visit: Visit) -> "pd.DataFrame | None":
    from psyloop.cli.assembly import record
    from psyloop.reports.pages.page import UndrawnPage
    from psyloop.store.runs import Run

    with prepared(visit) as protocol, permitting(protocol.permission()):
        record(
            load_script(protocol),
            protocol,
            visit.name,
            SourceChoice("sim", is_fast=True),
            Start(visit.seed, override="Each simulated session is unblinded as it ends."),
        )
        run, analysis = Run(visit.name.folder), protocol.paradigm.part("analysis")
        if test := analysis.main_test(protocol.study):
            test.prepare(run)
        table = analysis.report(run, UndrawnPage("")) if len(run.trials) else None
    for path in run.folder.glob("*.xdf") if len(protocol.plan.sessions) == 1 else ():
        path.unlink()  # a cohort's recordings take gigabytes
    return None if table is None else table.assign(Participant=visit.name.participant)
