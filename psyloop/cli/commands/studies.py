"""`schema`, `list` and `check`."""

from argparse import Namespace
from typing import Any

from psyloop.cli.options import out_folder, protocol_file
from psyloop.errors import UserError
from psyloop.protocol import schema as protocol_schema
from psyloop.protocol.design import combinations
from psyloop.protocol.levels import counterbalanced
from psyloop.protocol.loading import Protocol
from psyloop.protocol.textfiles import decode
from psyloop.session.starting.scripts import checked_script
from psyloop.store.assignments import (
    Assignment,
    balancing_size,
    drawn_factors,
    stratifying_fields,
    study_sequences,
)
from psyloop.store.folders import safe_name


def schema(options: Namespace) -> dict[str, Any]:
    return protocol_schema.json_schema()


def list_studies(options: Namespace) -> dict[str, Any]:
    file = protocol_file(options)
    return {"studies": {name: _outline(file.load(name, options.set)) for name in file.names}}


def check(options: Namespace) -> dict[str, Any]:
    file = protocol_file(options)
    studies = {}
    for name in [options.study] if options.study else file.names:
        protocol = file.load(name, options.set)
        checked_script(protocol)
        studies[protocol.name] = _outline(protocol) | {
            "plan": protocol.plan.outline(),
            "duration": protocol.plan.duration,
            "practice_trials": protocol.study.practice.trials
            * len(protocol.study.practice.blocks or protocol.plan.practice_blocks),
            "warnings": protocol.study_warnings(),
        }
        if protocol.study.design.is_allocated:
            studies[protocol.name]["design"] = _design(protocol)
    page = decode(file.path.read_bytes())[1]
    return {"ok": True, "studies": studies} | ({"encoding": page} if page else {})


def estimate(options: Namespace) -> dict[str, Any]:
    from psyloop.reports.pages.page import Page

    protocol = protocol_file(options).load(options.study, options.set)
    page = Page(f"{protocol.name}: estimates")
    if not (found := protocol.paradigm.part("analysis").estimate(protocol, page)):
        raise UserError(
            f"{protocol.name} has nothing to estimate. An estimate needs a study with fNIRS, or a "
            "tACS study with stimulation.electrodes."
        )
    (folder := out_folder(options)).mkdir(parents=True, exist_ok=True)
    return found | {
        "report": str(page.save(folder / f"{safe_name(protocol.name, 'study name')}_estimate.html"))
    }


def show_list(result: dict[str, Any]) -> str:
    width = max(map(len, result["studies"]))
    return "\n".join(
        f"{name:{width}}  {study['minutes']:3.0f} min  {study['description']}"
        for name, study in result["studies"].items()
    )


def show_check(result: dict[str, Any]) -> str:
    lines = []
    for name, study in result["studies"].items():
        lines.append(f"{name} is valid: {study['duration']}")
        if count := study["practice_trials"]:
            lines.append(
                f"  {'':6}  practice (up to {count} {'trial' if count == 1 else 'trials'})"
            )
        for step in study["plan"]:
            minutes, seconds = divmod(round(step["seconds"]), 60)
            lines.append(f"  {minutes:3}:{seconds:02}  {step['name']}")
        lines += (
            [f"  {line}" for line in _design_lines(study["design"])] if "design" in study else []
        )
        lines += [f"  Warning: {warning}" for warning in study["warnings"]]
    return "\n".join(lines)


def _design(protocol: Protocol) -> dict[str, Any]:
    study, lists = protocol.study, counterbalanced(protocol.study)
    numbers = range(1, len(protocol.plan.sessions) + 1) if study.design.within else ()
    rows = [
        {f"session {n}": ", ".join(Assignment({}, one).levels(n).values()) for n in numbers}
        | {k: ", ".join(str(lists[k][n]) for n in order) for k, order in one.orders.items()}
        for one in study_sequences(study)
    ]
    factors = study.design.factors
    at_levels = (
        [protocol.at_levels(one, {}) for one in combinations(factors)] if factors else [protocol]
    )
    minutes = [one.plan.seconds / 60 for one in at_levels]
    varies = max(minutes) - min(minutes) >= 0.1 or any(one.plan.extra_s for one in at_levels)
    return {
        "between": {name: list(levels) for name, levels in study.design.between.items()},
        "drawn": list(drawn_factors(study)),
        "sequences": list(filter(None, rows)),
        "strata": stratifying_fields(study),
        "minutes": [min(minutes), max(minutes)],
        "blind": study.design.blind,
        "length_may_unblind": varies and bool(study.design.blind),
        "yoke": study.design.yoke,
        "balanced_by": balancing_size(study),
    }


def _design_lines(design: dict[str, Any]) -> list[str]:
    lines = [
        f"{name} ({', '.join(levels)}) is "
        + ("drawn by lot." if name in design["drawn"] else "taken from the participant field.")
        for name, levels in design["between"].items()
    ]
    if rows := design["sequences"]:
        cells = [["sequence", *rows[0]], *([str(n), *r.values()] for n, r in enumerate(rows, 1))]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    lines += [f"{name} is blind until `psyloop unblind`." for name in design["blind"]]
    lines += [
        f"At the level {yoked}, a participant gets the feedback of a partner at the level "
        f"{source}. So the first participant never begins at the level {yoked}."
        for yoked, source in design["yoke"].items()
    ]
    if (span := design["minutes"])[1] - span[0] >= 0.1:
        lines.append(
            f"Depending on its levels, a session lasts {span[0]:.1f} to {span[1]:.1f} min."
        )
    if design["length_may_unblind"]:
        lines.append("The length of a session may show its blind level to the experimenter.")
    each = f" of each {' and '.join(design['strata'])}" if design["strata"] else ""
    if (size := design["balanced_by"]) > 1:
        lines.append(f"The design is balanced by {size} people{each}, or a multiple of that.")
    return lines


def _outline(protocol: Protocol) -> dict[str, Any]:
    return {
        "paradigm": protocol.study.paradigm,
        "description": protocol.study.description,
        "minutes": protocol.plan.seconds / 60,
    }
