"""Finding the script that runs a study."""

import importlib
import runpy
from typing import Any

from experiments.errors import UserError
from experiments.protocol.loading import Protocol


def script_of(protocol: Protocol) -> Any:
    """Its function `run(rig, study)`."""
    if (path := protocol.script_path()) is None:
        return importlib.import_module(f"experiments.{protocol.paradigm.script}").run
    if (run := runpy.run_path(str(path)).get("run")) is None:
        raise UserError(f"{path} has no function `run(rig, study)`. Add one.")
    return run
