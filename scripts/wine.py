"""Run psyloop with Windows Python and the real Windows wheels, under Wine on Linux.

    python scripts/wine.py ARGS...             runs `run.py ARGS...`
    python scripts/wine.py --pythonw ARGS...   the same with no standard streams
    python scripts/wine.py test [ARGS...]      runs the tests, with pytest's arguments
    python scripts/wine.py python ARGS...      runs Python itself

It needs Wine, Xvfb and micromamba, and keeps its Python in .wine. Everything runs in a network of
its own that has only the loopback interface. Wine is not Windows: it shows nothing about timing,
drivers, focus rules or touch.
"""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import socket
import struct
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import IO, TextIO

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from scripts.bootstrap import ROOT, fetch_uv, install_system_libraries, step, virtual_screen

HOME = ROOT / ".wine"
PYTHON = HOME / "python"
PACKAGES = PYTHON / "Lib" / "site-packages"
VERSION = "3.10"  # that of Standalone PsychoPy
WINE, SERVER = "/usr/lib/wine/wine64", "/usr/lib/wine/wineserver"
EXTRAS = ("psychopy", "analysis", "language", "dev")
# Later versions call functions that Wine 8 lacks.
OLDER = ("pydantic==2.7.0", "rpds-py==0.18.0", "jsonschema==4.23.0")
INSIDE = "PSYLOOP_IN_OWN_NETWORK"


def main(arguments: list[str]) -> int:
    if sys.platform != "linux" or not arguments:
        print(__doc__, file=sys.stderr)
        return 2
    import fcntl

    if INSIDE not in os.environ:
        install_system_libraries(["wine", "wine64", "xvfb", "libgl1-mesa-dri", "libglx-mesa0"])
        install_python()
        as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
        again = ["unshare", "--net", *as_root, sys.executable, __file__, *arguments]
        with (HOME / "in-use").open("w") as lock:  # the end of a run stops all of Wine
            fcntl.flock(lock, fcntl.LOCK_EX)
            return subprocess.call(again, env=os.environ | {INSIDE: "1"})
    switch_loopback_on()
    os.environ.update(wine_settings())
    with virtual_screen():
        try:
            start_wine()
            return run(command_for(arguments))
        finally:
            subprocess.call([SERVER, "--kill"])  # that of this prefix alone


def command_for(arguments: list[str]) -> list[str]:
    first, *rest = arguments
    python, script = str(PYTHON / "python.exe"), windows_path(ROOT / "run.py")
    if first == "--pythonw":  # `start` gives it no streams, as the Explorer does
        return ["start", "/wait", windows_path(PYTHON / "pythonw.exe"), script, *rest]
    if first == "test":
        return [python, "-m", "pytest", "--rootdir", windows_path(ROOT), *rest]
    return [python, *rest] if first == "python" else [python, script, *arguments]


def install_python() -> None:
    recipe = (ROOT / "pyproject.toml").read_text("utf-8").partition("[project.scripts]")[0]
    recipe += str((EXTRAS, OLDER))
    stamp = HOME / f"installed-{hashlib.sha256(recipe.encode()).hexdigest()[:12]}"
    if stamp.exists():
        return
    if not PYTHON.exists():
        if not shutil.which("micromamba"):
            sys.exit("Windows Python is fetched with micromamba. Install that, and try again.")
        create = ["micromamba", "create", "-q", "-y", "-p", str(PYTHON), "--platform", "win-64"]
        step("Fetching Windows Python", [*create, "-c", "conda-forge", f"python={VERSION}", "pip"])
        shutil.rmtree(PYTHON / "lib", ignore_errors=True)  # it would hide Lib
    with tempfile.TemporaryDirectory() as scratch:
        if not (uv := shutil.which("uv") or fetch_uv(scratch)):
            sys.exit("The Windows wheels are installed with uv. Install that, and try again.")
        wanted = ["pip", "--editable", f".[{','.join(EXTRAS)}]"]
        wanted += OLDER
        target = ["--python-platform=x86_64-pc-windows-msvc", f"--python-version={VERSION}"]
        os.environ.setdefault("UV_SYSTEM_CERTS", "1")
        install = [uv, "pip", "install", "--quiet", *target, f"--target={PACKAGES}", *wanted]
        step("Installing the Windows wheels", install)
    ports = PACKAGES / "serial" / "tools" / "list_ports_windows.py"
    ports.write_text(re.sub(r"(?m)^CM_MapCrToWin32Err.*\n", "", ports.read_text()))  # likewise
    stamp.touch()


def wine_settings() -> dict[str, str]:
    return {
        "WINEPREFIX": str(HOME / "prefix"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml=;winedbg.exe,winebrowser.exe=d;ucrtbase=n,b",
        "WINEPATH": ";".join(map(windows_path, (PYTHON, PYTHON / "Library" / "bin"))),
        "LSLAPICFG": windows_path(ROOT / "psyloop" / "devices" / "lsl_api.cfg"),
        "PYTHONPATH": windows_path(ROOT),
        "LC_ALL": "C.UTF-8",
    }


def windows_path(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


def switch_loopback_on() -> None:
    if sys.platform == "linux":
        import fcntl

        set_flags, up_and_running = 0x8914, 0x41
        with socket.socket() as any_socket:
            fcntl.ioctl(any_socket, set_flags, struct.pack("16sH14x", b"lo", up_and_running))


def start_wine() -> None:
    """Its services start first, or they would hold the program's pipes open."""
    is_new = not (HOME / "prefix").exists()
    (HOME / "prefix").mkdir(exist_ok=True)
    first_time = [[WINE, "wineboot", "-i"], [WINE, "winecfg", "-v", "win10"]] if is_new else []
    for command in ([SERVER, "--persistent"], *first_time, [WINE, "cmd", "/c", "exit"]):
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def run(command: list[str]) -> int:
    """Under Wine, Python starts only if its standard streams are pipes."""
    pipe = subprocess.PIPE
    with subprocess.Popen([WINE, *command], stdin=pipe, stdout=pipe, stderr=pipe) as program:
        copiers = [
            threading.Thread(target=pass_on, args=pair, daemon=True)
            for pair in ((program.stdout, sys.stdout), (program.stderr, sys.stderr))
        ]
        for copier in copiers:
            copier.start()
        code = program.wait()
        subprocess.call([SERVER, "--kill"])  # a child that lives on would keep the pipes open
        for copier in copiers:
            copier.join()
    return code


def pass_on(source: IO[bytes], target: TextIO) -> None:
    while data := os.read(source.fileno(), 4096):
        target.buffer.write(data)
        target.flush()


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
