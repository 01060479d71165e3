"""Damage recordings at random, and list each one that is neither read nor refused. Not for CI.

    python scripts/fuzz.py --seconds 300 FILE...

Each FILE is a sound recording. The files that belong to it are copied and damaged too.
"""

import argparse
import faulthandler
import random
import re
import shutil
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

from psyloop.errors import UserError
from psyloop.recordings.formats import read_recording

WILD = (b"", b"0", b"-1", b"1e308", b"nan", b"inf", b"99999999", b"1e-9", b"x", b'"', b"0,5", b"\0")
HANG_S = 120


def damaged(content: bytes, rng: random.Random) -> bytes:
    """Half of the damage falls on the header, where a byte matters most."""
    at = rng.randrange(min(len(content), 2000) if rng.random() < 0.5 else len(content))
    size, number = rng.choice((1, 4, 50, 3000)), re.compile(rb"[\d.]+").search(content, at)
    kind = rng.randrange(7)
    if kind < 3 and number:
        wild = rng.choice(WILD)
        wild = wild.ljust(len(number[0])) if kind else wild
        end = number.start() + len(wild) if kind == 2 else number.end()
        return content[: number.start()] + wild + content[end:]
    before, part, after = content[:at], content[at : at + size], content[at + size :]
    return rng.choice(
        (
            before,
            before + after,
            before + 2 * part + after,
            before + rng.randbytes(len(part)) + after,
        )
    )


def fate(path: Path) -> str:
    try:
        recording = read_recording(path)
        recording.signal().load()
        recording.remarks("eeg")
    except UserError:
        return "refused"
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"{type(error).__name__} at {Path(place.filename).name}:{place.lineno}"
    return "read"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0, help="of the first try")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    fates, end, seed = Counter[str](), time.monotonic() + options.seconds, options.seed
    while time.monotonic() < end:
        rng = random.Random(seed)
        file = rng.choice(options.files)
        with tempfile.TemporaryDirectory() as folder:
            parts = [
                Path(shutil.copyfile(one, Path(folder, one.name)))
                for one in sorted(file.parent.glob(f"{file.stem}.*"))
            ]
            for part in rng.choices(parts, k=rng.randint(1, 3)):
                part.write_bytes(damaged(part.read_bytes() or b" ", rng))
            faulthandler.dump_traceback_later(HANG_S, exit=True)
            result = fate(Path(folder, file.name))
        if not fates[result] and result not in ("read", "refused"):
            print(f"--seed {seed}: {file.name}: {result}", flush=True)
        fates[result] += 1
        seed += 1
    print(dict(fates))


if __name__ == "__main__":
    main()
