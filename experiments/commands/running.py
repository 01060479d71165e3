"""`run` and `demo`."""

import importlib
import itertools
import logging
from argparse import Namespace
from dataclasses import replace
from typing import Any

from experiments.commands.options import out_folder, protocol_file
from experiments.errors import UserError, suggest
from experiments.folders import RunName
from experiments.paradigms import PARADIGMS
from experiments.protocol.loading import TRYING_OUT, Protocol, ProtocolFile, bundled_protocols

logger = logging.getLogger(__name__)


def run(options: Namespace) -> dict[str, Any]:
    protocol = protocol_file(options).load(options.study, options.set)
    name = RunName(out_folder(options), protocol.name, options.participant, options.session)
    return _run(protocol, name, options.source, options)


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


def _run(protocol: Protocol, name: RunName, source: str, options: Namespace) -> dict[str, Any]:
    from experiments.analysis.report import wrap_up
    from experiments.runtime.session import Request, run_session

    script = importlib.import_module(f"experiments.{protocol.paradigm.script}")
    request = Request(protocol, name, source, options.fast, options.seed)
    return wrap_up(run_session(script.run, request))
