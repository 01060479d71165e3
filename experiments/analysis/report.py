"""`report.html` for one run."""

import logging
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.analysis.page import Page
from experiments.analysis.runs import Run

logger = logging.getLogger(__name__)

SIMULATED = (
    "Simulated participant. These figures show that the software works, "
    "not that the method works on people."
)


def write_report(run: Run) -> pd.DataFrame | None:
    """Write the page, and return the run's measures for a group report."""
    session = run.session
    page = Page(
        f"{session['study']}: participant {session['participant']}, session {session['session']}"
    )
    page.text(f"Started {session['started'].replace('T', ' ')}. Seed {session['seed']}.")
    if run.is_simulated:
        page.notice(SIMULATED)
    if session["replayed"]:
        page.notice(f"Replay of {', '.join(session['replayed'])}: nobody saw this run's feedback.")
    if run.status != "complete":
        page.notice(f"This run was not finished ({run.status}). The report covers what was saved.")
    measures = None
    if len(run.trials):
        measures = run.analysis("report", lambda *_: None)(run, page)
    else:
        page.text("No trial was finished.")
    _quality(run, page)
    page.save(run.folder / "report.html")
    return measures


def wrap_up(folder: Path) -> dict[str, Any]:
    """Write a finished run's report, and return where it is with the headline figures."""
    run = Run(folder)
    summary = {"folder": str(folder), "status": run.status, "trials": len(run.rows("trials"))}
    summary["source"] = run.session["source"]
    try:
        if summary["trials"]:
            summary |= run.analysis("results", lambda _: {})(run)
        write_report(run)
        summary["report"] = str(folder / "report.html")
    except Exception as error:  # the data are safe by now, and must not look lost
        logger.warning(
            f"The data are saved, but the report failed: {error!r}. Try `psyloop report`."
        )
    return summary


def _quality(run: Run, page: Page) -> None:
    session = run.session
    page.heading("Quality")
    page.facts(
        {
            "Refresh rate": f"{session['refresh_hz']:.1f} Hz ({session['timing']})",
            "Late frames in trials": f"{session['late_frames']} of {session['frames']}",
            "Gaps in the streams": len(session["gaps"]),
        }
    )
