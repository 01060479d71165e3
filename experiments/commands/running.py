"""`run` and `demo`."""

import itertools
import logging
from argparse import Namespace
from dataclasses import replace
from typing import Any

from experiments.commands.options import out_folder, protocol_file
from experiments.commands.scripts import script_of
from experiments.errors import UserError, suggest
from experiments.folders import RunName
from experiments.paradigms import PARADIGMS
from experiments.protocol.loading import TRYING_OUT, Protocol, ProtocolFile, bundled_protocols

logger = logging.getLogger(__name__)


def run(options: Namespace) -> dict[str, Any]:
    from experiments.runtime.resume import stored_protocol, unfinished_run

    protocol = protocol_file(options).load(options.study, () if options.resume else options.set)
    name = RunName(out_folder(options), protocol.name, options.participant, options.session)
    if not options.resume:
        return _run(protocol, name, options.source or "lsl", options)
    source = options.source or unfinished_run(name).session["source"]
    return _run(stored_protocol(name, protocol, options.set), name, source, options, resume=True)


def demo(options: Namespace) -> dict[str, Any]:
    """Demos use the bundled studies, so that a lab's edits cannot break them."""
    named = {alias: one for one in PARADIGMS.values() for alias in (one.name, one.script)}
    if (paradigm := named.get(options.paradigm.casefold())) is None:
        raise UserError(
            f"There is no demo {options.paradigm!r}. {suggest(options.paradigm, PARADIGMS)}"
        )
    settings = [*TRYING_OUT, *paradigm.demo_settings, *options.set]
    file = ProtocolFile(options.protocols or bundled_protocols())
    protocol = file.load(paradigm.demo_study, settings)
    name = RunName(out_folder(options), protocol.name, "demo", 1)
    logger.info(f"A simulated participant takes a short {protocol.name} session. Escape ends it.")
    if protocol.study.sessions == 1:
        return _run(protocol, replace(name, session=name.next_free_session()), "sim", options)
    people = (replace(name, participant=f"demo{n}") for n in itertools.count(1))
    return _run(protocol, next(one for one in people if not one.folder.exists()), "sim", options)


def _run(
    protocol: Protocol, name: RunName, source: str, options: Namespace, resume: bool = False
) -> dict[str, Any]:
    from experiments.analysis.report import wrap_up
    from experiments.runtime.request import Request
    from experiments.runtime.session import run_session

    request = Request(protocol, name, source, options.fast, options.seed, resume)
    return wrap_up(run_session(script_of(protocol), request))
