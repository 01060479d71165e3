"""`run` and `demo`."""

import itertools
import logging
from argparse import Namespace
from dataclasses import replace
from typing import Any

from psyloop.cli import console
from psyloop.cli.options import out_folder, protocol_file, protocol_path, settings_with_events
from psyloop.cli.request import SourceChoice, Start
from psyloop.errors import UserError, suggest
from psyloop.protocol.loading import TRYING_OUT, Protocol, ProtocolFile, bundled_protocols
from psyloop.protocol.paradigm import bundled_named, demos
from psyloop.session.starting.scripts import load_script
from psyloop.store.folders import RunName
from psyloop.system import started_early

logger = logging.getLogger(__name__)


def run(options: Namespace) -> dict[str, Any]:
    out, source = out_folder(options), options.source or "lsl"
    if options.resume:
        from psyloop.session.starting.resume import stored_protocol, unfinished_run

        known = (
            one.name for one in out.glob("*") if one.name.casefold() == options.study.casefold()
        )
        name = RunName(out, next(known, options.study), options.participant, options.session)
        earlier = unfinished_run(name)
        protocol = stored_protocol(earlier, protocol_path(options), options.set, options.allow_code)
        source = options.source or earlier.session["source"]
    else:
        protocol = protocol_file(options).load(options.study, settings_with_events(options))
        name = RunName(out, protocol.name, options.participant, options.session)
    choice = SourceChoice.parse(source, options.fast)
    if odd := [one for one in options.field if "=" not in one]:
        raise UserError(f"--field {odd[0]}: expected NAME=VALUE, such as --field age=34.")
    fields = dict(one.split("=", 1) for one in options.field)
    start = Start(
        options.seed, options.resume, options.override, options.decoder, fields, options.allow_code
    )
    return _run(_with_console(protocol, options), name, choice, start)


def demo(options: Namespace) -> dict[str, Any]:
    """Demos use the bundled studies, so that a lab's edits cannot break them."""

    paradigm = bundled_named(options.paradigm)
    if not (shown := paradigm.demo if paradigm else demos().get(options.paradigm.casefold())):
        raise UserError(
            f"There is no demo {options.paradigm!r}. {suggest(options.paradigm, demos())}"
        )
    settings = [
        *TRYING_OUT,
        "lab.console.review=false",
        "lab.monitor.commentary=true",
        "simulation.reading_s=1.5",
        *shown[1:],
        *options.set,
    ]
    file = ProtocolFile(options.protocols or bundled_protocols())
    protocol = file.load(shown[0], settings)
    name = RunName(out_folder(options), protocol.name, "demo", 1)
    logger.info(f"A simulated participant takes a short {protocol.name} session. Escape ends it.")
    logger.info("A demo's effects can be larger than those of the study, so that you can see them.")
    if len(protocol.plan.sessions) == 1:
        name = replace(name, session=name.next_free_session())
    else:
        people = (replace(name, participant=f"demo{n}") for n in itertools.count(1))
        name = next(one for one in people if not one.folder.exists())
    choice = SourceChoice("sim", is_fast=options.fast)
    return _run(_with_console(protocol, options), name, choice, Start(options.seed))


def _run(protocol: Protocol, name: RunName, choice: SourceChoice, start: Start) -> dict[str, Any]:
    helpers = {
        "psyloop.simulation.process": choice.kind != "lsl",
        console.PROCESS: protocol.lab.console.enabled,
    }
    with started_early(*(one for one in helpers if helpers[one] and not choice.is_fast)):
        from psyloop.cli.assembly import run_study

        return run_study(load_script(protocol), protocol, name, choice, start)


def _with_console(protocol: Protocol, options: Namespace) -> Protocol:
    if not options.no_console:
        return protocol
    none = protocol.lab.console.model_copy(update={"enabled": False})
    return replace(protocol, lab=protocol.lab.model_copy(update={"console": none}))
