"""`stories`: the sound files of a manifest, spoken from the texts beside it."""

import shutil
from argparse import Namespace
from importlib.util import find_spec
from typing import Any

from psyloop.errors import missing_extra
from psyloop.protocol.textfiles import read_text
from psyloop.terminal import progress
from stimuli.assets import ASSETS

STORY_S = 301.0


def stories(options: Namespace) -> dict[str, Any]:
    """A folder without a manifest gets the twenty bundled texts. No sound file is replaced."""
    from psyloop.protocol.tables import read_table
    from stimuli.voicing import VOICES, load_voice, speak

    folder = options.folder.resolve()
    if not (manifest := folder / "stories.csv").exists():
        folder.mkdir(parents=True, exist_ok=True)
        for file in (ASSETS / "long_stories").iterdir():
            if not (folder / file.name).exists():
                shutil.copyfile(file, folder / file.name)
    wanted, speaker = {}, "female"
    for row in read_table(manifest, ("voice", "file")):
        speaker = {"f": "female", "m": "male"}.get(row.text("voice")[:1].casefold(), speaker)
        if row.text("file") and not (folder / row.text("file")).exists():
            wanted[folder / row.text("file")] = getattr(options, speaker) or VOICES[speaker]
    if wanted and not all(map(find_spec, ("piper", "huggingface_hub"))):
        raise missing_extra("Voicing the stories", "voices")
    voices = {name: load_voice(name) for name in set(wanted.values())}
    seconds = {
        path.name: round(
            speak(read_text(path.with_suffix(".txt"), 10**6), voices[wanted[path]], path, STORY_S)
        )
        for path in progress(wanted, len(wanted), "Voicing")
    }
    return {"seconds": seconds, "next": f"Set dichotic.manifest to {manifest}"}
