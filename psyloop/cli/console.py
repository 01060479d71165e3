"""`console`, and the console of a run."""

import json
import subprocess
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psyloop.cli.options import out_folder
from psyloop.errors import UserError
from psyloop.protocol.lab import Console
from psyloop.protocol.loading import FILE_NAME, Protocol, ProtocolFile, bundled_protocols
from psyloop.store.folders import RunName
from psyloop.system import start_module, yield_processor

if TYPE_CHECKING:
    from psyloop.console.link import ConsoleProcess

PROCESS = "psyloop.cli.console_process"


def console(options: Namespace) -> dict[str, Any]:
    serve(options.protocols or Path(FILE_NAME), out_folder(options), options.set)
    return {}


def serve(protocols: Path, out: Path, settings: Sequence[str] = ()) -> None:
    """Until it is interrupted. A mistake in the protocols is shown in the page."""
    from psyloop.console.server import serve_alone
    from psyloop.console.site import Site

    try:
        own = ProtocolFile(protocols).lab(settings).console
    except UserError:
        own = Console()
    serve_alone(Site(own, out, protocols.resolve()), run_command)


def link_to_console(protocol: Protocol, name: RunName) -> "ConsoleProcess":
    from psyloop.console.link import ConsoleProcess
    from psyloop.console.site import Site

    site = Site(
        protocol.lab.console,
        name.out.resolve(),
        protocol.file or bundled_protocols(),
        name.folder.resolve(),
    )
    return ConsoleProcess(PROCESS, site)


def run_command(name: str, *arguments: object) -> dict[str, Any]:
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    process = start_module("psyloop.cli", name, "--json", *arguments, **pipes)
    if name != "doctor":  # which measures the frames
        yield_processor(process.pid)
    printed, said = process.communicate()
    try:
        result = json.loads(printed)
    except ValueError:
        raise UserError(
            f"`psyloop {name}` failed: {said.decode(errors='replace')[-600:]}"
        ) from None
    if "error" in result:
        raise UserError(result["error"])
    return result
