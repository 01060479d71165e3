"""`exclude`: add a decision to a study's analysis file, or take one back."""

import getpass
import logging
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psyloop.errors import UserError, suggest
from psyloop.protocol.analysis_file import AnalysisFile, Exclusion
from psyloop.protocol.levels import as_node
from psyloop.protocol.validation import validate
from psyloop.store.folders import bare_id, timestamp
from psyloop.terminal import MISTAKES

if TYPE_CHECKING:
    from psyloop.store.runs import Run

logger = logging.getLogger(__name__)

_WHAT = {"participant", "session", "block", "trials", "channel", "rule", "per"}


def exclude(options: Namespace) -> dict[str, Any]:
    from psyloop.analysis.decisions import add_exclusion, undo_exclusion
    from psyloop.store.finding import find_runs
    from psyloop.store.register import register

    folder = options.folder.resolve()
    named = find_runs(folder).runs
    if len(studies := sorted({run.session["study"] for run in named})) > 1:
        raise UserError(f"{folder} holds the studies {', '.join(studies)}. Name one's folder.")
    home = named[0].home
    runs = [run for run in find_runs(home).runs if run.session["study"] == studies[0]]
    register(home, (run.session for run in runs))
    file, typed = (
        AnalysisFile.of(home),
        _typed(options, named if home in folder.parents else [], folder),
    )
    signature = {
        "reason": (options.reason or "").strip(),
        "by": getpass.getuser(),
        "when": timestamp(),
    }
    signature |= _blindness(runs)
    notes: list[str] = []
    if options.undo is not None:
        number = options.undo or _number_of(_exclusion(typed | {"reason": "-"}, runs), file)
        if not 1 <= number <= len(file.exclusions) or file.exclusions[number - 1].undone:
            raise UserError(
                f"No exclusion {number} stands. `psyloop exclude {options.folder}` lists them."
            )
        undo_exclusion(
            file.path, number, signature | {"reason": signature["reason"] or "none given"}
        )
    elif typed or options.reason:
        if not signature["reason"]:
            raise UserError('An exclusion needs its reason. Add --reason "TEXT".')
        exclusion = _exclusion(typed | signature, runs)
        if any(_is_same(exclusion, one) for one in file.standing):
            raise UserError(f"That is excluded already: {exclusion.described}.")
        notes = _check(exclusion, runs)
        add_exclusion(file.path, exclusion)
    if options.undo is not None or typed:
        refresh_export(home)
    listed = [
        f"{n}. {one.described}: {one.reason}" + (" (undone)" if one.undone else "")
        for n, one in enumerate(AnalysisFile.of(home).exclusions, 1)
    ]
    found = {"file": str(file.path), "exclusions": listed, "next": f"psyloop report {home}"}
    return found | ({"notes": notes} if notes else {})


def refresh_export(home: Path) -> None:
    """The study's own `export.csv` must not keep flags that no longer hold."""
    from psyloop.reports.export import update_export

    try:
        if (home / "export.csv").exists():
            update_export(home)
    except MISTAKES as error:
        logger.warning(f"The study's export.csv is not up to date. {error}")


def _typed(options: Namespace, within: "list[Run]", folder: Path) -> dict[str, Any]:
    """A participant's or a run's folder stands for `--participant` and `--session`."""
    typed = {key: value for key in _WHAT if (value := getattr(options, key))}
    if options.trials:
        typed["trials"] = " ".join(options.trials)
    if within and not options.rule and (typed or options.reason or options.undo == 0):
        typed.setdefault("participant", within[0].session["participant"])
        typed |= {"session": within[0].session["session"]} if within[0].folder == folder else {}
    if options.per and not options.rule:
        raise UserError("--per says what a rule judges. Add --rule, or leave it out.")
    return typed


def _exclusion(typed: dict[str, Any], runs: "list[Run]") -> Exclusion:
    from psyloop.store.register import recorded

    known = [*recorded(runs[0].home).values(), *(dict(run.session) for run in runs)]
    if who := typed.get("participant"):
        names = {str(one["participant"]).casefold(): one["participant"] for one in known}
        if not (name := names.get(who.casefold()) or names.get(bare_id(who).casefold())):
            raise UserError(f"The study has no participant {who!r}. {suggest(who, names.values())}")
        sessions = sorted({one["session"] for one in known if one["participant"] == name})
        if typed.get("session", sessions[0]) not in sessions:
            raise UserError(
                f"{name} has no session {typed['session']}, only {', '.join(map(str, sessions))}."
            )
        is_implied = len(sessions) == 1 and {"block", "trials"} & set(typed)
        typed = typed | {"participant": name} | ({"session": sessions[0]} if is_implied else {})
    return validate(Exclusion, as_node(typed, "psyloop exclude"), "exclusion", runs[0].home)


def _is_same(one: Exclusion, other: Exclusion) -> bool:
    return (
        str(one.model_dump(include=_WHAT)).casefold()
        == str(other.model_dump(include=_WHAT)).casefold()
    )


def _number_of(exclusion: Exclusion, file: AnalysisFile) -> int:
    for number, one in enumerate(file.exclusions, 1):
        if _is_same(exclusion, one) and not one.undone:
            return number
    raise UserError(
        f"There is no exclusion of {exclusion.described}. Give its number after --undo."
    )


def _blindness(runs: "list[Run]") -> dict[str, Any]:
    from psyloop.store.unblinding import has_secret

    secret = list(filter(has_secret, runs))
    return {"blind": not any(run.secret for run in secret)} if secret else {}


def _check(exclusion: Exclusion, runs: "list[Run]") -> list[str]:
    """That it can leave something out. For a rule, it returns how much."""
    from psyloop.analysis.runs import AnalysedRun
    from psyloop.analysis.selection import EXCLUDED, reasons, rule_problem
    from psyloop.reports.study import StudyResults
    from psyloop.store.finding import Found

    own = [
        run for run in runs if exclusion.covers(run.session["participant"], run.session["session"])
    ]
    if exclusion.rule and exclusion.per != "trial":
        written = StudyResults(Found(list(runs)), writes=False).written.values()
        seen = [one.candidate for one in written if one.candidate.results]  # none while it is blind
        if seen and (problem := rule_problem(exclusion, seen)):
            raise UserError(problem)
        out = sum(why.startswith(EXCLUDED) for why in reasons(seen, [exclusion])) if seen else 0
        return [f"The rule leaves out {out} of the {len(seen)} sessions so far."] if seen else []
    if exclusion.channel:
        labels = {
            label: "" for run in own for label in run.streams.get("eeg", {}).get("read_as", ())
        }
        labels = labels or dict.fromkeys(own[0].recording.signal().channels if own else (), "")
        if exclusion.channel.casefold() not in map(str.casefold, labels):
            raise UserError(
                f"There is no channel {exclusion.channel!r}. {suggest(exclusion.channel, labels)}"
            )
    if exclusion.is_of_runs:
        return []
    tried = [AnalysedRun(run) for run in (own if exclusion.rule else own[:1])]
    for run in tried:
        run.exclusions = [exclusion]
        run.check_names()
        _ = run.recording if exclusion.channel else run.excluded_trials
    out = sum(len(run.excluded_trials) for run in tried)
    every = sum(len(run.all_trials) for run in tried)
    is_told = exclusion.rule and not any(run.is_blind for run in tried)
    return [f"The rule leaves out {out} of the {every} trials so far."] if is_told else []
