"""From what a script knows of itself to a running session."""

import json
import logging
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from psyloop.cli.request import SourceChoice
from psyloop.errors import UserError
from psyloop.live.connection import Connection, explained
from psyloop.protocol.loading import ProtocolFile, bundled_protocols, protocols_near
from psyloop.store.folders import RunName
from psyloop.terminal import log_to_terminal

logger = logging.getLogger(__name__)

_ID_FIELD = re.compile(r"(?i)((participant|subject|subj|sub)[\W_]*(id|code|number|nr|no)?|p?id)\W*")


def connect(
    win: Any,
    participant: str,
    session: int | str | None = None,
    *,
    study: str = "",
    source: str = "lsl",
    stream: str = "",
    signal_check: bool = True,
    console: bool = True,
    settings: Sequence[str] = (),
    folder: str | Path | None = None,
    data: Any = None,
    only_loops: bool = False,
    after_pause: Callable[[], object] | None = None,
) -> Connection:
    """Connect to the streams, show the signal check, and record until you call `close`.

    From here on, `win.flip()` also records, sends triggers, updates the live values and obeys the
    console.

    Args:
        win: Your PsychoPy window.
        participant: The participant's ID.
        session: The session's number. By default it is the next free one. A run is never
            overwritten.
        study: The study's name. By default it is the script's name.
        source: `"lsl"` for the lab's streams, or `"sim"` for a simulated participant.
        stream: The name of the EEG stream, if there are several.
        signal_check: Whether to show the map of the electrodes first.
        console: Whether to open the experimenter's console.
        settings: Changes to the protocol, as for `--set`, such as `["lab.line_hz=60"]`.
        folder: Where `protocols.yaml` and `data/` are. By default it is the script's folder.
        data: Your `ExperimentHandler`. Each of its rows then becomes a trial.
        only_loops: Whether only the rows within a loop are trials. A loop around other loops has
            none.
        after_pause: A function to call after the experimenter's pause, such as one that resets a
            timer.
    """
    log_to_terminal(is_runner=True)
    with explained(win):
        script = Path(getattr(sys.modules["__main__"], "__file__", "experiment.py")).resolve()
        home = Path(folder or script.parent).resolve()
        changes = [f"lab.streams.eeg.name={json.dumps(stream)}"] if stream else []
        changes += ["lab.signal_check=false"] if not signal_check else []
        changes += ["lab.console.enabled=false"] if not console else []
        path = protocols_near(home)
        protocol = ProtocolFile(path or bundled_protocols()).load_own(
            "_".join((study or script.stem).split()), [*changes, *settings]
        )
        protocol = protocol if path else replace(protocol, folder=home)
        name = RunName(protocol.folder / "data", protocol.name, _participant(participant, data), 1)
        name = replace(name, session=_number(session, name))
        choice = SourceChoice.parse(source)
        if choice.kind == "sim":
            logger.warning("The signals are a simulated participant's, and nobody is recorded.")
        return Connection(win, protocol, name, choice, home, data, only_loops, after_pause)


def _participant(given: str, data: Any) -> str:
    """Builder passes its dialog's field `participant`, which labs often call otherwise."""
    fields = getattr(data, "extraInfo", None) or {}
    others = (str(value) for key, value in fields.items() if _ID_FIELD.fullmatch(str(key)))
    if not (found := next(filter(None, map(str.strip, (str(given), *others))), "")):
        raise UserError(
            "The participant has no ID. In Builder, the experiment's settings need a field called "
            "`participant`, which must be filled in."
        )
    return found


def _number(session: int | str | None, name: RunName) -> int:
    if not (typed := "" if session is None else str(session).strip()):
        return name.next_free_session()
    if not typed.isdecimal():
        raise UserError(f"The session is {typed!r}. Type a whole number from 1.")
    return int(typed)
