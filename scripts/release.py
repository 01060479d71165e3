"""Build and check what a release offers: the wheel, and a study folder with its installer.

    python scripts/release.py [FOLDER]

Run it with the Python of `.venv`. The files go to FOLDER, which is `dist` by default.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from scripts.bootstrap import ROOT, fetch_uv, step

SYSTEMS = {
    "x86_64-pc-windows-msvc": ("3.10", "3.11"),
    "aarch64-apple-darwin": ("3.10", "3.11", "3.12"),
    "x86_64-apple-darwin": ("3.10", "3.11", "3.12"),
    "x86_64-manylinux_2_28": ("3.10", "3.11", "3.12"),
}
FROM_WHEEL = "import sys; sys.path.insert(0, 'site'); import psyloop.cli as c; sys.exit(c.main())"


def build(folder: Path) -> tuple[Path, Path]:
    """Returns the wheel and the archive, once a session has run from the wheel alone."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        step("Building", [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", name, "."])
        wheel = next(scratch.glob("psyloop-*.whl"))
        with zipfile.ZipFile(wheel) as files:
            files.extractall(scratch / "site")
        for command in ("init psyloop-studies", "demo --fast --seed 1"):
            subprocess.run(
                [sys.executable, "-c", FROM_WHEEL, *command.split()], cwd=scratch, check=True
            )
        shutil.copy(wheel, scratch / "psyloop-studies")
        shutil.copy(scratch / "site/psyloop/installing.py", scratch / "psyloop-studies/install.py")
        folder.mkdir(parents=True, exist_ok=True)
        archive = shutil.make_archive(
            str(folder / "psyloop-studies"), "zip", scratch, "psyloop-studies"
        )
        return Path(shutil.copy(wheel, folder)), Path(archive)


def without_wheels(uv: str) -> list[str]:
    """Where an installation would need a compiler. PsychoPy's pure sources need none."""
    problems = []
    for system, versions in SYSTEMS.items():
        for version in versions:
            resolve = [uv, "pip", "compile", "--quiet", "pyproject.toml"]
            resolve += [f"--python-platform={system}", f"--python-version={version}"]
            for more in (["--only-binary=:all:"], ["--extra=psychopy", "--only-binary=pywinhook"]):
                settings = {"UV_SYSTEM_CERTS": "1", **os.environ}
                done = subprocess.run(
                    [*resolve, *more], cwd=ROOT, env=settings, capture_output=True, text=True
                )
                if done.returncode:
                    problems.append(f"Python {version} on {system}: {done.stderr.strip()}")
    return problems


def main(arguments: list[str]) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        if not (uv := shutil.which("uv") or fetch_uv(scratch)):
            sys.exit("The dependencies are checked with uv. Install that, and try again.")
        if problems := without_wheels(uv):
            sys.exit("\n".join(problems))
    print(*build(Path(arguments[0] if arguments else ROOT / "dist").resolve()), sep="\n")
    return 0


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
