"""Installing packages into the PsychoPy that is running this.

A release has this file as `install.py`, beside psyloop's wheel. Press Run on it in PsychoPy, and it
installs that wheel. It therefore uses only the standard library.
"""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path


def is_in_app() -> bool:
    """Whether this is the Python of Standalone PsychoPy or of Studio, which have no terminal."""
    home = Path(sys.executable).parents[:3]
    is_standalone = not _is_virtual() and any("psychopy" in one.name.casefold() for one in home)
    return is_standalone or (_has("psychopy-lib") and not find_spec("pip"))


def advice(packages: list[str]) -> str:
    """A sentence that says how to install them here."""
    names = [f'"{one}"' for one in packages]
    if is_in_app():
        return (
            "In PsychoPy's Coder, run a script with this line: "
            f"from psyloop.installing import install; install({', '.join(names)})"
        )
    if not find_spec("pip"):
        return f'Run: uv pip install --python "{_python()}" {" ".join(names)}'
    return f'Run: "{_python()}" -m pip install {" ".join(names)}'


def install(*packages: str) -> bool:
    """Install packages where this PsychoPy will find them. Returns whether that worked."""
    settings, place = dict(os.environ), []
    if is_in_app() and not _is_virtual():  # Standalone keeps its own folder read-only
        from psychopy import prefs

        settings["PYTHONUSERBASE"], place = str(prefs.paths["packages"]), ["--user"]
    pip = [_python(), "-m", "pip", "install", "--prefer-binary", "--no-input", *place, *packages]
    steps = [pip] if find_spec("pip") else [[_python(), "-m", "ensurepip"], pip]
    return not any(_fails(step, settings) for step in steps)


def _fails(command: list[str], settings: dict[str, str]) -> bool:
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=settings, **pipes) as step:  # type: ignore[call-overload]
        for line in step.stdout:
            print(line.decode("ascii", "ignore").rstrip(), flush=True)
    return bool(step.returncode)


def _python() -> str:
    """`pythonw.exe` would print nothing in a terminal."""
    path = Path(sys.executable)
    return str(path.with_name(path.name.replace("pythonw", "python")))


def _is_virtual() -> bool:
    return sys.prefix != sys.base_prefix


def _has(distribution: str) -> bool:
    from importlib import metadata

    return any(metadata.distributions(name=distribution))


if __name__ == "__main__":
    if not (wheels := sorted(Path(__file__).resolve().parent.glob("psyloop-*.whl"))):
        sys.exit("There is no psyloop wheel beside this script. Unpack the whole download.")
    if not install(str(max(wheels, key=lambda one: one.stat().st_mtime))):
        sys.exit("psyloop is not installed. The lines above give the cause.")
    print("psyloop is installed. Restart PsychoPy.")
