"""Install psyloop into .venv, then run its demo or its tests.

    python scripts/bootstrap.py demo [psyloop demo's arguments]
    python scripts/bootstrap.py test [--all] [pytest's arguments]

Needs only the standard library, and starts on any Python 3 so that it can say which one it needs.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# On Windows, PsychoPy needs pywinhook, which has no wheel for 3.12.
SUPPORTED = ("3.11", "3.10") if os.name == "nt" else ("3.12", "3.11", "3.10")

OPENGL = "libgl1 libgl1-mesa-dri libglx-mesa0 libglu1-mesa libegl1 libfontconfig1"
DEVICES = "libportaudio2 libusb-1.0-0"
QT = (
    "libglib2.0-0 libdbus-1-3 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-image0 "
    "libxcb-keysyms1 libxcb-render-util0 libxcb-shape0 libxcb-xinerama0 fonts-dejavu-core"
)
TESTING = "xvfb xdotool openbox chromium pulseaudio pulseaudio-utils libasound2-plugins"
WARMING_UP = "import mne; mne.make_forward_solution; import uvicorn, psychopy.visual"


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0] not in ("demo", "test"):
        print(__doc__, file=sys.stderr)
        return 2
    is_test = arguments[0] == "test"
    # uv leaves compiling to the first import. Without its result, every start takes 10 s longer.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    is_headless = sys.platform == "linux" and not os.environ.get("DISPLAY")
    extra = TESTING if is_test else "xvfb" if is_headless else ""
    install_system_libraries(f"{OPENGL} {DEVICES} {QT} {extra}".split())
    install_project(
        ".[psychopy,analysis,language,brainflow,dev,docs]" if is_test else ".[psychopy]"
    )
    program = ["-m", "pytest", "--numprocesses=2"] if is_test else ["run.py", "demo"]
    if is_test and "--all" in arguments:
        program += ["-m", "not slow"]
        arguments = [one for one in arguments if one != "--all"]
    command = [str(PYTHON), *program, *arguments[1:]]
    with virtual_screen() if is_headless else contextlib.nullcontext():
        return subprocess.call(command, cwd=ROOT)


def install_system_libraries(packages: list[str]) -> None:
    if sys.platform != "linux" or not (shutil.which("apt-get") and shutil.which("dpkg-query")):
        return
    listing = ["dpkg-query", "-W", "-f", "${db:Status-Status} ${Package} ${Provides}\n"]
    lines = subprocess.run(listing, capture_output=True, text=True).stdout.splitlines()
    # Provides counts, since newer releases rename some libraries with a t64 suffix.
    have = {
        word.strip(",") for line in lines if line.startswith("installed") for word in line.split()
    }
    missing = [package for package in packages if package not in have]
    if not missing:
        return
    if os.geteuid() != 0:
        sys.exit(
            "Some system libraries are missing. Install them, then run this again:\n"
            f"sudo apt-get update && sudo apt-get install -y {' '.join(missing)}"
        )
    os.environ["DEBIAN_FRONTEND"] = "noninteractive"
    step("Updating the package lists", ["apt-get", "update", "-qq"])
    install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing]
    step("Installing system libraries", install)


def install_project(requirement: str) -> None:
    """Install unless the same thing was installed here before."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + f"{requirement}{ROOT}".encode()
    stamp = VENV / f"installed-{hashlib.sha256(recipe).hexdigest()[:12]}"
    if stamp.exists():
        return
    if not install_with_uv(requirement):
        if not PYTHON.exists():
            step("Making .venv", [*supported_python(), "-m", "venv", str(VENV)])
        install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", requirement]
        step("Installing psyloop and PsychoPy with pip, which takes a few minutes", install)
    stamp.touch()
    # Another core can meanwhile compile what the simulated participant will import.
    subprocess.Popen(
        [str(PYTHON), "-c", WARMING_UP],
        cwd=ROOT,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def install_with_uv(requirement: str) -> bool:
    """uv is many times quicker than pip, and fetches a Python where none fits."""
    print("Installing psyloop and PsychoPy...", file=sys.stderr, flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        if not (uv := shutil.which("uv") or fetch_uv(scratch)):
            return False
        own = f"{sys.version_info[0]}.{sys.version_info[1]}"
        python = sys.executable if own in SUPPORTED else SUPPORTED[0]
        commands = (
            [] if PYTHON.exists() else [[uv, "venv", "--seed", "--python", python, str(VENV)]]
        )
        commands.append([uv, "pip", "install", "--python", str(PYTHON), "--editable", requirement])
        # A university's network often has its own certificates, which only the system knows.
        settings = {"UV_SYSTEM_CERTS": "1", **os.environ}
        return all(
            not subprocess.call([*one, "--quiet"], cwd=ROOT, env=settings) for one in commands
        )


def fetch_uv(folder: str) -> str | None:
    command = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--only-binary=:all:",
        "--target",
        folder,
        "uv",
    ]
    subprocess.run(command, capture_output=True)
    return shutil.which(
        "uv", path=os.pathsep.join(str(Path(folder, one)) for one in ("bin", "Scripts"))
    )


def supported_python() -> list[str]:
    if f"{sys.version_info[0]}.{sys.version_info[1]}" in SUPPORTED:
        return [sys.executable]
    for version in SUPPORTED:
        for command in ([f"python{version}"], ["py", f"-{version}"]):
            is_there = shutil.which(command[0])
            if is_there and not subprocess.run([*command, "-V"], capture_output=True).returncode:
                return command
    fitting = " or ".join(SUPPORTED)
    sys.exit(f"PsychoPy needs Python {fitting}, but this is {sys.version.split()[0]}. Install one.")


@contextlib.contextmanager
def virtual_screen() -> Iterator[None]:
    if not shutil.which("Xvfb"):
        sys.exit("There is no display. Install Xvfb, or run this from a desktop.")
    command = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        "1920x1080x24",
        "-nolisten",
        "tcp",
        "-noreset",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            number = server.stdout.readline().decode().strip() if server.stdout else ""
            if not number:
                sys.exit("Xvfb did not start. Run `Xvfb :99` to see why.")
            os.environ["DISPLAY"] = f":{number}"
            yield
        finally:
            server.terminate()


def step(what: str, command: list[str]) -> None:
    print(f"{what}...", file=sys.stderr, flush=True)
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit(f"That failed: {' '.join(command)}")


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
