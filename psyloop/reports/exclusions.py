"""The way from the people who were recorded to those who are analysed, on a study's page."""

from pathlib import Path
from typing import Any

from psyloop.analysis.selection import EXCLUDED
from psyloop.errors import counted
from psyloop.protocol.analysis_file import Signed
from psyloop.reports.pages.page import Page
from psyloop.reports.study import StudyResults

_STAGES = {True: "still blind", False: "unblinded", None: "not blind"}


def _fates(study: StudyResults, folder: Path) -> dict[str, str]:
    """For each run's name, why it is left out. That is empty for those that are analysed."""
    return (
        {run.name: reason for run, reason in study.reasons.items()}
        | {name: why or "its folder is missing" for name, why in study.missing(folder).items()}
        | {
            name: f"it cannot be read: {cause}"
            for place, cause in study.found.unreadable.items()
            if (name := "/".join(place.parts[-2:])) not in {run.name for run in study.kept}
        }
    )


def _people(names: Any) -> set[str]:
    return {name.partition("/")[0].removeprefix("sub-") for name in names}


def report_flow(study: StudyResults, folder: Path, page: Page) -> None:
    fates = _fates(study, folder)
    left = set(fates)
    rows = [
        {"Step": "Recorded", "Sessions": len(left), "Participants": len(_people(left)), "Which": ""}
    ]
    steps = {
        name: "it cannot be read" if "cannot be read" in why else why for name, why in fates.items()
    }
    for reason in filter(None, dict.fromkeys(steps.values())):
        names, before = [name for name in steps if steps[name] == reason], _people(left)
        left -= set(names)
        step = (
            f"Excluded: {reason.removeprefix(EXCLUDED)}"
            if reason.startswith(EXCLUDED)
            else f"Left out, since {reason}"
        )
        lost = {"Sessions": -len(names), "Participants": len(_people(left)) - len(before)}
        rows.append({"Step": step} | lost | {"Which": ", ".join(names)})
    rows.append(
        {"Step": "Analysed", "Sessions": len(left), "Participants": len(_people(left)), "Which": ""}
    )
    if len(rows) == 2:  # nothing was left out
        rows = [{key: row[key] for key in row if key != "Which"} for row in rows]
    caption = "A participant counts as left out once none of their sessions is analysed."
    if trials := sum(one.excluded_trials for one in study.kept.values()):
        total = trials + sum(one.trials for one in study.kept.values())
        caption += f" Of the {total} trials of the analysed sessions, {trials} are excluded."
    page.table(rows, caption)


def sample_sentence(study: StudyResults, folder: Path) -> str:
    fates = _fates(study, folder)
    kept = [name for name, reason in fates.items() if not reason]
    text = (
        f"Of {counted(len(fates), 'session')} from {counted(len(_people(fates)), 'participant')}, "
        f"{len(kept)} from {len(_people(kept))} were analysed."
    )
    listed = "; ".join(f"{one.described} ({one.reason})" for one in study.file.standing)
    return f"{text} These were excluded: {listed}." if listed else text


def report_exclusions(study: StudyResults, folder: Path, page: Page) -> None:
    listed: list[dict[str, Any]] = []
    by_name = {run.name: run for run in study.written}
    for name, reason in sorted(_fates(study, folder).items()):
        figures: dict[str, Any] = {}
        if run := by_name.get(name):
            facts, override = run.session, run.session.get("override")
            figures = {"Trials": study.written[run].trials, "Late frames": facts["late_frames"]}
            figures |= {"Gaps": len(facts["gaps"])}
            figures |= {"Out of turn because": override["reason"]} if override else {}
        listed.append({"Run": name} | figures | {"Excluded because": reason.removeprefix(EXCLUDED)})
    page.table(listed, f"{page.subtitle} Each run that can be read has a report in its folder.")
    if study.file.exclusions:
        page.table(
            (
                {"Number": n, "Excluded": one.described, "Reason": one.reason}
                | {
                    "Decided": _signature(one),
                    "Undone": _signature(one.undone) if one.undone else "",
                }
                for n, one in enumerate(study.file.exclusions, 1)
            ),
            f"Every exclusion in {study.file.path.name}.",
        )


def _signature(signed: Signed) -> str:
    if not signed.when:
        return "written by hand"
    return f"{signed.when[:16].replace('T', ' ')} by {signed.by}, {_STAGES[signed.blind]}"
