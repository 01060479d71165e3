"""`init`: a folder for a lab, with its protocols, its texts and a launcher for each paradigm."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from psyloop.errors import UserError, suggest
from psyloop.protocol import schema
from psyloop.protocol.loading import FILE_NAME, bundled_protocols
from psyloop.protocol.paradigm import SCRIPTS, bundled, bundled_named
from psyloop.protocol.texts import text_files

_LAUNCHER = '''"""Press Run in the PsychoPy Runner. The studies are in protocols.yaml.

This starts psyloop's own script, so an upgrade of psyloop brings its fixes. For a copy of the
whole script to change, run `psyloop init --copy {script}` in this folder.
"""

from psyloop import launch

from experiments.{script} import run

if __name__ == "__main__":
    launch(run, "{paradigm}", beside=__file__)
'''

_CONSOLE = '''"""Press Run in the PsychoPy Runner to see the studies and their data."""

from psyloop import open_console

if __name__ == "__main__":
    open_console(beside=__file__)
'''


def init(options: Namespace) -> dict[str, Any]:
    """Write the files that are missing. One that exists may hold the user's edits."""
    folder = options.folder.resolve()
    launchers = {
        one.script: _LAUNCHER.format(script=one.script[:-3], paradigm=name)
        for name, one in bundled().items()
    }
    copies = {name: (SCRIPTS / name).read_text("utf-8") for name in map(_script, options.copy)}
    for name in copies:
        path = folder / name
        if path.exists() and path.read_text("utf-8", "replace") != launchers[name]:
            raise UserError(f"{path} is not psyloop's launcher, so it is kept. Rename it first.")
    files = _settings() | launchers | _builder_demos() | copies
    kept = [name for name in files if (folder / name).exists() and name not in copies]
    if len(kept) == len(files):
        raise UserError(f"{folder} already has these files, which are kept. Name another folder.")
    written = [name for name in files if name not in kept]
    for name in written:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(files[name], "utf-8")
    return {"folder": str(folder), "written": written, "kept": kept} | (
        {"next": f"Name the copy in a study of {FILE_NAME}, as `script: {next(iter(copies))}`."}
        if copies
        else {}
    )


def _settings() -> dict[str, str]:
    protocols = bundled_protocols().read_text("utf-8")
    return {
        FILE_NAME: protocols.replace("texts: builtin", "texts: texts.yaml"),
        "texts.yaml": "\n".join(file.read_text("utf-8") for file in text_files(bundled().values())),
        "open_console.py": _CONSOLE,
        schema.FILE_NAME: json.dumps(schema.json_schema(), indent=1),
    }


def _builder_demos() -> dict[str, str]:
    """In one folder, so that they find the protocols above it."""
    files = (Path(__file__).parents[2] / "builder" / "demos").glob("*/*.*")
    return {f"builder/{file.name}": file.read_text("utf-8") for file in sorted(files)}


def _script(typed: str) -> str:
    """The file for a script's name, with or without `.py`, or for its paradigm's."""
    if (paradigm := bundled_named(Path(typed).stem)) is None:
        scripts = [one.script[:-3] for one in bundled().values()]
        raise UserError(f"--copy: there is no script {typed!r}. {suggest(typed, scripts)}")
    return paradigm.script
